"""PGM, PNG and TIFF, as (height, width) or (height, width, planes).

Pillow is not enough: it cuts 16-bit colour to 8 bits and rescales a 12-bit PGM, without a word.
"""

from __future__ import annotations

import logging
import math
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError, MissingToolError
from liftgen.ir.interval import Interval
from liftgen.recordings.recording import Recording, decoding

_PGM_HEADER = re.compile(rb"P(\d)" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d+)" * 3 + rb"\s")


def read_pgm(path: Path) -> Recording:
    data = path.read_bytes()
    with decoding(path, "PGM or PPM file"):
        header = _PGM_HEADER.match(data)
        if header is None:
            raise ValueError("the header is damaged")
        kind, width, height, largest = map(int, header.groups())
        dtype = np.dtype(np.uint16 if largest > 255 else np.uint8)
        body = data[header.end() :]
        shape = (height, width, 3) if kind in (3, 6) else (height, width)
        size = math.prod(shape) * dtype.itemsize
        if kind in (2, 3):
            pixels = np.array(
                [int(word) for word in re.sub(rb"#[^\r\n]*", b"", body).split()], dtype
            )
        else:
            if not header[0].endswith(b"\r"):  # CR LF here means that a transfer damaged the bytes
                body = body[:size] + body[size:].strip()
            pixels = np.frombuffer(body, dtype.newbyteorder(">")).astype(dtype)
        if pixels.size != math.prod(shape):
            raise ValueError(f"its header calls for {math.prod(shape)} values, not {pixels.size}")
    return Recording.of(pixels.reshape(shape), depth=largest.bit_length())


def write_pgm(file: BinaryIO, recording: Recording) -> None:
    pixels = _unsigned_pixels(recording, "PGM or PPM", planes=(1, 3))
    height, width, planes = pixels.shape
    depth = max(recording.storage.depth or 8 * pixels.itemsize, recording.extent.high.bit_length())
    largest = (1 << min(depth, 8 * pixels.itemsize)) - 1
    file.write(f"P{5 if planes == 1 else 6}\n{width} {height}\n{largest}\n".encode())
    file.write(pixels.tobytes())


def read_png(path: Path) -> Recording:
    import png
    from PIL.PngImagePlugin import PngImageFile

    with decoding(path, "PNG file"), path.open("rb") as file, PngImageFile(path) as picture:
        _require_one_picture(path, picture.n_frames)
        width, height, rows, header = png.Reader(file=file).read()
        depth, planes = header["bitdepth"], header["planes"]
        if picture.mode == "P":
            colours = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
            return Recording.of(np.asarray(colours))
        dtype = np.uint16 if depth == 16 else np.uint8
        if depth == 8 or (depth, planes) == (16, 1):  # Pillow is exact here, and far faster
            return Recording.of(np.asarray(picture).astype(dtype))
        pixels = np.array([np.frombuffer(row, dtype) for row in rows])
        return Recording.of(pixels.reshape(height, width, planes) if planes > 1 else pixels)


def write_png(file: BinaryIO, recording: Recording) -> None:
    import png

    pixels = _unsigned_pixels(recording, "PNG", planes=(1, 2, 3, 4))
    height, width, planes = pixels.shape
    writer = png.Writer(
        width, height, greyscale=planes < 3, alpha=planes % 2 == 0, bitdepth=8 * pixels.itemsize
    )
    writer.write_packed(file, (row.tobytes() for row in pixels))


def read_tiff(path: Path) -> Recording:
    import tifffile

    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # it logs what it then raises
    with decoding(path, "TIFF file"), tifffile.TiffFile(path) as file:
        _require_one_picture(path, sum(not page.aspage().is_reduced for page in file.pages))
        page = file.pages.first
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
            raise LiftgenError(f"{path} holds indices into a palette; save it as grey or RGB")
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            return Recording.of(_decompressed_by_pillow(path, page))
        pixels = page.asarray()
        if page.axes == "SYX":
            pixels = np.moveaxis(pixels, 0, -1)
        return Recording.of(pixels.astype(np.uint8) if pixels.dtype == bool else pixels)


def _decompressed_by_pillow(path: Path, page: Any) -> NDArray[Any]:
    """LZW is common, and tifffile leaves it to a large optional package."""
    from PIL.TiffImagePlugin import TiffImageFile

    kind = (page.dtype.name, page.bitspersample, page.photometric.name)
    exact = kind in (("uint8", 8, "MINISBLACK"), ("uint8", 8, "RGB"), ("uint16", 16, "MINISBLACK"))
    if not exact or page.extrasamples:
        raise MissingToolError(
            f"{path} is compressed with {page.compression.name}; run `pip install imagecodecs`, "
            "or save it uncompressed"
        )
    with TiffImageFile(path) as picture:
        return np.asarray(picture).astype(page.dtype)


def write_tiff(file: BinaryIO, recording: Recording) -> None:
    import tifffile

    planes = _planes(recording, "TIFF")
    pixels = recording.as_stored()
    if pixels.dtype == np.int64:  # few programs open that
        extent = recording.extent
        signed = extent.low < 0
        bits = next(b for b in (8, 16, 32) if extent in Interval.of_width(b, signed=signed))
        pixels = pixels.astype(f"{'int' if signed else 'uint'}{bits}")
    tifffile.imwrite(
        file,
        pixels if planes > 1 else pixels.reshape(pixels.shape[:2]),
        photometric="rgb" if planes in (3, 4) else "minisblack",
        planarconfig="contig" if planes > 1 else None,
        metadata=None,
    )


def _require_one_picture(path: Path, count: int) -> None:
    if count != 1:
        raise LiftgenError(f"{path} holds {count} pictures; give a file with one")


def _planes(recording: Recording, kind: str) -> int:
    shape = recording.samples.shape
    if len(shape) < 2:
        raise LiftgenError(f"{kind} holds pictures, and this is a 1-D signal; write .npy or .csv")
    return shape[2] if len(shape) > 2 else 1


def _unsigned_pixels(recording: Recording, kind: str, planes: tuple[int, ...]) -> NDArray[Any]:
    """(height, width, planes), big-endian, in as many bytes as the original had or as it takes."""
    count, extent = _planes(recording, kind), recording.extent
    if count not in planes:
        raise LiftgenError(f"{kind} cannot hold {count} planes; write .tiff or .npy")
    if extent not in Interval.of_width(16, signed=False):
        raise LiftgenError(f"{kind} holds 0..65535, not samples of {extent}; write .tiff or .npy")
    wide = extent.high > 255 or recording.storage.dtype == "uint16"
    pixels: NDArray[Any] = recording.samples.astype(">u2" if wide else "u1")
    return pixels.reshape(*pixels.shape[:2], count)
