import re
import shutil
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import pywt
import pywt.data
from scipy.io import wavfile

ENGINES = ["model", "c", "verilog", "amaranth"]


@pytest.mark.parametrize("engine", ENGINES)
def test_an_ecg_of_odd_length_there_and_back(liftgen_command, build_folder, engine):
    folder, ecg = build_folder("db4", bits=12), pywt.data.ecg()[:301].astype(np.int16)
    np.save("ecg.npy", ecg)
    assert liftgen_command("run", folder, "ecg.npy", "-o", "b.npz", "--engine", engine).status == 0
    bands = np.load("b.npz")
    assert bands["shape"].tolist() == [301]
    assert str(bands["fingerprint"]) in (folder / "design.json").read_text()
    for name, real in zip(("a", "d1"), pywt.dwt(ecg, "db4", "zero"), strict=True):
        assert np.sqrt(np.mean((bands[name] - real) ** 2)) < 1
    liftgen_command("run", folder, "b.npz", "-o", "back.npy", "--inverse", "--engine", engine)
    assert Path("back.npy").read_bytes() == Path("ecg.npy").read_bytes()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_colour_picture_there_and_back(liftgen_command, build_folder, engine):
    folder = build_folder("jpeg2000-53", bits=8, signed=False, channels=3, image=(12, 10))
    pixels = pywt.data.camera()[200:209, 200:233].reshape(9, 11, 3)
    PIL.Image.fromarray(pixels).save("in.png")
    liftgen_command("run", folder, "in.png", "-o", "b.npz", "--engine", engine)
    shapes = {name: np.load("b.npz")[name].shape[:2] for name in ("ll", "hl1", "lh1", "hh1")}
    assert shapes == {"ll": (5, 6), "hl1": (5, 5), "lh1": (4, 6), "hh1": (4, 5)}
    liftgen_command("run", folder, "b.npz", "-o", "out.tiff", "--inverse", "--engine", engine)
    with PIL.Image.open("out.tiff") as picture:
        assert np.array_equal(picture, pixels)


def test_wav_and_csv(liftgen_command, build_folder):
    folder = build_folder("db4", bits=12)
    wavfile.write("in.wav", 360, pywt.data.ecg().astype(np.int16))
    liftgen_command("run", folder, "in.wav", "-o", "b.npz")
    liftgen_command("run", folder, "b.npz", "-o", "out.wav", "--inverse")
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()

    Path("in.csv").write_text("time;MLII;V5\n0;-0,245;1\n1;0,1;2\n")
    _, _, err = liftgen_command(
        "run", folder, "in.csv", "-o", "b.npz", "--column", "MLII", "--scale", 200
    )
    assert "of 3 columns, read 2 (MLII)" in err
    liftgen_command("run", folder, "b.npz", "-o", "out.csv", "--inverse")
    assert Path("out.csv").read_text() == "-49\n20\n"


