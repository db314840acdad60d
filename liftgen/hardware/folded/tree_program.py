"""The program that takes each sample through a tree, in step with a count of the samples.

A sample goes down through the levels for as long as it completes a pair. An inverse then climbs
back from there, and each level hands up one value for each that it was given, a fixed number of
values late. Nothing changes at a record's end: the count runs on until the tail is out. A level's
packets or phases are its places, and one routine serves them all, as it does the channels.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from liftgen.hardware.folded.budget import RELEASE_CLOCKS, Workload
from liftgen.hardware.folded.core import (
    NEXT_CHANNEL,
    NEXT_LEVEL,
    NEXT_PLACE,
    PREVIOUS_LEVEL,
    FoldedProgram,
)
from liftgen.hardware.folded.ports import OPEN, write_drain, write_opening
from liftgen.hardware.folded.processor import CLOSE
from liftgen.hardware.folded.program import DETAIL, INPUT, ZERO, Counters, Instruction, Slot
from liftgen.hardware.folded.routine import Routine
from liftgen.ir.design import Layout
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW

NEXT_SAMPLE = "next_sample"
FIRST_PAIR = "first_pair"
"""The condition under which a denoiser's forward steps have their first pair."""
_CLOSING_CLOCKS = 20  # at most, to open and close a record and to empty the pipeline
_EARLIER, _LATER = Slot("earlier", 0), Slot("later", 1)
_SOURCE, _MEAN = Slot("source", 2), Slot("mean", 3)


def places(layout: Layout, level: int) -> int:
    """The signals that `level` splits, for each channel."""
    return {"dyadic": 1, "packets": 1 << (level - 1), "stationary": 1 << level}[layout.tree_kind]


@dataclass(frozen=True)
class _Position(Counters):
    """Where the program is, with a sample that completes a pair at the first `runs` levels."""

    layout: Layout
    runs: int
    level: int = 1
    place: int = 0

    def holds(self, condition: str) -> bool | None:
        return {
            "top": self.level == 1,
            "deepest": self.level == self.layout.levels,
            "last_place": self.place + 1 == places(self.layout, self.level),
            "has_earlier": self.level <= self.runs,
            "last_channel": True,
            "finished": False,
        }.get(condition)

    def after(self, action: str) -> _Position:
        if action == NEXT_PLACE:
            return replace(self, place=(self.place + 1) % places(self.layout, self.level))
        return replace(self, level=self.level + (action == NEXT_LEVEL) - (action == PREVIOUS_LEVEL))


