"""The folders of the package form no cycle, and generating needs nothing that runs or checks."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.fixture(scope="module")
def uses():
    """For each folder or module at the package's top, the others that it imports anywhere."""
    files = [(path.relative_to(ROOT / "liftgen"), path) for path in ROOT.glob("liftgen/**/*.py")]
    files += [(path.relative_to(ROOT), path) for path in ROOT.glob("sim/**/*.py")]
    found = defaultdict(set)
    for inside, path in files:
        part = inside.parts[0].removesuffix(".py")
        names = (name.split(".") for name in imports_of(path))
        found[part] |= {name[1] for name in names if name[0] == "liftgen" and name[1:]} - {part}
    return found


def reached_from(part, uses):
    return {each for used in uses[part] for each in {used} | reached_from(used, uses)}


def test_no_folders_import_each_other(uses):
    order = list(TopologicalSorter(uses).static_order())  # raises on a cycle, and names it
    assert order.index("ir") < order.index("hardware") < order.index("verify") < order.index("cli")


@pytest.mark.parametrize("back_end", ["hardware", "c"])
def test_a_back_end_needs_no_bench_simulator_or_emulator(back_end, uses):
    assert "ir" in uses[back_end]
    assert not reached_from(back_end, uses) & {"sim", "testbench", "run", "verify", "synth"}


def test_the_ir_needs_nothing_that_searches_or_proves(uses):
    assert not reached_from("ir", uses) & {"banks", "factoring", "quantize", "ranges", "model"}


def test_the_model_reads_only_the_design(uses):
    """It must share no arithmetic with what it checks."""
    assert uses["model"] - {"errors", "wording"} == {"ir"}
