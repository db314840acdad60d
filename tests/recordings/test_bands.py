"""Bands as CSV and .mat. The files in stored/ pin both formats, and must never be rewritten."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import liftgen
from liftgen.errors import LiftgenError
from liftgen.recordings import Recording, Storage, read_bands, write_bands

STORED = Path(__file__).with_name("stored")
STORAGE = Storage("int16", 16, 360)
SAMPLES = [10, 20, 50, 30, -10]
# By equations F-9 and F-10 of JPEG 2000.
BANDS = {"a": [5, 50, -5], "d1": [-10, 10]}


@pytest.fixture(scope="module")
def design():
    return liftgen.build("jpeg2000-53", bits=16)


def listed(bands):
    return {name: band.tolist() for name, band in bands.items()}


@pytest.mark.parametrize("name", ["bands.csv", "bands.mat"])
def test_stored_files_open_whole(design, name):
    bands, shape, storage, notes = read_bands(STORED / name, design)
    assert (listed(bands), shape, storage, notes) == (BANDS, (5,), STORAGE, [])
    assert liftgen.inverse(design, bands, shape).tolist() == SAMPLES


def test_other_programs_read_what_is_written(design, tmp_path):
    source = Recording(np.array(SAMPLES), STORAGE)
    for name in ("b.csv", "b.mat"):
        write_bands(tmp_path / name, design, liftgen.forward(design, SAMPLES), source)
    lines = (tmp_path / "b.csv").read_text().splitlines()
    stored = (STORED / "bands.csv").read_text().splitlines()
    assert [s for s in lines if "finger" not in s] == [s for s in stored if "finger" not in s]
    rows = csv.DictReader(line for line in lines if line[0] != "#")
    assert [int(row["value"]) for row in rows if row["band"] == "d1"] == BANDS["d1"]
    variables = loadmat(tmp_path / "b.mat")
    assert variables["a"].tolist() == [[5], [50], [-5]]
    assert variables["fingerprint"].item() == design.fingerprint


@pytest.mark.parametrize("suffix", [".csv", ".mat"])
@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({}, (1,)),
        ({}, (7, 1)),
        ({"channels": 3}, (2, 3)),
        ({"image": (8, 8)}, (1, 5)),
        ({"image": (8, 8), "channels": 2}, (5, 7, 2)),
    ],
)
def test_every_shape_comes_back(tmp_path, suffix, options, shape):
    design = liftgen.build("jpeg2000-53", levels=2, **options)
    samples, path = np.random.default_rng(1).integers(-999, 999, shape), tmp_path / f"b{suffix}"
    write_bands(path, design, liftgen.forward(design, samples), Recording(samples))
    bands, read_shape, _, _ = read_bands(path, design)
    assert np.array_equal(liftgen.inverse(design, bands, read_shape), samples)


def test_bands_saved_again_by_a_spreadsheet_or_matlab(design, tmp_path):
    lines = (STORED / "bands.csv").read_text().splitlines()
    padded = [f"{line};;" if line[0] == "#" else line.replace(",", ";") for line in lines]
    (tmp_path / "b.csv").write_text("\r\n".join(padded[:-5] + padded[:-6:-1]), "utf-8-sig")
    assert read_bands(tmp_path / "b.csv", design)[1:] == ((5,), STORAGE, [])
    reordered = [f"{n},{','.join(line.split(',')[::-1])}" for n, line in enumerate(lines[6:])]
    (tmp_path / "c.csv").write_text("\n".join(reordered))
    savemat(tmp_path / "b.mat", {name: np.array(band, float) for name, band in BANDS.items()})
    for name in ("b.csv", "c.csv", "b.mat"):
        assert listed(read_bands(tmp_path / name, design)[0]) == BANDS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a,1,50\n", "", "band a has 2 of 3 rows"),
        ("d1,1,10\n", "", "band d1 has shape"),
        ("a,1,50", "a,0,50", "line 9 gives a coefficient again"),
        ("a,1,50", "a,1,5O", "line 9 has '5O'"),
        ("a,1,50", "a,1,5.5", "not a whole number"),
        ("a,1,50", "b,1,50", "line 9 names 'b'"),
        ("bands: 1", "bands: 2", "version 2"),
        ("fingerprint: ", "fingerprint: 0", "not from this one"),
    ],
)
def test_a_damaged_table_is_refused(design, tmp_path, old, new, message):
    (tmp_path / "b.csv").write_text((STORED / "bands.csv").read_text().replace(old, new))
    with pytest.raises(LiftgenError, match=message):
        read_bands(tmp_path / "b.csv", design)


@pytest.mark.parametrize("name", ["bands.csv", "bands.mat"])
def test_bands_are_not_taken_for_a_recording(load, name):
    with pytest.raises(LiftgenError, match="add --inverse"):
        load(name, (STORED / name).read_bytes())
