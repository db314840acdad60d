"""The checks of a build's denoiser and energy monitor, as RTL and as netlists."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from liftgen.errors import CheckFailedError
from liftgen.hardware.axi import Beat
from liftgen.hardware.operations.ports import ENERGY_WORD_BITS
from liftgen.project import Project
from liftgen.run.operations import LONG_RUN_CLOCKS, ScriptPlayer, Transcript, core_of
from liftgen.run.simulators import Simulator, choose_simulator
from liftgen.sim.scoreboard import DutError, Mismatch
from liftgen.synth import netlists
from liftgen.testbench.operations import least_beats, least_clocks, script_of
from liftgen.testbench.script import OperationCore, Script
from liftgen.testbench.stimuli import Case
from liftgen.verify import netlist
from liftgen.verify.explain import explained
from liftgen.verify.report import Check, agreement, check_title
from liftgen.wording import counted

# The clocks that a script fills with cases, and the most that its first tests may need.
_COMPILED, _INTERPRETED = (1_000_000, 50_000_000), (15_000, 3_000_000)
_GENERIC_NETLIST, _DEVICE_NETLIST = (10_000, 1_500_000), (0, 150_000)
_SLOW_BEAT_CLOCKS = 16
_LONGEST_WAVEFORM, _MOST_BEATS = 200_000, 2_000_000


@dataclass(frozen=True)
class OperationChecks:
    """Of the cores that `--with` has added to `project`. It works in `folder`."""

    project: Project
    cases: Sequence[Case]
    own: Sequence[Case]
    """The user's recordings, which the RTL always gets in full."""
    seed: int
    folder: Path
    explain: bool = True

    def of_rtl(self, simulator: str | None) -> Iterator[Check]:
        hdl = self.project.options.hdl
        for core in self._cores:
            beats = sum(core.beat_count(case.shape[0]) for case in self.own)
            clocks = least_clocks(core) + beats * core.summary.beat_clocks
            is_long = clocks > LONG_RUN_CLOCKS or len(core.design.tree.splits) > 2
            tool = choose_simulator(hdl, simulator, long_run=is_long)
            budget, limit = _COMPILED if tool.name == "verilator" else _INTERPRETED
            if tool.name != "verilator":
                budget = _interpreted(core, budget)
            name = check_title(hdl, core.operation)
            yield _too_long(name, core, limit) or self._check(
                name,
                script_of(core, self.cases, budget, self.seed, self.own),
                self.project.require("rtl"),
                tool,
                [str(tool)],
            )

    def of_netlists(self) -> Iterator[Check]:
        options = self.project.options
        icarus, tools = netlist.require_tools(options.hdl), netlist.tool_names(options.hdl)
        for_device = partial(netlists.device_netlist, options=options)
        for core in self._cores:
            for title, synthesize, (budget, limit) in (
                ("netlist", netlists.generic_netlist, _GENERIC_NETLIST),
                (f"{options.planned_device} netlist", for_device, _DEVICE_NETLIST),
            ):
                name, rtl = check_title(title, core.operation), self._new_folder()
                if refusal := _too_long(name, core, limit):
                    yield refusal
                    continue
                try:
                    sources = netlist.verilog_folder(self.project, core.name, self._new_folder())
                    text = synthesize(sources, core.name)
                except netlists.NoModelError as reason:
                    yield Check(name, "not run", str(reason), tools)
                except CheckFailedError as failure:
                    yield Check(name, "failed", str(failure), tools)
                else:
                    (rtl / "netlist.v").write_text(text, encoding="utf-8")
                    script = script_of(core, self.cases, _interpreted(core, budget), self.seed)
                    yield self._check(name, script, rtl, icarus, tools)

    @property
    def _cores(self) -> list[OperationCore]:
        return [core_of(self.project, each) for each in self.project.contents.operations]

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

    def _check(
        self, name: str, script: Script, rtl: Path, simulator: Simulator, tools: Sequence[str]
    ) -> Check:
        def player(*, waves: bool) -> ScriptPlayer:
            return ScriptPlayer(script.core, rtl, simulator, self._new_folder(), waves=waves)

        def waveform() -> Path | None:
            if script.clocks > _LONGEST_WAVEFORM:
                return None
            with suppress(CheckFailedError):
                (traced := player(waves=True)).play(script, self.seed)
            return traced.waveform

        check = Check.of(
            name, lambda: judged(script, player(waves=False).play(script, self.seed)), *tools
        )
        if check.status == "failed" and self.explain:
            return explained(check, (), (), self.project.directory, waveform)
        return check


