"""A folded core's program, and the clocks that it takes.

An instruction does up to four things at once: one operation on the accumulator, a store or an
output of its result, actions on the sequencer's counters, and a jump. No jump depends on a sample's
value, so the timing is known before any hardware is.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter
from itertools import count
from math import inf
from typing import Literal, get_args

from liftgen.ir.interval import Interval

Neighbour = Literal["below", "below_high", "above", "partner"]
"""The state that splits the current low band, or its high band, or that made its source, or that
of the opposite phase. These can only be read."""
NEIGHBOURS: tuple[Neighbour, ...] = get_args(Neighbour)


@dataclass(frozen=True)
class Slot:
    """A word that the program reads or writes, in the state of the current channel and level."""

    name: str
    address: int = 0
    kind: Literal["state", "detail", "input", "zero"] | Neighbour = "state"
    """"detail" is this level's delay line of details."""

    def of(self, neighbour: Neighbour) -> Slot:
        return replace(self, name=f"{neighbour}.{self.name}", kind=neighbour)

    def __str__(self) -> str:
        return self.name


INPUT, ZERO = Slot("input", kind="input"), Slot("0", kind="zero")
DETAIL = Slot("delay_line", kind="detail")


@dataclass(frozen=True)
class Term:
    slot: Slot
    weight: int
    limits: Interval


@dataclass(frozen=True)
class WeightedSum:
    """`(sum of the terms + offset) >> shift`. The term that is ready last stands last."""

    terms: tuple[Term, ...]
    offset: int = 0
    shift: int = 0


@dataclass
class Instruction:
    text: str = ""
    """The operation on the accumulator. Without one, the accumulator keeps its value."""
    source: Slot = ZERO
    controls: Mapping[str, int] = field(default_factory=dict)
    """Fields that the arithmetic unit or the core defines, by name."""
    store: Slot | None = None
    """It lies in the state of the channel and level that this instruction's actions leave."""
    emits: bool = False
    actions: tuple[str, ...] = ()
    condition: str | None = None
    """A condition's name, or "not " and a name. None with a `target` always jumps."""
    target: str | None = None
    labels: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)

    @property
    def tested(self) -> str:
        return (self.condition or "always").removeprefix("not ")

    def __str__(self) -> str:
        jump = f"if {self.condition} " * bool(self.condition) + f"goto {self.target}"
        store, emit = f"{self.store} = acc" * bool(self.store), "output acc" * self.emits
        parts = (self.text, *self.actions, store, emit, jump * bool(self.target))
        return "; ".join(filter(None, parts)) or "wait"


@dataclass(frozen=True)
class Latencies:
    """The fewest clocks from one instruction to another that depends on it."""

    store: int
    """From a store to a read of that word."""
    conditions: Mapping[str, int] = field(default_factory=dict)
    """From each of these actions to any condition."""
    immediate: Collection[str] = ()
    """The conditions that never have to wait."""

    def after(self, instruction: Instruction) -> dict[object, int]:
        waits: dict[object, int] = {}
        if instruction.store:
            waits[instruction.store.address, instruction.store.kind == "detail"] = self.store
        if instruction.emits:
            waits["output"] = self.store + 1
        if instruction.source == INPUT:
            waits["input"] = 2
        settling = (self.conditions.get(action, 0) for action in instruction.actions)
        return waits | {"conditions": max(settling, default=0)}

    def wait(self, instruction: Instruction, pending: Mapping[object, int]) -> int:
        """The clocks by which `instruction` would come too soon."""
        source = instruction.source
        needs: list[object] = ["output"] * instruction.emits
        if instruction.condition and instruction.tested not in self.immediate:
            needs.append("conditions")
        if source != ZERO:
            needs.append("input" if source == INPUT else (source.address, source == DETAIL))
        return max((pending.get(need, 0) for need in needs), default=0)

    def advanced(
        self, pending: Mapping[object, int], instruction: Instruction
    ) -> dict[object, int]:
        waits = _latest(pending, self.after(instruction))
        return {need: clocks - 1 for need, clocks in waits.items() if clocks > 1}


def _latest(first: Mapping[object, int], second: Mapping[object, int]) -> dict[object, int]:
    return {need: max(first.get(need, 0), second.get(need, 0)) for need in (*first, *second)}


@dataclass(frozen=True)
class Counters:
    """What is known of the sequencer's counters at a point of the program. Here it is nothing."""

    def holds(self, condition: str) -> bool | None:
        return None

    def after(self, action: str) -> Counters:
        return self


_UNKNOWN = Counters()
_Point = tuple[int, Counters]