class TreeProgram(FoldedProgram):
    """A subclass says which halves it has, and what becomes of a band's value between them."""

    analyses: ClassVar[bool] = True
    synthesizes: ClassVar[bool] = True
    immediate = ("top", "deepest", "last_place", "odd_place", "from_high", "last_channel", "ending")

    @property
    def is_stationary(self) -> bool:
        return self.layout.tree_kind == "stationary"

    @property
    def has_packets(self) -> bool:
        return self.layout.tree_kind == "packets"

    def tail(self, levels: int) -> int:
        """The samples by which the first `levels` levels outlast a record. For all levels, that is
        also the inverse's delay."""
        return (2 * self.lag(1) + 1) * ((1 << levels) - 1)

    def first_sample(self, level: int) -> int:
        """The sample from which the last half of the program counts the pairs of `level`."""
        if self.synthesizes:
            return self.tail(self.layout.levels) - self.tail(level)
        return 0 if self.layout.is_stream else self.lag(1) * ((1 << level) - 2)

    def _settling(self) -> dict[str, int]:
        actions = [NEXT_LEVEL, PREVIOUS_LEVEL, NEXT_CHANNEL, NEXT_SAMPLE, CLOSE]
        if self.layout.is_stream:
            return dict.fromkeys(actions, 2) | {OPEN: 3} | super()._settling()
        return dict.fromkeys([*actions, NEXT_PLACE, OPEN], 3) | super()._settling()

    def _first_address(self) -> int:
        return 4 if self.is_stationary else 2

    def _history(self) -> list[Slot]:
        return super()._history() + [_SOURCE] * (self.is_stationary and self.analyses)

    def _write(self) -> None:
        program = self.program
        self._write_clearing(places(self.layout, self.layout.levels))
        if not self.analyses:
            write_opening(self)
        program.label("sample")
        if self.analyses:
            self._write_analysis(self.routines[0])
        else:
            program.label("descend")
            if not self.is_stationary:
                program.jump("rise", "not has_earlier")
        self._write_bands()
        if self.synthesizes:
            self._write_synthesis(self.routines[max(self.routines)])
        program.label("next")
        self._loop("sample", "last_channel", NEXT_CHANNEL, self.layout.channels)
        resets_level = [NEXT_CHANNEL] * (self.layout.channels == 1)
        program.jump("sample", "not finished", NEXT_SAMPLE, *resets_level)
        if self.analyses:
            program.jump("restart", None, CLOSE)
        else:
            program.jump("drain")
            write_drain(self)

    def _each_packet(self, label: str) -> None:
        if self.has_packets:
            self._loop(label, "last_place", NEXT_PLACE, self.layout.levels)

    def _write_analysis(self, routine: Routine) -> None:
        """Gives the current place its next value, and lifts the pair if that completes one."""
        program, load = self.program, self.unit.load
        low, high = (routine.slot(entry).of("above") for entry in routine.plan.outputs)
        program.heading("Take a sample, or a zero once the record has ended")
        program.jump("zero", "ending")
        program.add(load(INPUT))
        program.jump("arrive")
        if self.layout.levels > 1:
            program.heading("A deeper level takes what the level above has just made")
            program.label("descend")
            if self.layout.is_stream and not self.is_stationary:
                program.jump("zero", "is_flushed")
            if self.has_packets:
                program.add(load(high))
                program.jump("arrive", "from_high")
            program.add(load(low))
            program.jump("arrive")
        program.label("zero")
        program.add(load(ZERO))
        program.label("arrive")
        program.add(Instruction(store=_LATER))
        if self.is_stationary:
            program.heading("Its partner is the value that came half a turn of the phases ago")
            program.add(Instruction(store=_SOURCE), load(_SOURCE.of("partner")))
            program.then(store=_EARLIER)
        else:
            program.jump("lift", "has_earlier")
            program.add(Instruction(store=_EARLIER))
            self._each_packet("descend")
            program.jump("rise" if self.synthesizes else "next")
            program.label("lift")
        routine.write(program, newest=0 if self.is_stationary else 1)

    def _write_bands(self) -> None:
        """Passes on the bands of this level, and goes to the next one if there is any."""
        program, layout = self.program, self.layout
        is_framed, inputs = not layout.is_stream, self.routines[max(self.routines)].inputs
        fills = is_framed and self.analyses
        if layout.levels > 1:
            program.jump("bottom", "deepest")
            if not self.has_packets:
                self._pass_on(HIGH, DETAIL)
            elif self.analyses:
                self._each_packet("descend")
            if fills:
                program.jump("next", "filling")
            program.jump("descend", None, NEXT_LEVEL)
        program.heading("Both outputs of the deepest level are bands")
        program.label("bottom")
        if fills:
            program.jump("passed", "filling")
        orders = [(LOW, HIGH)]
        if layout.band_order == "frequency" and layout.levels > 1 and self.uses_bus:
            program.jump("high_first", "odd_place")
            orders.append((HIGH, LOW))
        for order in orders:
            if order[0] == HIGH:
                program.jump("passed")
                program.label("high_first")
            for side in order:
                if is_framed:
                    skip = program.new_label("passed")
                    program.jump(skip, f"not has_{CHANNEL_NAMES[side]}")
                self._pass_on(side, inputs[side])
                if is_framed:
                    program.label(skip)
        program.label("passed")
        self._each_packet("descend" if self.analyses else "bottom")

    @abstractmethod
    def _pass_on(self, side: int, slot: Slot) -> None:
        """Takes a band's value to the output, or to `slot` for the inverse."""

    def _made(self, side: int) -> Slot:
        routine = self.routines[0]
        return routine.slot(routine.plan.outputs[side])

    def _write_synthesis(self, routine: Routine) -> None:
        """Undoes the levels that had a pair, from the deepest up, and sends a sample."""
        program, load, layout = self.program, self.unit.load, self.layout
        earlier, later = map(routine.slot, routine.plan.outputs)
        estimates = [earlier, later.of("partner")]
        program.label("unlift")
        routine.write(program, newest=routine.inputs[LOW].address)
        self._each_packet("fetch")
        program.label("rise")
        if layout.levels > 1:
            program.jump("send", "top")
            if self.is_stationary:
                program.heading("A value is the mean of its estimates from two phases")
                self._round(estimates, 1)
                program.then(store=_MEAN)
            program.heading("Climb a level, and take what the level below has rebuilt")
            program.add(Instruction(actions=(PREVIOUS_LEVEL,)))
            program.jump("next", "not running")
            if self.has_packets:
                program.label("fetch")
                program.jump("unlift", "deepest")
            else:
                program.add(load(DETAIL))
                program.then(store=routine.inputs[HIGH])
            if not self.is_stationary:
                program.jump("fetch_later", "not below_has_earlier")
                self._fetch(earlier, routine)
                program.label("fetch_later")
            self._fetch(_MEAN if self.is_stationary else later, routine)
        program.heading("Send the value that level 1 has rebuilt")
        program.label("send")
        program.jump("next", "not giving")
        if not self.is_stationary:
            program.jump("send_earlier", "has_earlier")
            self._round([later], layout.fraction_bits)
            program.then(emits=True)
            program.jump("next")
            program.label("send_earlier")
        self._round(estimates[: 1 + self.is_stationary], layout.fraction_bits + self.is_stationary)
        program.then(emits=True)

    def _fetch(self, slot: Slot, routine: Routine) -> None:
        sources = [slot.of("below"), *[slot.of("below_high")] * self.has_packets]
        for side, source in enumerate(sources):
            self.program.add(
                self.unit.load(source) if self.analyses else self.clipped(source, side)
            )
            self.program.then(store=routine.inputs[side])
        self.program.jump("unlift")

    @property
    def uses_bus(self) -> bool:
        """Whether the bands pass a port, and so must keep the packed order."""
        return not (self.analyses and self.synthesizes)

    @cached_property
    def workload(self) -> Workload:
        layout, levels, rare = self.layout, self.layout.levels, self.rare_labels
        period = 1 if self.is_stationary else 1 << levels
        words = len(layout.band_names)

        def clocks(start: str, end: str, runs: int = 0, avoiding: Collection[str] = ()) -> int:
            return self.program.clocks(start, end, avoiding, _Position(layout, runs))

        turn = clocks("next", "sample")
        usual = [clocks("sample", "next", runs, rare) + turn for runs in range(levels + 1)]
        rows = [usual[(count & -count).bit_length() - 1] for count in range(1, period)]
        rows.append(usual[levels] + (words * self.bus_clocks if self.uses_bus else 0))
        periods = -(-(self.tail(levels) + 1) // period)
        held = 1 if self.synthesizes else (periods + 1) * words
        # Each place meets each case of the edge rule at most once.
        edges = len(self.row_counts) + len(self.lacking_counts)
        per_channel = (
            periods * sum(rows)
            + held * RELEASE_CLOCKS
            + edges * (clocks("sample", "next", levels) + turn - usual[levels])
            + clocks("restart", "sample" if self.analyses else "idle")
        )
        return Workload(rows, layout.channels, per_channel * layout.channels + _CLOSING_CLOCKS)


class TreeForwardProgram(TreeProgram):
    is_inverse = synthesizes = False

    def _pass_on(self, side: int, slot: Slot) -> None:
        self.program.add(self.unit.load(self._made(side)))
        self.program.then(emits=True)


class TreeInverseProgram(TreeProgram):
    is_inverse, analyses = True, False

    def _pass_on(self, side: int, slot: Slot) -> None:
        self.program.add(self.clipped(INPUT, side))
        self.program.then(store=slot)