def test_bands_that_the_user_saved_again_are_taken_with_a_note(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", bits=8)
    np.savez("b.npz", a=[5.0, 1000.0], d1=[0.0])
    status, _, err = liftgen_command("run", folder, "b.npz", "-o", "x.npy", "--inverse")
    assert status == 0
    assert "no fingerprint" in err
    assert np.load("x.npy")[[0, 2]].tolist() == [5, 127]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("core loud.npy -o out.npz", r"loud.npy: sample 2 is 128, outside -128\.\.127"),
        ("core stereo.npy -o out.npz", "--channels"),
        ("core absent.npy -o out.npz", "absent.npy.* does not exist"),
        ("absent fine.npy -o out.npz", "absent holds no build.json"),
        ("core fine.npy -o out.dat", r"written as \.npz"),
        ("core other.npz -o out.npy --inverse --radix 16", "--radix can only apply"),
        ("core fine.npy -o out.npz --word-bits 8", "--word-bits does not apply"),
        ("core fine.npy -o out.npy --inverse", r"not an \.npz"),
        ("core other.npz -o out.npz", "add --inverse"),
        ("core other.npz -o out.jpg --inverse", "names no format"),
        ("core other.npz -o out.npy --inverse", "fingerprint 0123456789ab, not from this one"),
        ("core cut.npz -o out.npy --inverse", "band d1 is missing"),
        ("core rate.npz -o out.wav --inverse", "sample rate is -5"),
        ("core fine.npy -o out.npz --engine vhdl", "built with --hdl verilog; give --engine"),
        ("core /dev/null -o out.npz", "not a regular file"),
        ("core fine.npy -o out.npz --scale nan", "--scale"),
        ("core fine.npy -o out.npz --column 1", "--column"),
        ("core fine.npy -o fine.npy/out.npz", "cannot write"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(
    liftgen_command, build_folder, arguments, message
):
    build_folder("jpeg2000-53", bits=8)
    np.save("fine.npy", [1, 2, 3])
    np.save("loud.npy", [1, 2, 128])
    np.save("stereo.npy", [[1, 2]])
    np.savez("other.npz", a=[1], d1=[1], fingerprint="0123456789ab")
    np.savez("cut.npz", a=[1])
    np.savez("rate.npz", a=[1], d1=[1], sample_rate=-5)
    before = set(Path().iterdir())
    status, out, err = liftgen_command("run", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert re.search(message, err)
    assert set(Path().iterdir()) == before


def test_missing_files_and_tools_are_bad_input(liftgen_command, build_folder, monkeypatch):
    folder = build_folder("jpeg2000-53", bits=8)
    np.save("x.npy", [1, 2, 3])
    shutil.rmtree(folder / "c")
    status, _, err = liftgen_command("run", folder, "x.npy", "-o", "b.npz", "--engine", "c")
    assert (status, "is missing" in err) == (2, True)
    assert liftgen_command("verify", folder).status == 2
    monkeypatch.setenv("PATH", "")
    status, _, err = liftgen_command("run", folder, "x.npy", "-o", "b.npz", "--engine", "verilog")
    assert (status, "Verilator needs make" in err) == (2, True)


def test_a_periodic_design_has_no_core_to_run(liftgen_command, build_folder):
    folder = build_folder("haar", edges="periodic")
    np.save("x.npy", [1, 2, 3])
    for engine in ("verilog", "amaranth"):
        status, _, err = liftgen_command("run", folder, "x.npy", "-o", "b.npz", "--engine", engine)
        assert (status, "cannot stream" in err) == (2, True)


@pytest.mark.parametrize("engine", ["model", "c"])
def test_the_inverse_counts_what_it_clips(liftgen_command, build_folder, engine):
    folder = build_folder("jpeg2000-53", bits=8)
    # With no details, the 5/3 repeats the low band and puts the means between its values.
    np.savez("b.npz", a=[0, 200, 0, 0, 0, 10**6], d1=[0] * 5)
    arguments = ("run", folder, "b.npz", "-o", "x.npy", "--inverse", "--engine", engine)
    status, _, err = liftgen_command(*arguments)
    samples = np.load("x.npy").tolist()
    assert (status, samples[:9], samples[10]) == (0, [0, 100, 127, 100, 0, 0, 0, 0, 0], 127)
    assert re.search(r"clipped 1 coefficient .* and [23] samples to -128\.\.127", err)
    np.savez("b.npz", a=[0, 200, 0], d1=[0, 0])
    assert re.search("clipped 0 coefficients .* and 1 sample ", liftgen_command(*arguments).err)
    np.savez("b.npz", a=[0, 100, 0], d1=[0, 0])
    assert "clipped" not in liftgen_command(*arguments).err


def test_the_output_of_pywt_threshold_is_taken(liftgen_command, build_folder):
    folder, details = build_folder("jpeg2000-53", bits=12), np.arange(-300, 300)
    soft = pywt.threshold(details, 7, "soft")
    assert (soft != np.rint(soft)).any()
    exact = np.sign(details) * np.maximum(np.abs(details) - 7, 0)
    for name, band in (("soft", soft), ("exact", exact), ("half", exact + 0.5)):
        np.savez(f"{name}.npz", a=np.zeros(600), d1=band)
        result = liftgen_command("run", folder, f"{name}.npz", "-o", f"{name}.npy", "--inverse")
    assert np.array_equal(np.load("soft.npy"), np.load("exact.npy"))
    assert (result.status, "-292.5, not a whole number" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (b"0010\n8000\n", "--radix 16 --word-bits 16"),
        (b"\x00\x10\x80\x00", "--dtype int16be"),
        (b"0,16\n-327,68\n", "--decimal-mark comma --scale 100"),
        (b"16\n-32768", "--format list"),
    ],
)
def test_the_options_reach_the_readers(liftgen_command, build_folder, data, options):
    folder = build_folder("haar", bits=24)
    Path("in.dat").write_bytes(data)
    assert liftgen_command("run", folder, "in.dat", "-o", "b.csv", *options.split()).status == 0
    liftgen_command("run", folder, "b.csv", "-o", "out.txt", "--inverse")
    assert Path("out.txt").read_text() == "16\n-32768\n"


def test_packed_bands_go_to_a_file_and_back(liftgen_command, build_folder):
    folder, samples = build_folder("db2", bits=12, levels=3), np.arange(-150, 151)
    np.save("in.npy", samples)
    assert liftgen_command("run", folder, "in.npy", "-o", "bands.bin").status == 0
    back = ("run", folder, "bands.bin", "--inverse", "-o", "out.npy")
    assert liftgen_command(*back, "--shape", 301).err == ""
    assert np.array_equal(np.load("out.npy"), samples)
    assert "pack into" in liftgen_command(*back, "--shape", 200).err
    assert "one channel" in liftgen_command(*back, "--shape", "301x1").err
    Path("bands.bin").write_bytes(Path("bands.bin").read_bytes()[:401])
    for shape, said in (((), "cut anywhere"), (("--shape", 301), "cut short")):
        status, _, err = liftgen_command(*back, *shape)
        restored = np.load("out.npy")
        assert status == 0 and said in err and len(restored) > 170
        assert np.array_equal(restored, samples[: len(restored)])
    Path("bands.bin").write_bytes(b"\0\0")
    assert liftgen_command(*back).status == 2


def test_a_packed_image_takes_its_width_first(liftgen_command, build_folder):
    folder = build_folder("jpeg2000-53", bits=8, signed=False, image=(16, 16), levels=2)
    np.save("in.npy", picture := np.arange(35).reshape(5, 7))
    liftgen_command("run", folder, "in.npy", "-o", "bands.bin")
    liftgen_command("run", folder, "bands.bin", "--inverse", "--shape", "7x5", "-o", "out.npy")
    assert np.array_equal(np.load("out.npy"), picture)
