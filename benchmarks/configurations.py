"""Random configurations over all options together, each generated and held against the model.

    python benchmarks/configurations.py RESULTS.jsonl [FIRST] [COUNT]

A configuration's number is its seed. The run skips the numbers that RESULTS.jsonl already shows
as passed, so it can be stopped, resumed, and repeated after a fix. It needs Icarus and GHDL.
Each core is also synthesized and its netlist simulated; for some, so is the device's netlist.
"""

import json
import os
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path
from random import Random

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import liftgen
from liftgen import c, hardware
from liftgen.errors import CheckFailedError, LiftgenError, MissingToolError
from liftgen.frontend.presets import PRESETS
from liftgen.ir.contents import EVERYTHING
from liftgen.project import Project
from liftgen.run.c.runner import Runner
from liftgen.run.simulators import choose_simulator
from liftgen.testbench.stimuli import Case, short_cases, white_noise
from liftgen.testbench.vectors import affordable
from liftgen.verify import cores, model_checks
from liftgen.verify.netlist import Netlists
from liftgen.verify.report import Check

# The more datapaths a configuration has, the shorter its filters: that keeps each to seconds.
SHORT = ["haar", "db2", "lgt53", "bior1.3", "bior2.2", "rbio2.2", "jpeg2000-53", "vc2-legall"]
SHORT += ["vc2-haar0", "vc2-haar1"]
MEDIUM = ["db3", "coif1", "cdf75", "bior2.4", "bior3.1", "rbio1.3", "rbio3.1", "jpeg2000-97"]
MEDIUM += ["ccsds-97m", "vc2-dd97", "vc2-daub97"]
LONG = ["db4", "db5", "db8", "sym4", "sym5", "coif2", "bior3.3", "bior4.4", "bior5.5", "rbio3.3"]
LONG += ["vc2-dd137", "vc2-fidelity"]
HARDWARE = ("hdl", "device", "multiplier", "samples_per_clock", "clock")
HARDWARE += ("bands", "bus_bits", "packet_bytes", "no_stall", "sample_rate", "packed_order")
CASE_COEFFICIENTS = 300
FOLDED_CLOCKS = 10_000
DEVICE_NETLIST_EVERY = 10  # it takes several times as long as all the other checks


def draw(number):
    """The bank and the options of this configuration."""
    random = Random(f"configuration {number}")
    pick, chance = random.choice, lambda share: random.random() < share
    shape = pick(["stream"] * 3 + ["frames"] * 3 + ["image"] * 2)
    is_image = shape == "image"
    levels = pick([1, 1, 1, 2, 2, 3] if is_image else [1] * 6 + [2, 2, 2, 3, 3, 4, 6])
    rate = pick([1, 2, 2] + [4, 4, 8, 16] * (shape == "stream"))
    datapaths = levels * (4 if is_image else 1) + rate // 2 - 1
    bank = pick(SHORT + MEDIUM * (datapaths <= 4) + LONG * (datapaths <= 2))
    options = {
        "bits": pick([2, 3, 5, 7, 8, 8, 9, 10, 12, 12, 14, 15, 16, 16, 17, 24, 31, 32]),
        "signed": chance(0.65),
        "levels": levels,
        "edges": shape
        if shape == "stream"
        else pick(["mirror"] * 5 + ["clamp"] * 4 + ["periodic"]),
        "channels": pick([1, 1, 1, 2, 3] + [1, 1, 4, 7, 18] * (not is_image)),
        "hdl": pick(["verilog", "verilog", "vhdl"]),
        "device": pick(["ice40", "ecp5", "xc7"]),
        "multiplier": pick(["shift-add", "shift-add", "dsp"]),
        "samples_per_clock": rate,
    }
    if shape != "stream" and chance(0.5):
        options["origin"] = (random.randrange(9), random.randrange(9) * is_image)
    if is_image:
        preset = PRESETS.get(bank)
        step = max(preset.size_multiple, preset.halves_evenly << levels) if preset else 1
        sides = (pick([1, 2, 5, 8, 13, 16, 35]), pick([1, 2, 3, 6, 8]))
        options["image"] = tuple(side + -side % step for side in sides)
    if chance(0.4 if datapaths <= 2 else 0.1):
        options["clock"] = pick([10, 40, 75, 100, 150, 250, 500])
    if bank not in PRESETS:
        options["gain"] = "keep" if chance(0.5 if datapaths <= 2 else 0.2) else "drop"
        options |= pick([{}, {"max_error": pick([2, 8])}, {"coeff_bits": pick([5, 7, 12])}])
    if chance(0.15):
        options["headroom"] = pick([0, 1, 3])
    if chance(0.4) and (rate <= 2 or options["channels"] == 1):
        options["bands"] = "packed"
        if chance(0.7):
            options["bus_bits"] = pick([8, 16, 32, 64, 64, 128, 512])
        if chance(0.4):  # the default bus has at most 8 bytes for each sample
            beat_bytes = options.get("bus_bits", 64 * max(rate, 2)) // 8
            options["packet_bytes"] = beat_bytes * pick([1, 2, 3, 16])
    if chance(0.25):
        options["no_stall"] = True
    if shape == "stream" and chance(0.3):
        options["start"] = "first"
    if rate == 1 and not is_image and chance(0.6):
        hertz = 1e6 * options.get("clock", 100) / options["channels"]
        options["sample_rate"] = int(hertz / pick([15, 30, 60, 150, 500, 5000]))
    draw_tree(options, Random(f"tree {number}"))
    return bank, options


