"""What `liftgen build` says when it is done."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from liftgen.cli.table import aligned
from liftgen.project import Project
from liftgen.project.folder import REPORT
from liftgen.project.integration import FRAMEWORKS, is_for_a_framework
from liftgen.report.facts import Facts, facts_of, in_words
from liftgen.wording import counted


def summary(project: Project) -> str:
    design, facts = project.design, facts_of(project.design, project.options, project.contents)
    rows = [("steps", _steps(facts)), *_numbers(facts), *_cores(facts)]
    for name, texts in facts.operations.items():
        rows += [("" if index else name, text) for index, text in enumerate(texts)]
    rows += _files(project)
    lines = [f"{design.name}: {in_words(design.layout)}; fingerprint {design.fingerprint}"]
    return "\n".join(lines + [f"  {title:9}{text}".rstrip() for title, text in rows])


def _steps(facts: Facts) -> str:
    lifting = facts.design.lifting
    text = f"{len(lifting.all_steps)}, with {facts.taps}"
    if tail := facts.design.stationary_tail:
        text += f"; a flush appends {counted(tail, 'zero')}"
    elif facts.design.layout.is_stream:
        text += f"; a flush appends {counted(lifting.delay, 'pair')}"
    return text


def _numbers(facts: Facts) -> Iterator[tuple[str, str]]:
    errors = facts.accuracy
    table = [["band", "bits", "proven", "reached", "rms error", "factor"]]
    for name, row in facts.bands.items():
        bits, error = facts.design.band_bits[name], errors.bands[name]
        reached = str(row.reached) if row.reached.magnitude else "-"
        rms = f"{error.rms:.2f} LSB"
        table.append([name, str(bits), str(row.proven), reached, rms, f"{error.factor:.9g}"])
    table = [row if facts.is_scaled else row[:-1] for row in table]
    if frequencies := facts.frequencies:
        for cells, text in zip(table, ["frequency", *frequencies.values()], strict=True):
            cells.insert(1, text)
    for index, line in enumerate(aligned(table)):
        yield "" if index else "bands", line
    if facts.is_scaled:
        yield "", "A band times its factor is the output of the real-valued filters."
    if bits := facts.design.layout.fraction_bits:
        yield "", f"A band's LSB is 1/{1 << bits} of a sample's."
    yield "widest", f"{facts.widest.proven.bits} bits, in {facts.widest.signal}"
    if errors.leakage is not None:
        yield "DC", f"a full-scale constant leaks {errors.leakage:.2f} LSB into the details"


def _cores(facts: Facts) -> Iterator[tuple[str, str]]:
    if facts.why_no_core:
        yield "cores", f"none: {facts.why_no_core}"
    layout = facts.design.layout
    at_level = " at level 1" * (layout.levels > 1 and layout.tree_kind == "dyadic")
    for direction, core in facts.cores.items():
        parts = (
            f"latency {counted(core.latency, 'clock')}{at_level}",
            counted(core.adders, "adder"),
            *([counted(core.multipliers, "multiplier")] if core.multipliers else []),
            counted(core.register_bits, "register bit"),
            counted(core.ram_bits, "RAM bit") if core.ram_bits else "no RAM",
        )
        yield direction, ", ".join(parts)
        if facts.rates:
            yield "", facts.rates[direction]
    if facts.packed_bus:
        yield "packed", facts.packed_bus
    if facts.input_budget:
        yield "no stall", str(facts.input_budget)


def _files(project: Project) -> Iterator[tuple[str, str]]:
    if held := project.contents.in_words:
        yield "only", held
    files = [name for name in project.files if not is_for_a_framework(name)]
    folders = Counter(name.partition("/")[0] for name in files if "/" in name)
    listed = [f"{folder}/ ({count})" for folder, count in folders.items()]
    listed += [name for name in files if "/" not in name and name != REPORT]
    yield "files", f"{project.directory}: {', '.join(listed)}"
    if project.contents.has_c:
        yield "", f"The folder is also a library for {FRAMEWORKS}."
    yield "report", str(project.directory / REPORT)
