"""Proofs that a planted fault changes nothing."""

import subprocess

from benchmarks.mutation.faults import portable_builds
from liftgen.hardware.generate import build_core
from liftgen.ir.contents import DIRECTIONS
from liftgen.verify.formal.prover import WHOLE, Obligation, Prover

SECONDS = 20


def same_machine_code(original, mutant, file):
    def compiled(folder):
        path = folder / file
        flags = ["-O2", "-S", "-w", "-o", "-"]
        return [subprocess.check_output(c + flags, cwd=path.parent) for c in portable_builds(path)]

    return compiled(original) == compiled(mutant)


def same_beats(project, mutant, file, scratch):
    """After a reset, and on any inputs, both cores give the same beats in the same clocks."""
    ways = [way for way in DIRECTIONS if f"_{way}" in file] or DIRECTIONS  # both share the FIFO
    return all(same_core(project, mutant, way == "inverse", scratch) for way in ways)


def same_core(project, mutant, inverse, scratch):
    name = project.design.name
    top = build_core(project.design, project.options, inverse=inverse).module
    sources = {}
    for path in project.directory.glob("rtl/*.v"):
        changed = (mutant / "rtl" / path.name).read_text().replace(f"{name}_", "mutant_")
        sources |= {path.name: path.read_text(), f"mutant_{path.name}": changed}
    prover = Prover(sources, scratch)
    monitor = miter(top, top.name.replace(f"{name}_", "mutant_"))
    # Equal power-up states let ABC pair the registers up.
    prover.load(
        Obligation(
            monitor, ["they differ"], WHOLE, ["memory_map", "setundef -zero -init -undriven"]
        )
    )
    return prover.reachability(SECONDS).proved


def miter(top, other):
    inputs, outputs = ([port.signal for port in top.ports_of(way)] for way in ("input", "output"))
    ports = ", ".join(f"input [{s.width - 1}:0] {s.name}" for s in inputs)
    lines = [f"module monitor ({ports}, output broken);", "reg started = 0;"]
    lines.append("always @(posedge clk) started <= 1; wire reset = rst || !started;")
    for side, module in (("a", top.name), ("b", other)):
        lines += [f"wire [{s.width - 1}:0] {side}_{s.name};" for s in outputs]
        pins = [f".{s.name}({'reset' if s.name == 'rst' else s.name})" for s in inputs]
        pins += [f".{s.name}({side}_{s.name})" for s in outputs]
        lines.append(f"{module} {side} ({', '.join(pins)});")
    differences = (
        f"(a_{s.name} != b_{s.name}{' && a_m_axis_tvalid' * is_payload(s.name)})" for s in outputs
    )
    return "\n".join(
        [*lines, f"assign broken = started && ({' || '.join(differences)});", "endmodule"]
    )


def is_payload(port):
    return port.startswith("m_axis_") and port != "m_axis_tvalid"