def draw_tree(options, random):
    """Adds fraction bits, another shape of tree, or a wide image core, where they are built."""
    levels, rate = options["levels"], options["samples_per_clock"]
    if random.random() < 0.25 and options["bits"] <= 24:
        options["fraction_bits"] = random.choice([1, 4])
    if "image" in options:
        if random.random() < 0.5:
            options["levels"] = (levels, random.randrange(levels))
        if random.random() < 0.4 and (options["channels"] == 1 or "bands" not in options):
            options["samples_per_clock"] = random.choice([4, 8])
            options.pop("packet_bytes", None)
        if random.random() < 0.5 and "bands" in options:
            options["packed_order"] = "inverse"
    elif random.random() < 0.4 and rate <= 2 and levels <= 4 and "origin" not in options:
        is_plain_stream = options["edges"] == "stream" and "start" not in options
        options["tree"] = random.choice(["packets", *["stationary"] * is_plain_stream])
        options.pop("no_stall", None)
        if options["tree"] == "packets":
            options["band_order"] = random.choice(["natural", "frequency"])


def command(bank, options):
    words = ["liftgen build", bank, *["--unsigned"] * (not options["signed"])]
    for name, value in options.items():
        if isinstance(value, tuple):
            value = ("x" if name == "image" else ",").join(map(str, value))
        flag = f"--{name.replace('_', '-')}"
        words += [flag if value is True else f"{flag} {value}"] * (name != "signed")
    return " ".join(words)


def generate(bank, options, folder):
    """The C and the HDL alone: the report and the bench would double the cost."""
    design = liftgen.build(bank, **{k: v for k, v in options.items() if k not in HARDWARE})
    circuit = hardware.HardwareOptions(**{k: v for k, v in options.items() if k in HARDWARE})
    parts = {"c": c.emit(design)}
    if hardware.why_no_core(design) is None:
        parts["rtl"] = hardware.emit(design, circuit)
    for part, files in parts.items():
        (folder / part).mkdir()
        for name, text in files.items():
            (folder / part / name).write_text(text, encoding="utf-8")
    return Project(folder, design, circuit, EVERYTHING, (), {})


