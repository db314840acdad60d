"""The packed bytes, held against the order as docs/packed-bands.md words it."""

import numpy as np
import pytest

import liftgen
from liftgen.ir import packing

RANDOM = np.random.default_rng(14)


def numbered(design, shape):
    """Bands whose values all differ, and the name and index of each value."""
    bands, labels = {}, []
    for name, size in design.band_shapes(shape).items():
        bands[name] = len(labels) + np.arange(np.prod(size, dtype=int)).reshape(size)
        labels += [f"{name}[{','.join(map(str, index))}]" for index in np.ndindex(size)]
    return bands, labels


def order(design, shape):
    bands, labels = numbered(design, shape)
    words = np.frombuffer(liftgen.pack(design, bands), f"<i{packing.word_bytes(design)}")
    return " ".join(labels[word] for word in words)


def test_a_stream_goes_depth_first_and_ends_in_its_tails():
    design = liftgen.build("db2", bits=12, levels=3)
    assert order(design, (8,)) == (
        "d1[0] d1[1] d2[0] d1[2] d1[3] d2[1] a[0] d3[0] d1[4] d2[2] d2[3] a[1] d3[1] a[2] d3[2]"
    )


def test_channels_take_turns_within_a_group():
    design = liftgen.build("haar", bits=12, levels=2, channels=2)
    assert order(design, (4, 2)) == "d1[0,0] d1[0,1] d1[1,0] a[0,0] d2[0,0] d1[1,1] a[0,1] d2[0,1]"


def test_a_frame_waits_for_what_its_steps_read_ahead():
    design = liftgen.build("jpeg2000-53", bits=8, levels=2)
    assert order(design, (11,)) == (
        "d1[0] d1[1] d1[2] d1[3] a[0] d2[0] d1[4] a[1] d2[1] a[2] d2[2]"
    )


def test_an_image_goes_line_by_line():
    design = liftgen.build("haar", bits=8, levels=2, image=(8, 8))
    assert order(design, (5, 3)) == (
        "hl1[0,0] lh1[0,0] hh1[0,0] lh1[0,1] hl1[1,0] lh1[1,0] hh1[1,0] lh1[1,1] "
        "ll[0,0] hl2[0,0] lh2[0,0] hh2[0,0] hl1[2,0] ll[1,0] hl2[1,0]"
    )


@pytest.mark.parametrize(("bits", "size"), [(4, 1), (7, 1), (8, 2), (15, 2), (16, 4), (32, 8)])
def test_words_are_little_endian_and_as_narrow_as_can_be(bits, size):
    design = liftgen.build("vc2-haar0", bits=bits, headroom=0)  # d has one bit more than a sample
    expected = b"".join(value.to_bytes(size, "little", signed=True) for value in (-2, 5))
    assert liftgen.pack(design, {"a": [-2], "d1": [5]}) == expected


DESIGNS = [
    ("db4", {"levels": 5}, [(1,), (2,), (63,), (500,)]),
    ("db2", {"levels": 3, "channels": 3}, [(1, 3), (41, 3)]),
    ("bior4.4", {"levels": 4, "edges": "mirror", "origin": 3}, [(1,), (2,), (7,), (100,)]),
    ("db2", {"levels": 2, "edges": "periodic", "channels": 2}, [(9, 2)]),
    ("jpeg2000-53", {"levels": 3, "image": (20, 20), "origin": (1, 3)}, [(1, 1), (20, 13)]),
    ("haar", {"levels": 2, "image": (9, 9), "channels": 3}, [(9, 4, 3)]),
]


@pytest.mark.parametrize(("bank", "options", "shapes"), DESIGNS)
def test_the_bytes_give_the_samples_back(bank, options, shapes):
    design = liftgen.build(bank, bits=12, **options)
    for shape in shapes:
        samples = RANDOM.integers(-2048, 2048, shape)
        bands = liftgen.forward(design, samples)
        data = liftgen.pack(design, bands)
        assert len(data) == packing.word_bytes(design) * sum(band.size for band in bands.values())
        restored = liftgen.inverse(design, liftgen.unpack(design, data, shape), shape)
        np.testing.assert_array_equal(restored, samples)


@pytest.mark.parametrize("knows_length", [False, True])
@pytest.mark.parametrize(("levels", "channels"), [(1, 1), (3, 1), (2, 3)])
def test_a_capture_cut_at_any_byte_decodes_as_far_as_it_goes(levels, channels, knows_length):
    design = liftgen.build("db2", bits=12, levels=levels, channels=channels)
    samples = RANDOM.integers(-2048, 2048, (45, channels) if channels > 1 else 45)
    data = liftgen.pack(design, liftgen.forward(design, samples))
    # db2 reaches one pair back at each level. A period and the tails may be unsettled as well.
    held_back = 2 * (2**levels - 1) + 2**levels + 2 * levels
    for cut in range(len(data) + 1):
        bands = liftgen.unpack(design, data[:cut], 45 if knows_length else None)
        restored = liftgen.inverse(design, bands)[:45] if len(bands["a"]) else samples[:0]
        np.testing.assert_array_equal(restored, samples[: len(restored)])
        assert len(restored) >= min(45, cut // 2 // channels - held_back)


def test_a_stream_can_be_joined_at_any_multiple_of_its_period():
    design = liftgen.build("db2", bits=12, levels=3)
    samples = RANDOM.integers(-2048, 2048, 400)
    data = liftgen.pack(design, liftgen.forward(design, samples))
    restored = liftgen.inverse(design, liftgen.unpack(design, data[2 * 80 : 2 * 300]))
    assert len(restored) > 180
    np.testing.assert_array_equal(restored, samples[80 : 80 + len(restored)])


def test_a_frame_must_be_whole():
    design = liftgen.build("jpeg2000-53", bits=12, levels=2)
    data = liftgen.pack(design, liftgen.forward(design, np.arange(10)))
    assert liftgen.inverse(design, liftgen.unpack(design, data)).tolist() == list(range(10))
    for wrong in (data[:-1], data[:-2], data + b"\0\0"):
        with pytest.raises(liftgen.LiftgenError, match="pack into 20"):
            liftgen.unpack(design, wrong, 10)


def test_values_beyond_a_word_saturate_with_a_note(caplog):
    design = liftgen.build("haar", bits=12)
    assert liftgen.pack(design, {"a": [70_000], "d1": [-70_000]}) == b"\xff\x7f\x00\x80"
    assert "saturated 2 coefficients" in caplog.text
