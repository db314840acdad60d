"""Imports point only against the flow, from a stage to the stages before it."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "liftgen"

# Each may import those in the rows above it. A module counts under its longest listed prefix.
LAYERS = [
    "errors wording text caches sim",
    "atomic programs templating",
    "algebra",
    "banks",
    "factoring",
    "ir",
    "model",
    "proof",
    "ir.storage",
    "recordings",
    "ir.make",
    "ir.cascades hardware c",
    "report",
    "project",
    "synth testing api verify.report",
    "formal explore",
    "verify",
    "cli",
]
RANKS = {f"liftgen.{name}": rank for rank, row in enumerate(LAYERS) for name in row.split()}


def part_of(module):
    return max((part for part in RANKS if f"{module}.".startswith(f"{part}.")), key=len)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.fixture(scope="module")
def edges():
    return [
        (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts), imported)
        for path in PACKAGE.rglob("*.py")
        if path.parent != PACKAGE or not path.name.startswith("__")
        for imported in imports_of(path)
        if imported.startswith("liftgen.")
    ]


def test_no_import_points_forwards(edges):
    parts = [(part_of(module), part_of(imported), module) for module, imported in edges]
    assert {(module, b) for a, b, module in parts if a != b and RANKS[b] >= RANKS[a]} == set()


def test_the_model_reads_only_the_design(edges):
    """It must share no arithmetic with what it checks."""
    used = {imported.rpartition(".")[0] for module, imported in edges if ".model." in module}
    outside = {name.removeprefix("liftgen.") for name in used if ".model" not in name}
    assert outside == {"errors", "ir.design", "ir.interval", "ir.lifting", "ir.ranges"}