def judged(script: Script, run: Transcript) -> str:
    """Says how much agreed and how long the core took, or raises DutError."""
    given = iter(run.beats)
    for name, beats in script.expected:
        got = list(islice(given, len(beats)))
        for index, (wanted, beat) in enumerate(zip(beats, got, strict=False)):
            if beat != wanted:
                raise DutError(_difference(script.core, name, index, wanted, beat), name)
        if len(got) < len(beats):
            raise DutError(f"{run.fault}, in clock {run.clocks}", name)
    if run.fault:
        raise DutError(f"{run.fault}, in clock {run.clocks}")
    times = []
    for (promise, most), took in longest_times(script, run).items():
        if took > most:
            raise DutError(f"{promise} took {took:,} clocks, and the core states {most:,}")
        times.append(f"{promise} took {took:,} of {most:,} clocks")
    return "; ".join([agreement(counted(len(run.beats), "beat"), run.clocks), *times])


def longest_times(script: Script, run: Transcript) -> dict[tuple[str, int], int]:
    """For each promise with its stated clocks, the most that the core took."""
    longest: dict[tuple[str, int], int] = {}
    for each in script.deadlines:
        key, took = (each.promise, each.clocks), run.outputs[each.output] - run.inputs[each.input]
        longest[key] = max(took, longest.get(key, 0))
    return longest


def _interpreted(core: OperationCore, clocks: int) -> int:
    """A slow core is small, so an interpreter can give it more clocks."""
    return clocks * (8 if core.summary.beat_clocks > _SLOW_BEAT_CLOCKS else 1)


def _too_long(name: str, core: OperationCore, limit: int) -> Check | None:
    needs = (least_clocks(core), limit, "clocks"), (least_beats(core), _MOST_BEATS, "beats")
    reasons = [
        f"its shortest test takes about {count:,} {unit}, and the limit here is {most:,}"
        for count, most, unit in needs
        if count > most
    ]
    if not reasons:
        return None
    remedy = "a shorter --window" if core.window else "fewer --levels or --channels"
    return Check(name, "not run", f"{reasons[0]}; to check the same logic, build with {remedy}")


def _difference(
    core: OperationCore, record: str, index: int, wanted: Beat, got: Beat
) -> str | Mismatch:
    """Of the beat with this `index` in its record."""
    if (wanted.keep, wanted.last) != (got.keep, got.last):
        return f"{'tlast' if wanted.keep == got.keep else 'tkeep'} is wrong in beat {index}"
    port, layout = core.output, core.design.layout
    if core.window:
        lowest = ((wanted.data ^ got.data) & -(wanted.data ^ got.data)).bit_length() - 1
        entry, word = divmod((index * port.data_bits + lowest) // ENERGY_WORD_BITS, 2)
        row, band = divmod(entry, len(layout.band_names))
        window, channel = divmod(row, layout.channels)
        return (
            f"the {('sum of squares', 'peak')[word]} of band {layout.band_names[band]} is wrong in "
            f"window {window}, channel {channel}: beat {index} is {got.data:#x}, "
            f"expected {wanted.data:#x}"
        )
    row, channel = divmod(index, layout.channels)
    for (lane, value), (_, other) in zip(port.values(wanted), port.values(got), strict=True):
        if value != other:
            position = [row * len(port.lanes) + lane, *[channel] * (layout.channels > 1)]
            return Mismatch(record, None, position, value, other)
    return f"an empty lane is not zero in beat {index}"
