"""A TIFF's pixels are the stored ones, whether or not imagecodecs can be imported."""

import subprocess
import sys

import numpy as np
import pytest
import tifffile

from liftgen.errors import LiftgenError

WITHOUT_IMAGECODECS = """
import pathlib, sys
sys.modules["imagecodecs"] = None
import numpy
from liftgen.errors import MissingToolError
from liftgen.ir.design import Layout
from liftgen.recordings import read_recording
for path in pathlib.Path(sys.argv[1]).glob("*.tif"):
    try:
        numpy.save(path.with_suffix(".npy"), read_recording(path, Layout()).samples)
    except MissingToolError as error:
        path.with_suffix(".txt").write_text(str(error))
"""
RANDOM = np.random.default_rng(1)
GREY, DEEP = (
    RANDOM.integers(0, 256, (20, 35), np.uint8),
    RANDOM.integers(0, 4096, (20, 35), np.uint16),
)
COLOUR = RANDOM.integers(0, 256, (20, 35, 3), np.uint8)
XMP = b'<x tiff:Orientation="3"/>'
LZW = {"compression": "lzw"}
READ_EITHER_WAY = {
    **{f"turned{n}": (GREY, LZW | {"extratags": [(274, "H", 1, n)]}) for n in range(1, 9)},
    "xmp": (GREY, LZW | {"extratags": [(700, "B", len(XMP), XMP)]}),
    "big_endian": (DEEP, LZW | {"byteorder": ">", "extratags": [(274, "H", 1, 6)]}),
    "predicted": (DEEP, LZW | {"predictor": True}),
    "tiled": (COLOUR, LZW | {"tile": (16, 16)}),
    "deflate": (DEEP, {"compression": "zlib", "predictor": True}),
    "packbits": (GREY, {"compression": "packbits"}),
    "white": (GREY, {"photometric": "miniswhite"}),
}
MAY_NEED_IMAGECODECS = {
    "white_lzw": (GREY, LZW | {"photometric": "miniswhite"}),
    "signed": (DEEP.astype(np.int16) - 2000, LZW),
    "packed": (DEEP, {"bitspersample": 12}),
    "float": (DEEP.astype(np.float32), {"compression": "zlib", "predictor": True}),
    "zstd": (DEEP, {"compression": "zstd"}),
    "png": (GREY, {"compression": "png"}),
}


def test_with_and_without_imagecodecs(tmp_path, load):
    cases = READ_EITHER_WAY | MAY_NEED_IMAGECODECS
    for name, (pixels, settings) in cases.items():
        tifffile.imwrite(tmp_path / f"{name}.tif", pixels, **settings)
    tifffile.imwrite(tmp_path / "lossy.tif", COLOUR, compression="jpeg")
    subprocess.run([sys.executable, "-c", WITHOUT_IMAGECODECS, tmp_path], check=True)
    for name, (pixels, _) in cases.items():
        assert np.array_equal(load(f"{name}.tif").samples, pixels), name
        if name in MAY_NEED_IMAGECODECS and (refusal := tmp_path / f"{name}.txt").exists():
            assert "pip install imagecodecs" in refusal.read_text()
        else:
            assert np.array_equal(np.load(tmp_path / f"{name}.npy"), pixels), name
    assert "pip install imagecodecs" in (tmp_path / "lossy.txt").read_text()


def test_a_thumbnail_is_not_the_picture(tmp_path, load):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(GREY[::4, ::4], subfiletype=1)
        file.write(GREY)
    assert np.array_equal(load("a.tif").samples, GREY)


def test_a_stack_that_lost_its_later_pages_is_refused(tmp_path, load):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([GREY] * 2), photometric="minisblack")
    with pytest.raises(LiftgenError, match="ends before"):
        load("cut.tif", (tmp_path / "a.tif").read_bytes()[: 2 * GREY.size])
