import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import pywt.data
from scipy.stats import entropy

import liftgen
from liftgen.explore import local
from liftgen.explore.scores import measure

ECG = pywt.data.ecg()


@pytest.fixture
def measured(monkeypatch):
    """Skip the workers' start-up, and list the points that are measured."""
    titles = []

    def in_this_process(points, samples, jobs):
        for point in points:
            titles.append(point.title)
            yield point, measure(point, samples)

    monkeypatch.setattr(local, "measured_here", in_this_process)
    return titles


@pytest.fixture
def run(liftgen_command):
    np.savetxt("ecg.csv", ECG, fmt="%d")
    return lambda arguments: liftgen_command("explore", *shlex.split(arguments))


def size(bands, count):
    counts = [np.unique(band, return_counts=True)[1] for band in bands]
    return sum(entropy(each, base=2) * each.sum() for each in counts) / count


def test_the_size_is_the_entropy_of_the_standards_bands(run, measured):
    even, odd = ECG[0::2], ECG[1::2]
    high = odd - (even + np.append(even[1:], even[-1])) // 2
    low = even + (np.insert(high[:-1], 0, high[0]) + high + 2) // 4
    document = json.loads(run("ecg.csv jpeg2000-53 --json").out)
    assert document["points"][0]["bits_per_sample"] == pytest.approx(size([low, high], len(ECG)))
    assert document["bits_per_sample"] == pytest.approx(size([ECG], len(ECG)))


def test_the_table_and_the_plot_mark_the_front(run, measured):
    status, out, err = run("ecg.csv haar jpeg2000-53 --gain keep,drop --levels 2")
    table = re.findall(r"^([* ])  (\d)  (\S+) +(?:--gain (\w+))?", out, re.MULTILINE)
    # Haar's gain costs adders and accuracy, and buys no size.
    assert (status, table[0]) == (0, ("*", "1", "jpeg2000-53", ""))
    assert {(mark, gain) for mark, _, _, gain in table[1:]} == {("*", "drop"), (" ", "keep")}
    assert "3/3 measured" in err
    assert "give a longer recording" in err
    circles = ElementTree.parse("build/explore/pareto.svg").findall(".//{*}circle[{*}title]")
    front = {circle[0].text[0] for circle in circles if "solid" in circle.get("class")}
    assert (len(circles), front) == (6, {rank for mark, rank, *_ in table if mark == "*"})


def test_each_row_names_the_command_that_builds_it(run, measured, liftgen_command):
    Path("my bank.txt").write_text("low: 0.5 0.5\nhigh: -1 1\n")
    liftgen.save(liftgen.build("vc2-legall", bits=10), "mine.json")
    banks = "'my bank.txt' db2 mine.json --coeff-bits 3 --max-error 4 --edges clamp --clock 60"
    points = json.loads(run(f"ecg.csv {banks} --sort adders --json").out)["points"]
    assert len(points) == 5
    assert [point["adders"] for point in points] == sorted(point["adders"] for point in points)
    for point in points:
        summary = liftgen_command(*shlex.split(point["command"])[1:]).out
        assert point["fingerprint"] in summary
        assert re.search(rf"forward .* {point['adders']} adder", summary)


def test_a_rerun_measures_only_what_is_new(run, measured):
    Path("bank.txt").write_text("low: 0.5 0.5\nhigh: -1 1\n")
    first = run("ecg.csv bank.txt jpeg2000-53")
    assert run("ecg.csv bank.txt jpeg2000-53").out == first.out
    assert "reusing 2 of 3" in run("ecg.csv bank.txt jpeg2000-53 vc2-haar0").err
    assert measured == ["bank.txt", "jpeg2000-53", "vc2-haar0"]
    measured.clear()
    Path("bank.txt").write_text("low: 1 1\nhigh: -0.5 0.5\n")
    run("ecg.csv bank.txt jpeg2000-53")
    np.savetxt("ecg.csv", ECG[::-1], fmt="%d")
    run("ecg.csv jpeg2000-53")
    for saved in Path("build/explore/points").iterdir():
        saved.write_text('{"fingerp')
    run("ecg.csv jpeg2000-53")
    assert measured == ["bank.txt", "jpeg2000-53", "jpeg2000-53"]


