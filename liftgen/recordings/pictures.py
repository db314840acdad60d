"""PGM, PNG and TIFF, as (height, width) or (height, width, planes).

Pillow is not enough: it cuts 16-bit colour to 8 bits and rescales a 12-bit PGM, without a word.
"""

from __future__ import annotations

import io
import logging
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError, MissingToolError
from liftgen.ir.interval import Interval
from liftgen.parsing.refusals import decoding
from liftgen.recordings.recording import Recording

_ORIENTATION = 274
_PGM_HEADER = re.compile(rb"P(\d)" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d+)" * 3 + rb"\s")


def read_pgm(path: Path) -> Recording:
    data = path.read_bytes()
    with decoding("PGM or PPM file"):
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

    with decoding("PNG file"), path.open("rb") as file, PngImageFile(path) as picture:
        _require_one_picture(picture.n_frames)
        for _ in png.Reader(bytes=path.read_bytes()).chunks():  # checks each CRC, and the end
            pass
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
    """The pixels as stored: neither turned by the Orientation tag nor inverted."""
    import tifffile

    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # it logs what it then raises
    with decoding("TIFF file"), tifffile.TiffFile(path) as file:
        pages = [page.aspage() for page in file.pages]
        full = [page for page in pages if not page.is_reduced]
        _require_one_picture(len(full))
        [page] = full
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
            raise LiftgenError("it holds indices into a palette; save it as grey or RGB")
        _require_whole(file, page)
        pixels = _tiff_pixels(path, page, pages.index(page))
        notes = []
        if page.tags.valueof("Orientation", 1) != 1:
            notes.append("read the rows as stored, without turning them by the Orientation tag")
        if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE:
            notes.append("read the values as stored, in which 0 is white")
        recording = Recording.of(pixels.astype(np.uint8) if pixels.dtype == bool else pixels)
        return replace(recording, notes=tuple(notes))


def _require_whole(file: Any, page: Any) -> None:
    """tifffile fills missing strips with zeros, and passes over pages that it cannot find."""
    handle = file.filehandle
    handle.seek(file.pages.next_page_offset)
    has_lost_page = int.from_bytes(handle.read(file.tiff.offsetsize)) != 0
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if has_lost_page or max(ends) > handle.size:
        raise ValueError("it ends before its header says")
    _require_one_picture(max(page.imagedepth, (file.imagej_metadata or {}).get("images", 1)))


def _tiff_pixels(path: Path, page: Any, index: int) -> NDArray[Any]:
    import tifffile

    try:
        if page.compression in tifffile.TIFF.DECOMPRESSORS:
            pixels: NDArray[Any] = page.asarray()
            return np.moveaxis(pixels, 0, -1) if page.axes == "SYX" else pixels
    except Exception as error:
        if not isinstance(error, ImportError) and "imagecodecs" not in str(error):
            raise
    # LZW is common, and tifffile leaves it to a large optional package. Pillow stands in only
    # where it is sure to give the same pixels, which rules out every lossy coding.
    coding = getattr(page.compression, "name", page.compression)
    kind = (page.dtype.name, page.bitspersample, page.photometric.name)
    exact = kind in (("uint8", 8, "MINISBLACK"), ("uint8", 8, "RGB"), ("uint16", 16, "MINISBLACK"))
    if exact and coding == "LZW" and not page.extrasamples:
        return _decompressed_by_pillow(path, page, index)
    raise MissingToolError(
        f"it needs a decoder for {page.bitspersample}-bit pixels with compression {coding}; "
        "run `pip install imagecodecs`, or save it uncompressed in whole bytes"
    )


def _decompressed_by_pillow(path: Path, page: Any, index: int) -> NDArray[Any]:
    from PIL.TiffImagePlugin import TiffImageFile

    # Pillow turns a picture as its tags or its XMP say, so it gets a copy that says nothing.
    data = bytearray(path.read_bytes())
    if tag := page.tags.get("Orientation"):
        order: Any = "little" if page.parent.byteorder == "<" else "big"
        size = tag.valuebytecount
        data[tag.valueoffset : tag.valueoffset + size] = (1).to_bytes(size, order)
    with TiffImageFile(io.BytesIO(data)) as picture:
        picture.seek(index)
        picture.getexif().pop(_ORIENTATION, None)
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


def _require_one_picture(count: int) -> None:
    if count != 1:
        raise LiftgenError(f"it holds {count} pictures; give a file with one")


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
