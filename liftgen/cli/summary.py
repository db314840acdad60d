"""What `liftgen build` says when it is done."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from liftgen import hardware
from liftgen.cli.table import aligned
from liftgen.ir.accuracy import accuracy
from liftgen.ir.design import Design
from liftgen.project import Project
from liftgen.proof import Reach, reach
from liftgen.proof.stage import pass_bands
from liftgen.verify.report import counted

_WITNESS_SAMPLES = 300_000


def summary(project: Project) -> str:
    design = project.design
    facts = [("steps", _steps(design)), *_numbers(design), *_cores(project), _files(project)]
    lines = [f"{design.name}: {_layout(design)}; fingerprint {design.fingerprint}"]
    return "\n".join(lines + [f"  {title:9}{text}".rstrip() for title, text in facts])


def _layout(design: Design) -> str:
    layout = design.layout
    parts = [f"{layout.bits}-bit {'signed' if layout.signed else 'unsigned'}"]
    if layout.image:
        parts.append(f"images up to {layout.image.width}x{layout.image.height}")
    parts.append("stream" if layout.edges == "stream" else f"{layout.edges} edges")
    parts.append(counted(layout.levels, "level"))
    if layout.channels > 1:
        parts.append(counted(layout.channels, "channel"))
    return ", ".join(parts)


def _steps(design: Design) -> str:
    lifting = design.lifting
    steps = (*lifting.steps, *lifting.scaling)
    taps = sum(tap != 0 for step in steps for tap in step.taps)
    fraction = max((step.shift for step in steps), default=0)
    text = f"{len(steps)}, with {counted(taps, 'tap')} of up to {counted(fraction, 'fraction bit')}"
    if design.layout.edges == "stream":
        text += f"; a flush appends {counted(lifting.delay, 'pair')}"
    return text


def _numbers(design: Design) -> Iterator[tuple[str, str]]:
    signals, errors = reach(design, _WITNESS_SAMPLES), accuracy(design)
    ranges = _by_band(design, signals)
    table = [["band", "bits", "proven", "reached", "rms error", "factor"]]
    for name, bits in design.band_bits.items():
        row, error = ranges[name], errors.bands[name]
        reached = str(row.reached) if row.reached.magnitude else "-"
        rms = f"{error.rms:.2f} LSB"
        table.append([name, str(bits), str(row.proven), reached, rms, f"{error.factor:.9g}"])
    scaled = any(row[-1] != "1" for row in table[1:])
    for index, line in enumerate(aligned([row if scaled else row[:-1] for row in table])):
        yield "" if index else "bands", line
    if scaled:
        yield "", "A band times its factor is the output of the real-valued filters."
    widest = max(signals, key=lambda row: row.proven.bits)
    yield "widest", f"{widest.proven.bits} bits, in {widest.signal}"
    if errors.leakage is not None:
        yield "DC", f"a full-scale constant leaks {errors.leakage:.2f} LSB into the details"


def _by_band(design: Design, signals: Sequence[Reach]) -> dict[str, Reach]:
    order = pass_bands(design.layout) if design.layout.image else (0, 1)
    outputs = [row for row in signals if row.signal.endswith("output")]
    levels = [[outputs[at + i] for i in order] for at in range(0, len(outputs), len(order))]
    rows = [levels[-1][0], *(row for level in levels for row in level[1:])]
    return dict(zip(design.layout.band_names, rows, strict=True))


def _cores(project: Project) -> Iterator[tuple[str, str]]:
    design = project.design
    if reason := hardware.why_no_core(design):
        yield "cores", f"none: {reason}"
        return
    at_level = " at level 1" if design.layout.levels > 1 else ""
    for direction, core in hardware.describe(design, project.options).items():
        facts = (
            f"latency {counted(core.latency, 'clock')}{at_level}",
            counted(core.adders, "adder"),
            counted(core.register_bits, "register bit"),
            counted(core.ram_bits, "RAM bit") if core.ram_bits else "no RAM",
        )
        yield direction, ", ".join(facts)


def _files(project: Project) -> tuple[str, str]:
    folders = Counter(name.partition("/")[0] for name in project.files if "/" in name)
    listed = [name for name in project.files if "/" not in name]
    listed += [f"{folder}/ ({count})" for folder, count in folders.items()]
    return "files", f"{project.directory}: {', '.join(listed)}"