def test_a_failed_point_leaves_the_rest_and_is_tried_again(run, measured):
    Path("bad.txt").write_text("no taps here\n")
    for _ in range(2):
        status, out, err = run("ecg.csv db44 bad.txt jpeg2000-53 --json")
    document = json.loads(out)
    assert (status, [point["bank"] for point in document["points"]]) == (1, ["jpeg2000-53"])
    assert [point["bank"] for point in document["failed"]] == measured[3:] == ["db44", "bad.txt"]
    assert re.search("failed: db44: .*did you mean db4", err)
    assert "failed: bad.txt: bad.txt" in err


def test_a_design_with_no_core_is_ranked_without_adders(run, measured):
    status, out, err = run("ecg.csv jpeg2000-53 --edges periodic")
    assert (status, "adders" in out, "cannot stream" in err) == (0, False, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ecg.csv", "BANK"),
        ("ecg.csv db44 --levels 1,2", "db44, at 2 points: .*db4"),
        ("ecg.csv haar --levels 1,x", "--levels.*'x'"),
        ("ecg.csv haar --levels 13", "--levels.*12"),
        ("ecg.csv haar --max-error nan", "--max-error"),
        ("ecg.csv haar --bits 8", r"-112\.\.250.*--bits 9 without"),
        ("ecg.csv haar --unsigned", "without --unsigned"),
        ("ecg.csv haar --scale 1e12", "reduce it"),
        ("ecg.csv haar --sort area", "add --synth"),
        ("ecg.csv haar --jobs 2 --scheduler x", "leave one out"),
        ("ecg.csv haar -o ecg.csv", "another folder"),
    ],
)
def test_bad_input_gets_one_error(run, measured, arguments, message):
    status, out, err = run(arguments)
    assert (status, out, err.count("error:")) == (2, "", 1)
    assert re.search(message, err.splitlines()[-1])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(run, measured, number):
    arguments = "ecg.csv jpeg2000-53 vc2-haar0 db8 --jobs 1"
    command = [sys.executable, "-m", "liftgen", "explore", *arguments.split()]
    # A test run in the background of a shell would pass on that it ignores Ctrl-C.
    settings = {
        "process_group": 0,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **settings) as process:
        next(line for line in process.stderr if line.startswith("2/3"))
        os.killpg(process.pid, number)
        rest = process.stderr.read()  # ends when the workers have, too
    assert "Traceback" not in rest
    assert process.returncode == (130 if number == signal.SIGINT else -number)
    assert "reusing 2 of 3" in run(arguments.replace("db8", "vc2-haar1")).err
    assert measured == ["vc2-haar1"]


@pytest.mark.sweep
def test_place_and_route_agrees_with_the_synth_command(run, liftgen_command):
    (point,) = json.loads(run("ecg.csv jpeg2000-53 --edges stream --synth --json").out)["points"]
    liftgen_command(*shlex.split(point["command"])[1:], "-o", "core")
    placed = json.loads(liftgen_command("synth", "core", "--json").out)["forward"]
    assert all(point[key] == placed[key] > 0 for key in ("logic_cells", "luts", "fmax_mhz"))
    assert f"{placed['fmax_mhz']:.1f}" in Path("core/report.html").read_text(encoding="utf-8")
    assert "logic cells" in run("ecg.csv jpeg2000-53 --edges stream --synth --sort clock").out


def test_a_sample_rate_sizes_the_cores(run, measured):
    _, out, err = run("ecg.csv jpeg2000-53 --sample-rate 500 --clock 12 --json")
    [point] = json.loads(out)["points"]
    assert point["adders"] == 1
    assert point["command"].endswith(" --clock 12 --sample-rate 500")
    assert "of a sample's 24,000 clocks" in err
