"""Plant single faults in emitted Verilog and C, and count those that `liftgen verify` catches.

    python -m benchmarks.mutation.run RESULTS.jsonl [FAULTS_OF_EACH_KIND]

Each kind is drawn for each shape and language. The run skips the faults that RESULTS.jsonl already
holds. It needs Icarus, and liftgen[sim,synth].
"""

import json
import os
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import closing
from itertools import product
from pathlib import Path
from random import Random

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import liftgen
from benchmarks.mutation import equivalence
from benchmarks.mutation.faults import KINDS, faults
from liftgen.programs import run_tool
from liftgen.project import Project
from liftgen.run.simulators import choose_simulator
from liftgen.verify.verification import Verification

ADC_TO_DMA = liftgen.HardwareOptions(
    samples_per_clock=1, bands="packed", packet_bytes=24, no_stall=True
)
SENSOR = liftgen.HardwareOptions(sample_rate=500, clock=12)
SHAPES = {
    "stream": ("db2", {"bits": 12}),
    "frames": ("ccsds-97m", {"bits": 10, "channels": 2}),
    "levels": ("jpeg2000-53", {"bits": 12, "levels": 3}),
    "image": ("jpeg2000-53", {"bits": 8, "signed": False, "image": (40, 12)}),
    "packed": ("jpeg2000-53", {"bits": 12, "edges": "stream", "levels": 2, "hardware": ADC_TO_DMA}),
    "folded": ("jpeg2000-53", {"bits": 12, "levels": 2, "hardware": SENSOR}),
}
LANGUAGES = ("c", "verilog")


def build(shape, folder):
    bank, options = SHAPES[shape]
    liftgen.build(bank, folder, name="core", **options)
    return Project.read(folder)


def drawn(project, shape, language, kind, count):
    """Only the shapes with packed cores give faults in the packed C, which every build has."""
    everywhere = faults(project.directory, language, kind)
    found = [f for f in everywhere if project.options.is_packed or "_packed" not in f.file]
    Random(f"{shape} {language} {kind}").shuffle(found)
    return found[:count]


def quick_failure(folder, fault):
    """One of the cocotb tests that `verify` runs, with its seed. It catches most faults."""
    test = f"{'inverse' if '_inverse' in fault.file else 'forward'}.gaps_and_stalls"
    environment = choose_simulator("verilog", "icarus", long_run=False).environment()
    run_tool([sys.executable, "sim/run.py", "--test", test], folder, 300, environment)
    results = (folder / "sim_build" / "results.xml").read_text()  # the fault must compile
    shutil.rmtree(folder / "sim_build")
    return test if "<failure" in results else None


def first_failure(project, language):
    """The name of a check of `verify` that fails. A lint warning does not count."""
    parts = {"hdl" if language == "verilog" else "c"}
    with closing(Verification(project, parts=parts, explain=False).checks()) as checks:
        return next((c.name for c in checks if c.status == "failed" and c.name != "lint"), None)


def trial(project, language, fault):
    """The outcome is "caught", "equivalent" or "survived". The cheapest step comes first."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        folder = shutil.copytree(project.directory, scratch / "core")
        path = folder / fault.file
        path.write_text(fault.planted(path.read_text()))
        if language == "verilog":
            if test := quick_failure(folder, fault):
                return {"outcome": "caught", "by": test}
            if equivalence.same_beats(project, folder, fault.file, scratch):
                return {"outcome": "equivalent"}
        if check := first_failure(Project.read(folder), language):
            return {"outcome": "caught", "by": check}
        if language == "c" and equivalence.same_machine_code(project.directory, folder, fault.file):
            return {"outcome": "equivalent"}
        return {"outcome": "survived"}


def main(path, count=3):
    os.environ.setdefault("LIFTGEN_TIMEOUT", "120")  # a fault can make a program endless
    lines = path.read_text().splitlines() if path.exists() else []
    latest = {result["id"]: result for result in map(json.loads, lines)}
    with tempfile.TemporaryDirectory() as scratch:
        projects = {shape: build(shape, Path(scratch, shape)) for shape in SHAPES}
        for index, language, shape, kind in product(range(count), LANGUAGES, SHAPES, KINDS):
            key, project = f"{language} {shape} {kind} {index}", projects[shape]
            if key in latest:
                continue
            for fault in drawn(project, shape, language, kind, count)[index : index + 1]:
                text, start = (project.directory / fault.file).read_text(), sum(os.times()[:4])
                result = {"id": key, **fault.described(text), **trial(project, language, fault)}
                latest[key] = result | {"cpu_seconds": round(sum(os.times()[:4]) - start, 1)}
                with path.open("a") as file:
                    print(json.dumps(latest[key]), file=file)
    for language, kind in product(LANGUAGES, KINDS):
        own = (r for key, r in latest.items() if key.split()[::2] == [language, kind])
        print(f"{language:8}{kind:9}", dict(Counter(result["outcome"] for result in own)))
    for result in latest.values():
        if result["outcome"] == "survived":
            print("{id}, {place}\n  - {before}\n  + {after}".format(**result))


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