def few_cases(design, random):
    """Noise that fills the largest frame or reaches the deepest level, and a share of verify's."""
    layout = design.layout
    if layout.image:
        shape = (layout.image.height, layout.image.width)
    else:
        shape = (min(3 << layout.levels, 300 // layout.channels) + random.randrange(12),)
    noise = white_noise(design, shape + (layout.channels,) * (layout.channels > 1))
    cases, others, room = [Case.of(design, "noise", noise)], short_cases(design), CASE_COEFFICIENTS
    for case in random.sample(others, len(others)):
        if case.size <= room // 2 and len(cases) < 9:
            cases.append(case)
            room -= case.size
    return cases


def run_c(project, cases, random):
    """One of the loop shapes, unoptimized, since compiling is most of the cost."""
    with Runner(project.design, project.directory / "c", flags=["-O0"]) as runner:
        how = {"variant": random.choice(runner.variants), "chunks": [random.randint(1, 9), 0, 64]}
        for case in cases:
            pairs = [
                (runner.inverse(case.bands, case.shape, **how), case.restored[: case.shape[0]])
            ]
            if case.samples is not None:
                bands = runner.forward(case.samples, **how)
                pairs += [(bands[name], band) for name, band in case.bands.items()]
            if not all(np.array_equal(got.ravel(), wanted.ravel()) for got, wanted in pairs):
                raise CheckFailedError(f'{how} differs from the model on "{case.name}"')
    return "equals the model"


def checks(project, number):
    design, hdl, random = project.design, project.options.hdl, Random(number)
    noise, *others = few_cases(design, random)
    cases = [noise, *affordable(others, project.options, FOLDED_CLOCKS)]
    yield model_checks.check_model(cases)
    if design.layout.edges == "stream":
        yield model_checks.check_accuracy(design, cases, cases[0])
    yield Check.of("c", lambda: run_c(project, cases, random))
    if hardware.why_no_core(design) is None:
        simulator = choose_simulator(hdl, "ghdl" if hdl == "vhdl" else "icarus", long_run=False)
        if hdl == "verilog":
            yield cores.check_lint(project)
        random.shuffle(cases)
        folder = project.directory / "player"
        yield from (
            c for _, c in cores.check_long_records(project, simulator, cases, number, folder)
        )
        netlists = Netlists(project, number, project.directory, explain=False)
        yield from netlists.check_generic(cases)
        if number % DEVICE_NETLIST_EVERY == 0:
            yield from (c for c in netlists.check_device(cases) if c.status != "not run")


def outcome(number, folder):
    """The status and its reasons. An impossible design is "refused" with a message."""
    try:
        project = generate(*draw(number), folder)
    except LiftgenError as error:
        return "refused", [str(error)]
    faults = [f"{c.name}: {c.detail}" for c in checks(project, number) if c.status != "passed"]
    return "failed" if faults else "passed", faults


def run(number):
    start = sum(os.times()[:4])
    with tempfile.TemporaryDirectory() as scratch:
        try:
            status, details = outcome(number, Path(scratch))
        except MissingToolError:
            raise
        except Exception:
            status, details = "failed", [traceback.format_exc(limit=-3)]
    result = {"number": number, "command": command(*draw(number)), "status": status}
    return result | {"details": details, "cpu_seconds": round(sum(os.times()[:4]) - start, 2)}


def main(path, first=0, count=500):
    lines = path.read_text().splitlines() if path.exists() else []
    latest = {result["number"]: result for result in map(json.loads, lines)}
    for number in range(first, first + count):
        if latest.get(number, {}).get("status") != "passed":
            latest[number] = result = run(number)
            with path.open("a") as file:
                print(json.dumps(result), file=file)
            if result["status"] != "passed":
                print(number, result["status"], result["command"], *result["details"], sep="\n  ")
    totals = Counter(result["status"] for result in latest.values())
    print(", ".join(f"{total} {status}" for status, total in totals.most_common()))
    return int(totals["failed"] > 0)


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), *map(int, sys.argv[2:])))
