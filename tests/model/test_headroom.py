"""Inverses of quantized and edited bands, against decoders that never saturate on the way."""

import numpy as np
import pytest
import pywt
from vc2_bit_widths.quantisation import maximum_dequantised_magnitude
from vc2_conformance.pseudocode import picture_decoding, picture_encoding, quantization

import liftgen
from liftgen import model
from liftgen.frontend.headroom import vc2_dequantized
from liftgen.ir.interval import Interval
from liftgen.project import Project
from liftgen.run.engines import open_engine
from tests.model.vc2 import VC2, vc2_bands, vc2_state


def full_scale_pictures(low, high, side=8):
    """Chequers, stripes and noise of each scale, which drive every band to its limits."""
    rng = np.random.default_rng(1)
    y, x = np.indices((side, side))
    masks = [(x + y) % 2, x // 2 % 2, (x // 2 + y // 2) % 2, (x == 3) ^ (y == 3), x >= 0]
    masks += [np.kron(rng.integers(0, 2, (side // k,) * 2), np.ones((k, k), int)) for k in (1, 2)]
    return [np.where(mask, high, low) for mask in masks]


def vc2_streams(name, depth, picture):
    """The dequantized bands and the reference decoder's picture, at each index that keeps any."""
    state = vc2_state(name, depth)
    exact = picture_encoding.dwt(state, picture.tolist())
    for index in range(128):
        requantized = np.vectorize(
            lambda v, q=index: quantization.inverse_quant(quantization.forward_quant(int(v), q), q)
        )
        coded = {
            level: {key: requantized(band).tolist() for key, band in bands.items()}
            for level, bands in exact.items()
        }
        bands = {key: np.array(band) for key, band in vc2_bands(coded, depth).items()}
        if not any(band.any() for band in bands.values()):
            return
        yield bands, np.clip(picture_decoding.idwt(state, coded), -512, 511)


@pytest.mark.parametrize("depth", [1, 2, 3])
@pytest.mark.parametrize("name", VC2)
def test_vc2_decodes_every_quantization_index_like_the_conformance_software(name, depth):
    design = liftgen.build(f"vc2-{name}", bits=10, levels=depth, image=(8, 8))
    for picture in full_scale_pictures(-512, 511):
        for bands, expected in vc2_streams(name, depth, picture):
            assert np.array_equal(liftgen.inverse(design, bands), expected)


@pytest.mark.parametrize("engine", ["c", "amaranth"])
def test_generated_code_decodes_what_the_forward_widths_would_clip(build_folder, engine):
    options = {"bits": 10, "levels": 2, "image": (8, 8)}
    narrow = liftgen.build("vc2-legall", headroom=0, **options)
    hard = [
        (bands, expected)
        for picture in full_scale_pictures(-512, 511)
        for bands, expected in vc2_streams("legall", 2, picture)
        if not np.array_equal(liftgen.inverse(narrow, bands), expected)
    ]
    assert hard
    with open_engine(Project.read(build_folder("vc2-legall", **options)), engine, 64) as transform:
        for bands, expected in hard[:4]:
            assert np.array_equal(transform.inverse(bands, (8, 8)), expected)


@pytest.mark.parametrize("end", [1, 2, 5, 511, 4092, 12797, 30982, 2**20 + 3])
def test_the_dequantized_range_is_that_of_vc2_bit_widths(end):
    expected = Interval(*map(maximum_dequantised_magnitude, (-end, end + 1)))
    assert vc2_dequantized(Interval(-end, end + 1)) == expected


@pytest.mark.parametrize("preset", ["jpeg2000-53", "ccsds-97m"])
def test_a_stream_cut_at_any_bit_plane_saturates_only_the_pixels(preset):
    options = {"bits": 8, "signed": False, "levels": 3, "image": (64, 64)}
    design, narrow = (liftgen.build(preset, headroom=bits, **options) for bits in (None, 0))
    assert design.band_bits == narrow.band_bits  # so the ports are the same
    rng, clipped_when_narrow = np.random.default_rng(2), 0
    for _ in range(300):
        block = rng.choice([1, 2, 4])
        picture = np.kron(rng.integers(0, 2, (64 // block,) * 2), np.full((block, block), 255))
        bands = {}
        for name, band in liftgen.forward(design, picture).items():
            lost = rng.integers(6, 11)
            kept = abs(band) >> lost << lost
            bands[name] = np.sign(band) * (kept + (kept > 0) * (1 << lost - 1))
        clipping = model.inverse_with_clipping(design, bands)[1]
        assert (clipping.coefficients, clipping.low_bands) == (0, 0)
        clipped_when_narrow += model.inverse_with_clipping(narrow, bands)[1].low_bands
    assert clipped_when_narrow


def test_any_design_takes_bands_within_its_headroom():
    """Boosted details that exceed the forward widths, against PyWavelets' own inverse."""
    narrow, design = (liftgen.build("db2", bits=10, levels=3, headroom=bits) for bits in (0, 2))
    assert design.band_bits == {name: bits + 2 for name, bits in narrow.band_bits.items()}
    samples = np.random.default_rng(3).choice([-512, 511], 400)
    bands = liftgen.forward(design, samples)
    bands = {name: band * (1 if name == "a" else 4) for name, band in bands.items()}
    real = pywt.waverec([bands[name] for name in ("a", "d3", "d2", "d1")], "db2", "zero")
    expected = np.clip(real[:400], -512, 511)
    assert abs(liftgen.inverse(design, bands, 400) - expected).max() < 8
    assert abs(liftgen.inverse(narrow, bands, 400) - expected).max() > 100


def test_headroom_can_be_added_to_a_stored_design(tmp_path):
    liftgen.save(liftgen.build("db2", levels=2), tmp_path / "design.json")
    widened = liftgen.build(tmp_path / "design.json", headroom=1)
    assert widened == liftgen.build("db2", levels=2, headroom=1)


def test_bands_under_a_presets_earlier_fingerprint_still_invert(liftgen_command):
    picture = full_scale_pictures(-512, 511)[0]
    options = ["--bits", 10, "--levels", 2, "--image", "8x8"]
    assert liftgen_command("build", "vc2-legall", *options, "-o", "core").status == 0
    design = liftgen.load("core")
    assert design.fingerprint != "adbffe2d1d22"
    bands = liftgen.forward(design, picture)
    np.savez("old.npz", **bands, shape=(8, 8), fingerprint="adbffe2d1d22")
    assert liftgen_command("run", "core", "old.npz", "--inverse", "-o", "x.npy").status == 0
    assert np.array_equal(np.load("x.npy"), picture)


def test_clipping_is_counted():
    design = liftgen.build("vc2-haar0", bits=8)
    bands = {"a": [0, 127, 0], "d1": [1000, 100, 0]}
    samples, clipping = model.inverse_with_clipping(design, bands)
    # even = a - ((d + 1) >> 1) and odd = d + even, with d saturated to 255.
    assert samples.tolist() == [-128, 127, 77, 127, 0, 0]
    assert clipping == model.Clipping(coefficients=1, low_bands=0, samples=1)


@pytest.mark.parametrize("dtype", [np.int64, np.float32])
def test_thresholded_bands_are_whole_numbers(dtype):
    design = liftgen.build("db4", bits=12, levels=3)
    bands = liftgen.forward(design, np.random.default_rng(4).integers(-2048, 2048, 500))
    soft = {name: pywt.threshold(band.astype(dtype), 6) for name, band in bands.items()}
    exact = {name: np.sign(band) * np.maximum(abs(band) - 6, 0) for name, band in bands.items()}
    assert any((soft[name] != exact[name]).any() for name in bands)
    assert np.array_equal(liftgen.inverse(design, soft), liftgen.inverse(design, exact))
