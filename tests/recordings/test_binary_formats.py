"""Files are written by other libraries and read by ours, and the other way round."""

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from scipy.io import wavfile

from liftgen.errors import LiftgenError
from liftgen.ir.design import Layout
from liftgen.recordings import Recording, Storage, read_recording, write_recording


def read(path, **options):
    return read_recording(path, Layout(), **options)


def noise(dtype, *shape):
    limits = np.iinfo(dtype)
    return np.random.default_rng(1).integers(limits.min, limits.max, shape, dtype, endpoint=True)


def rewritten(path):
    """The file as `run --inverse` writes it again: from 64-bit integers and their storage."""
    recording, copy = read(path), path.with_stem("copy")
    write_recording(copy, Recording(recording.samples.astype(np.int64), recording.storage))
    return copy


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("planes", [(), (2,), (3,), (4,)])
def test_png_keeps_every_bit(tmp_path, dtype, planes):
    pixels, path = noise(dtype, 5, 7, *planes), tmp_path / "picture.png"
    path.write_bytes(imagecodecs.png_encode(pixels))
    assert np.array_equal(read(path).samples, pixels)
    again = imagecodecs.png_decode(rewritten(path).read_bytes())
    assert again.dtype == dtype
    assert np.array_equal(again, pixels)


def test_a_palette_png_gives_its_colours(tmp_path):
    picture = PIL.Image.fromarray(noise(np.uint8, 4, 4, 3)).quantize(8)
    picture.save(tmp_path / "palette.png")
    assert np.array_equal(read(tmp_path / "palette.png").samples, picture.convert("RGB"))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16])
@pytest.mark.parametrize("planes", [(), (3,)])
def test_tiff_keeps_every_bit(tmp_path, dtype, planes):
    pixels, path = noise(dtype, 5, 7, *planes), tmp_path / "picture.tiff"
    colours = "rgb" if planes else "minisblack"
    path.write_bytes(imagecodecs.tiff_encode(pixels, compression="lzw", photometric=colours))
    assert np.array_equal(read(path).samples, pixels)
    again = imagecodecs.tiff_decode(rewritten(path).read_bytes())
    assert again.dtype == dtype
    assert np.array_equal(again, pixels)


def test_lzw_without_imagecodecs_is_exact_or_refused(tmp_path, monkeypatch):
    grey, colour = noise(np.uint16, 5, 7), noise(np.uint16, 5, 7, 3)
    tifffile.imwrite(tmp_path / "grey.tif", grey, compression="lzw")
    tifffile.imwrite(tmp_path / "colour.tif", colour, compression="lzw", photometric="rgb")
    monkeypatch.setattr(tifffile.TIFF, "DECOMPRESSORS", {})
    assert np.array_equal(read(tmp_path / "grey.tif").samples, grey)
    with pytest.raises(LiftgenError, match="pip install imagecodecs"):
        read(tmp_path / "colour.tif")


def test_separate_tiff_planes_become_the_last_axis_and_a_stack_is_refused(tmp_path):
    planes, path = noise(np.uint8, 3, 5, 7), tmp_path / "picture.tif"
    tifffile.imwrite(path, planes, photometric="rgb", planarconfig="separate")
    assert np.array_equal(read(path).samples, planes.transpose(1, 2, 0))
    tifffile.imwrite(path, planes, photometric="minisblack")
    with pytest.raises(LiftgenError, match="holds 3 pictures"):
        read(path)


@pytest.mark.parametrize(
    ("data", "pixels"),
    [
        (b"P5\n2 1\n255\n\x0a\x20", [[10, 32]]),
        (b"P5\n2 1\n4095\n\x0f\xff\x01\x02", [[4095, 258]]),
        (b"P6\n1 1\n65535\n\x01\x00\x00\x02\xff\xff", [[[256, 2, 65535]]]),
    ],
)
def test_pgm_is_not_rescaled_and_comes_back_byte_for_byte(tmp_path, data, pixels):
    path = tmp_path / "picture.pgm"
    path.write_bytes(data)
    assert read(path).samples.tolist() == pixels
    assert rewritten(path).read_bytes() == data


def test_plain_pgm_with_comments(tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P2\r\n# made by hand\r\n2 2\r\n1023\r\n1 2\r\n3 1000\r\n")
    assert read(tmp_path / "a.pgm").samples.tolist() == [[1, 2], [3, 1000]]


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int32])
@pytest.mark.parametrize("channels", [(), (3,)])
def test_wav_keeps_samples_depth_and_rate(tmp_path, dtype, channels):
    samples, path = noise(dtype, 50, *channels), tmp_path / "sound.wav"
    wavfile.write(path, 360, samples)
    assert np.array_equal(read(path).samples, samples)
    rate, again = wavfile.read(rewritten(path))
    assert (rate, again.dtype) == (360, dtype)
    assert np.array_equal(again, samples)


def test_24_bit_wav_is_not_shifted(tmp_path):
    samples, path = np.array([-(2**23), 2**23 - 1, 1]), tmp_path / "sound.wav"
    write_recording(path, Recording(samples, Storage("int32", 24, 48000)))
    assert np.array_equal(wavfile.read(path)[1], samples << 8)  # SciPy left-justifies
    assert np.array_equal(read(path).samples, samples)


def test_npy_is_written_by_rows_however_the_samples_lie_in_memory(tmp_path):
    samples = noise(np.int16, 5, 2)
    np.save(tmp_path / "rows.npy", samples)
    write_recording(tmp_path / "a.npy", Recording(np.asfortranarray(samples)))
    assert (tmp_path / "a.npy").read_bytes() == (tmp_path / "rows.npy").read_bytes()


def test_npy_keeps_its_type_unless_that_would_change_a_value(tmp_path):
    path = tmp_path / "a.npy"
    for samples, dtype in (([1, 255], np.uint8), ([1, 256], np.int64)):
        write_recording(path, Recording(np.array(samples), Storage("uint8")))
        assert (np.load(path).tolist(), np.load(path).dtype) == (samples, dtype)


@pytest.mark.parametrize("suffix", [".npy", ".wav", ".pgm", ".png", ".tiff"])
def test_a_cut_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"cut{suffix}"
    pixels = noise(np.uint8, 64, 4).astype(np.int64)
    write_recording(path, Recording(pixels, Storage("uint8", 8, 8000)))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(LiftgenError, match="save it again"):
        read(path)


@pytest.mark.parametrize(
    ("name", "samples", "message"),
    [
        ("a.png", [[-1, 0]], r"holds 0\.\.65535"),
        ("a.pgm", [[65536, 0]], r"holds 0\.\.65535"),
        ("a.pgm", [[[1, 2]]], "cannot hold 2 planes"),
        ("a.tiff", [1, 2], "1-D signal"),
        ("a.csv", [[[1, 2]]], "several planes"),
        ("a.wav", [1, 2], "no rate"),
    ],
)
def test_a_format_that_cannot_hold_the_samples_leaves_the_old_file(
    tmp_path, name, samples, message
):
    path = tmp_path / name
    path.write_text("before")
    with pytest.raises(LiftgenError, match=message):
        write_recording(path, Recording(np.array(samples)))
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "before")]


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([1.0, np.nan]), "sample 1 is nan; fill the gap"),
        (np.array([1j]), "complex128"),
        (np.array([{}]), "not a readable .npy"),
    ],
)
def test_npy_of_other_things_is_refused(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(LiftgenError, match=message):
        read(tmp_path / "a.npy")
