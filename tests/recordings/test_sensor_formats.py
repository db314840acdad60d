"""Raw binary, .mat, WAV, FLAC, EDF and WFDB, written by their own libraries."""

import struct
import sys

import numpy as np
import pyedflib.highlevel
import pytest
import soundfile
import wfdb
from scipy.io import loadmat, savemat

from liftgen.errors import LiftgenError, MissingToolError
from liftgen.ir.design import Image
from liftgen.recordings import Recording, Storage, write_recording

LEADS = np.random.default_rng(1).integers(-2000, 2000, (400, 2)).astype(np.int16)


@pytest.mark.parametrize(
    ("dtype", "code"), [("int16", "<4h"), ("int32be", ">4i"), (">i2", ">4h"), ("float32", "<4f")]
)
def test_raw_words(load, dtype, code):
    recording = load("a.bin", struct.pack(code, 1, -2, 300, 4), dtype=dtype, channels=2)
    assert recording.samples.tolist() == [[1, -2], [300, 4]]


@pytest.mark.parametrize(("dtype", "order"), [("int24", "little"), ("int24be", "big")])
def test_raw_words_of_three_bytes(load, dtype, order):
    samples = [-(2**23), 2**23 - 1, -2, 258]
    data = b"".join(sample.to_bytes(3, order, signed=True) for sample in samples)
    assert load("a.bin", data, dtype=dtype).samples.tolist() == samples
    with pytest.raises(LiftgenError, match="11 bytes are no whole number"):
        load("a.bin", data[:-1], dtype=dtype)


@pytest.mark.parametrize("settings", [{}, {"do_compression": True}, {"format": "4"}])
def test_mat_variables(tmp_path, load, settings):
    path = tmp_path / "a.mat"
    savemat(path, {"t": np.arange(400) / 360, "ecg": LEADS[:, 0], "fs": 360}, **settings)
    assert np.array_equal(load("a.mat").samples, LEADS[:, 0])
    for matrix in (LEADS, LEADS.T):
        savemat(path, {"val": matrix}, **settings)
        assert np.array_equal(load("a.mat", channels=2).samples, LEADS)
        assert np.array_equal(load("a.mat", columns=["2"]).samples, LEADS[:, 1])
        assert np.array_equal(load("a.mat", image=Image(400, 400)).samples, matrix)
    with pytest.raises(LiftgenError, match="save it again"):
        load("cut.mat", path.read_bytes()[:-50], channels=2)


