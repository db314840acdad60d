"""Yosys turns a monitor and the cores into gates, and ABC decides whether a rule can break."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from liftgen import templating
from liftgen.errors import CheckFailedError
from liftgen.programs import run_tool, time_limit
from liftgen.synth.tools import find_program, run_program

WHOLE = 1 << 30
"""For `Obligation.memory_words`: all of them."""
_READING_SECONDS = 600
_SHARE_FOR_SEARCH = 0.8  # ABC must stop by itself, or it cannot tell how far it came
# ABC is reached only through a pass that maps logic, so it gets one gate to map afterwards.
_CARRIER = "module carrier (input a, b, output y); assign y = a & b; endmodule\n"


@dataclass(frozen=True)
class Obligation:
    """What to prove: that a monitor around the cores never flags a rule as broken."""

    monitor: str
    """Verilog of the module `monitor`."""
    rules: Sequence[str]
    """What each bit of its output `broken` means."""
    memory_words: int | None = None
    """How many words of each memory to keep. None keeps one, at an address left to the prover."""
    preparation: Sequence[str] = ()
    """Yosys commands for the modules before they are flattened."""
    files: Mapping[str, str] = field(default_factory=dict)
    """What those commands read."""


@dataclass(frozen=True)
class Verdict:
    """Neither proved nor broken means undecided."""

    proved: bool = False
    broken: str | None = None
    clocks: int = 0
    """No rule can break in so many clocks from power-up."""


def render(template: str, **context: Any) -> str:
    return templates().get_template(template).render(context)


@cache
def templates() -> jinja2.Environment:
    return templating.environment("liftgen.verify.formal.templates")


class UndecidedError(CheckFailedError):
    """Yosys ran out of time."""


class Prover:
    """Works in the empty `folder`. `load` an obligation, then try each method on it."""

    def __init__(self, sources: Mapping[str, str], folder: Path) -> None:
        self._folder, self._rules = folder, list[str]()
        self._sources = {
            "rtl_" + re.sub(r"[^\w.]", "_", name, flags=re.ASCII): text
            for name, text in sources.items()
        }
        self._write({**self._sources, "carrier.v": _CARRIER})

    def version(self) -> str:
        """Ask this first: the build from PyPI compiles itself once, which no limit should count."""
        run_program("yosys", ["-q", "-l", "yosys.log", "-p", "echo off"], self._folder, math.inf)
        found = re.search(r"Yosys \d\S*", self.read("yosys.log"))
        return found[0] if found else "Yosys"

    def inspect(self, top: str, commands: Sequence[str]) -> None:
        """Run commands on one flattened core."""
        self._yosys([*self._reading(top), "flatten", "opt_clean", *commands], _READING_SECONDS)

    def read(self, name: str) -> str:
        return (self._folder / name).read_text(encoding="utf-8", errors="replace")

    def load(self, obligation: Obligation) -> None:
        memory = render("memory.v.j2", words=obligation.memory_words)
        self._write({"monitor.v": obligation.monitor, "memory.v": memory, **obligation.files})
        self._rules = list(obligation.rules)
        commands = [
            *self._reading("monitor", "monitor.v"),
            "setattr -unset init w:* monitor/w:* %d",  # an induction must start from every state
            *obligation.preparation,
            "hierarchy -check -top monitor",
            "techmap -autoproc -map memory.v t:$mem_v2",
            "flatten",
            "opt_clean",
            "check -assert",  # a signal that the monitor names and the core lacks is undriven
            "opt_expr -keepdc",
            "wreduce -keepdc",
            "aigmap",
            "techmap",
            "aigmap",
            "setundef -anyseq",
            "opt_clean",
            "write_aiger -zinit problem.aig",  # a register with no initial value may have any
        ]
        self._yosys(commands, _READING_SECONDS)

    def induction(self, seconds: float) -> Verdict:
        """For a monitor that starts from any state: the first step then stands for every one."""
        verdict = self.search(2, seconds)
        return verdict if verdict.broken else Verdict(verdict.proved or verdict.clocks >= 2)

    def reachability(self, seconds: float) -> Verdict:
        """ABC looks for the invariants itself."""
        verdict = self._abc(seconds, f"scleanup; scorr; dc2; pdr -T {self._search_time(seconds)}")
        if verdict.proved or verdict.broken or not self.read("status"):
            return verdict
        if verdict.clocks <= 1:  # pdr refuses a circuit in which scorr has left no register
            return self._abc(seconds, "dprove")
        return Verdict(clocks=verdict.clocks - 1)  # it may not have finished the last

    def search(self, clocks: int, seconds: float) -> Verdict:
        """Finds a fault sooner than `reachability`, but proves nothing beyond `clocks`."""
        return self._abc(seconds, f"bmc3 -F {clocks} -T {self._search_time(seconds)}")

    def unrolled(self, clocks: int, seconds: float) -> Verdict:
        """For one rule, over so many clocks. It merges equal signals, which suits arithmetic."""
        return self._abc(seconds, f"scleanup; frames -i -F {clocks}; orpos; iprove")

    def _search_time(self, seconds: float) -> int:
        return max(1, int(time_limit(seconds) * _SHARE_FOR_SEARCH))

    def _abc(self, seconds: float, method: str) -> Verdict:
        work = f"read_aiger problem.aig; {method}; write_status status"
        script = f"write_blif carrier.blif; {work}; read_blif carrier.blif; map\n"
        self._write({"status": "", "script.abc": script})
        try:
            self._yosys(["read_verilog carrier.v", "simplemap", "abc -script script.abc"], seconds)
        except UndecidedError:
            return Verdict()
        return self._verdict(self.read("status"))

    def _verdict(self, status: str) -> Verdict:
        outcome, frame, _, *counterexample = status.partition("\n")[0].split()
        if outcome == "snl_SAT":
            rule, clock = map(int, counterexample or (0, 0))
            return Verdict(broken=self._rules[rule], clocks=clock)
        return Verdict(outcome == "snl_UNSAT", clocks=max(0, int(frame) + 1))

    def _reading(self, top: str, *others: str) -> list[str]:
        # Without -formal, no assumption in an edited file can make a proof vacuous.
        return [
            f"read_verilog -nomem2reg {' '.join([*self._sources, *others])}",
            f"hierarchy -top {top}",
            "proc -noopt -norom",  # a program stays logic, since memory.v models only RAMs
            "memory_collect",
        ]

    def _write(self, files: Mapping[str, str]) -> None:
        for name, text in files.items():
            (self._folder / name).write_text(text, encoding="utf-8")

    def _yosys(self, commands: Sequence[str], seconds: float) -> None:
        self._write({"script.ys": "\n".join(commands) + "\n", "yosys.log": ""})
        command = [find_program("yosys"), "-q", "-l", "yosys.log", "script.ys"]
        environment = {**os.environ, "TMPDIR": str(self._folder)}  # a killed Yosys leaves files
        try:
            result = run_tool(command, self._folder, seconds, environment)
        except CheckFailedError:
            raise UndecidedError(f"Yosys did not end within {time_limit(seconds):g} s") from None
        if result.returncode:
            raise CheckFailedError(_complaint(self.read("yosys.log") + result.stdout))


def _complaint(log: str) -> str:
    if missing := re.search(r"Wire monitor\.\\core\.(\S+).* is used but has no driver", log):
        return f"the core lacks the signal {missing[1]}, or its driver; build the folder again"
    found = re.search(r"found logic loop|multiple conflicting drivers.*|.*ERROR.*", log)
    reason = found[0].replace("rtl_", "rtl/").strip() if found else "it gave no reason"
    return f"Yosys stopped: {reason}"