class Program:
    """Instructions in the order of their addresses. It starts at the first, after a reset."""

    def __init__(self, latencies: Latencies) -> None:
        self.latencies = latencies
        self.instructions: list[Instruction] = []
        self._next = Instruction()
        self._numbers = count(1)

    def label(self, name: str) -> None:
        self._next.labels.append(name)

    def new_label(self, stem: str) -> str:
        return f"{stem}{next(self._numbers)}"

    def heading(self, *lines: str) -> None:
        self._next.headings += lines

    def add(self, *instructions: Instruction) -> None:
        for instruction in instructions:
            instruction.labels, instruction.headings = self._next.labels, self._next.headings
            self.instructions.append(instruction)
            self._next = Instruction()

    def then(self, *actions: str, store: Slot | None = None, emits: bool = False) -> None:
        """Adds to what the last instruction does."""
        last = self.instructions[-1]
        last.actions += actions
        last.store, last.emits = store or last.store, emits or last.emits

    def jump(self, target: str, condition: str | None = None, *actions: str) -> None:
        """The condition sees the counters as they were before `actions`."""
        last = self.instructions[-1] if self.instructions else Instruction(target=target)
        is_busy = last.target or last.actions or self._next.labels or self._next.headings
        if is_busy or (actions and last.store):
            self.add(last := Instruction())
        last.target, last.condition, last.actions = target, condition, actions

    def pending(self, start: int, first: Instruction) -> Mapping[object, int]:
        """What is still under way after the instructions from `start` on, which follow `first`."""
        pending: Mapping[object, int] = {}
        for earlier in [first, *self.instructions[start:]][-self.latencies.store :]:
            pending = self.latencies.advanced(pending, earlier)
        return pending

    def finish(self) -> None:
        """Inserts the idle clocks that keep every path clear of the pipeline's hazards."""
        arriving: dict[str, dict[object, int]] = {}
        while (found := self._pad(arriving)) != arriving:
            arriving = found

    def _pad(self, known: Mapping[str, dict[object, int]]) -> dict[str, dict[object, int]]:
        """One pass, given what was pending at each label in the last."""
        padded, latencies = [], self.latencies
        arriving: dict[str, dict[object, int]] = {}
        pending: dict[object, int] = {}
        for instruction in self.instructions:
            for _ in range(latencies.wait(instruction, pending)):  # no jump passes these
                padded.append(Instruction())
                pending = latencies.advanced(pending, padded[-1])
            for label in instruction.labels:
                pending = _latest(pending, known.get(label, {}))
            for _ in range(latencies.wait(instruction, pending)):
                padded.append(Instruction(labels=instruction.labels, headings=instruction.headings))
                instruction.labels, instruction.headings = [], []
                pending = latencies.advanced(pending, padded[-1])
            padded.append(instruction)
            pending = latencies.advanced(pending, instruction)
            if instruction.target:
                arriving[instruction.target] = _latest(
                    arriving.get(instruction.target, {}), pending
                )
                if not instruction.condition:
                    # The handshake's proof lets any jump fall through, so inputs stay apart.
                    pending = {"input": pending.get("input", 0)}
        self.instructions = padded
        return arriving

    @property
    def addresses(self) -> dict[str, int]:
        return {name: at for at, each in enumerate(self.instructions) for name in each.labels}

    def clocks(
        self, start: str, end: str, avoiding: Collection[str] = (), counters: Counters = _UNKNOWN
    ) -> int:
        """The longest way from one label to the next time at another, or 0 if there is none.

        It passes none of the labels in `avoiding`. These or the `counters` must end every loop.
        """
        addresses = self.addresses
        first, goal = addresses.get(start), addresses.get(end)
        if first is None or goal is None or (first == goal and start != end):
            return 0
        blocked = {goal, *(addresses[label] for label in avoiding if label in addresses)}
        if counters == _UNKNOWN:
            blocked.add(first)
        stretches: dict[_Point, tuple[int, list[_Point]]] = {}
        graph: dict[_Point, list[_Point]] = {}
        pending = [(first, counters)]
        while pending:
            if (point := pending.pop()) not in graph:
                stretches[point] = self._stretch(*point, addresses)
                graph[point] = [way for way in stretches[point][1] if way[0] not in blocked]
                pending += graph[point]
        longest: dict[_Point, float] = {}
        for point in TopologicalSorter(graph).static_order():
            length, ways = stretches[point]
            rests = (0 if w[0] == goal else -inf if w[0] in blocked else longest[w] for w in ways)
            longest[point] = length + max(rests)
        return int(max(0, longest[first, counters]))

    def _stretch(
        self, start: int, counters: Counters, addresses: Mapping[str, int]
    ) -> tuple[int, list[_Point]]:
        """The clocks up to the next jump, action or label, and where the program can go on."""
        code, end = self.instructions, start
        while not (code[end].target or code[end].actions or code[end + 1].labels):
            end += 1
        last = code[end]
        jumps: bool | None = bool(last.target)
        if last.condition:
            holds = counters.holds(last.tested)
            jumps = None if holds is None else holds != last.condition.startswith("not ")
        ways = [addresses[last.target]] if last.target and jumps is not False else []
        ways += [end + 1] * (not jumps)
        for action in last.actions:
            counters = counters.after(action)
        return end + 1 - start, [(way, counters) for way in ways]