def test_mat_structs_and_version_7_3(tmp_path, load):
    savemat(tmp_path / "a.mat", {"rec": {"I": LEADS[:, 0], "II": LEADS[:, 1]}})
    assert np.array_equal(load("a.mat", columns=["II"]).samples, LEADS[:, 1])
    with pytest.raises(LiftgenError, match=r"rec\.I, rec\.II.*--column"):
        load("a.mat")
    with pytest.raises(LiftgenError, match=r"7\.3.*'-v7'"):
        load("b.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))


def test_samples_are_written_as_mat_and_flac(tmp_path):
    recording = Recording(LEADS.astype(np.int64), Storage("int16", 16, 360))
    write_recording(tmp_path / "a.mat", recording)
    write_recording(tmp_path / "a.flac", recording)
    assert np.array_equal(loadmat(tmp_path / "a.mat")["samples"], LEADS)
    assert np.array_equal(soundfile.read(tmp_path / "a.flac", dtype="int16")[0], LEADS)


@pytest.mark.parametrize(("subtype", "bits"), [("PCM_S8", 8), ("PCM_16", 16), ("PCM_24", 24)])
def test_flac_is_whole_or_refused(tmp_path, load, subtype, bits):
    samples = np.random.default_rng(1).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (9000, 2))
    soundfile.write(tmp_path / "a.flac", (samples << 32 - bits).astype(np.int32), 8000, subtype)
    assert np.array_equal(load("a.flac").samples, samples)
    data = (tmp_path / "a.flac").read_bytes()
    for end in (20, len(data) // 2, data.rindex(b"\xff\xf8"), -1):
        with pytest.raises(LiftgenError, match="save it again"):
            load("cut.flac", data[:end])


@pytest.mark.parametrize(
    ("kind", "endian"),
    [("WAV", "FILE"), ("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE"), ("W64", "FILE")],
)
def test_a_wav_header_must_agree_with_the_file(tmp_path, load, kind, endian):
    def written(samples):
        soundfile.write(tmp_path / "a.wav", samples, 8000, "PCM_16", endian, kind)
        return (tmp_path / "a.wav").read_bytes()

    whole = written(LEADS)
    start = len(whole) - LEADS.nbytes
    assert np.array_equal(load("whole.wav", whole).samples, LEADS)
    assert np.array_equal(load("tagged.wav", whole + b"TAG" + bytes(125)).samples, LEADS)
    with pytest.raises(LiftgenError, match="ends before its header says"):
        load("cut.wav", whole[:-40])
    assert np.array_equal(load("cut.wav", wav_length="file").samples, LEADS[:-10])
    with pytest.raises(LiftgenError, match=r"1,200 bytes follow.*--wav-length file"):
        load("stale.wav", written(LEADS[:100])[:start] + whole[start:])
    assert np.array_equal(load("stale.wav", wav_length="file").samples, LEADS)
    assert np.array_equal(load("stale.wav", wav_length="header").samples, LEADS[:100])
    never_closed = written(LEADS[:0])[:start] + whole[start:]
    assert np.array_equal(load("open.wav", never_closed).samples, LEADS)


def test_a_wav_file_from_a_pipe_or_with_later_chunks(tmp_path, load):
    soundfile.write(tmp_path / "a.wav", LEADS, 8000, "PCM_16")
    data = (tmp_path / "a.wav").read_bytes()
    assert np.array_equal(load("b.wav", data[:40] + b"\xff" * 4 + data[44:]).samples, LEADS)
    assert np.array_equal(load("c.wav", data + b"cue \4\0\0\0\0\0\0\0").samples, LEADS)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_edf_gives_the_counts(tmp_path, load, name, capfd):
    headers = pyedflib.highlevel.make_signal_headers(["Fp1", "Fp2"], sample_frequency=100)
    counts = np.ascontiguousarray(LEADS.T, np.int32)
    pyedflib.highlevel.write_edf(str(tmp_path / name), counts, headers, digital=True)
    recording = load(name, channels=2)
    assert np.array_equal(recording.samples, LEADS)
    assert recording.storage.sample_rate == 100
    assert np.array_equal(load(name, columns=["fp2"]).samples, LEADS[:, 1])
    with pytest.raises(LiftgenError, match="ends before its header says"):
        load("cut.edf", (tmp_path / name).read_bytes()[:-10])
    assert not capfd.readouterr().out


@pytest.mark.parametrize("coding", ["16", "212"])
def test_wfdb_gives_the_counts(tmp_path, load, coding, monkeypatch):
    wfdb.wrsamp(
        "rec", 360, ["mV"] * 2, ["MLII", "V5"], d_signal=LEADS.astype(int), fmt=[coding] * 2,
        adc_gain=[200.0] * 2, baseline=[24] * 2, write_dir=str(tmp_path),
    )  # fmt: skip
    assert np.array_equal(load("rec.hea", channels=2).samples, LEADS)
    assert np.array_equal(load("rec.dat", columns=["V5"]).samples, LEADS[:, 1])
    data = (tmp_path / "rec.dat").read_bytes()
    for damaged in (data[:-30], bytes([data[0] ^ 1]) + data[1:]):
        with pytest.raises(LiftgenError, match="not a readable WFDB record"):
            load("rec.dat", damaged, channels=2)
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.raises(MissingToolError, match=r"liftgen\[biosignals\]"):
        load("rec.hea")


def test_arrays_saved_one_after_another_are_refused(tmp_path, load):
    with (tmp_path / "a.npy").open("wb") as file:
        np.save(file, [1, 2])
        np.save(file, [3, 4])
    with pytest.raises(LiftgenError, match="more data follows"):
        load("a.npy")
