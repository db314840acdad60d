"""What all folded cores share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from math import ceil
from operator import or_

from liftgen.hardware.blocks.counter import Counter, counter
from liftgen.hardware.cores.core import Core, CoreSummary
from liftgen.hardware.folded.arithmetic import ArithmeticUnit, MultiplyAccumulate, ShiftAndAdd
from liftgen.hardware.folded.budget import Workload
from liftgen.hardware.folded.processor import Processor
from liftgen.hardware.folded.program import (
    ZERO,
    Instruction,
    Latencies,
    Program,
    Slot,
    Term,
    WeightedSum,
)
from liftgen.hardware.folded.routine import Routine
from liftgen.hardware.folded.windows import LevelPlan
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import WritePort
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES
from liftgen.ranges import prove
from liftgen.wording import counted

_JUMP_LEVELS = 4  # of logic, from an instruction to the address of the next
_SHRINK_LEVELS = 4  # around the adder that moves a value toward zero
NEXT_LEVEL, PREVIOUS_LEVEL = "next_level", "previous_level"
NEXT_CHANNEL, NEXT_PLACE = "next_channel", "next_place"
TOO_LONG = "too_long"


class FoldedProgram:
    """A program for one arithmetic unit. It exists before any hardware, so that its clocks can
    decide whether to build that."""

    is_inverse: bool
    immediate: tuple[str, ...] = ()
    """The conditions that come straight from a counter, and need not settle."""
    shrinks = False
    """Whether a result passes a threshold on its way to the RAM."""

    def __init__(self, design: Design, options: HardwareOptions, *, multiplies: bool) -> None:
        self.design, self.layout, self.options = design, design.layout, options
        plans = self._plans()
        bits = max(*(plan.word_bits for plan in plans.values()), *design.band_bits.values())
        bits = max(bits, self.layout.sample_range.bits + self.layout.fraction_bits)
        self.multiplies, self.allowed_clocks = (
            multiplies,
            options.sample_clocks(self.layout.channels),
        )
        rounded = self.layout.fraction_bits + (self.layout.tree_kind == "stationary")
        shift = max(1, rounded, *(step.shift for step in design.lifting.all_steps))
        whole, halves = _periods(
            options, bits + (shift if multiplies else 2), multiplies, bits * self.shrinks
        )
        is_pipelined = options.timing.period < whole
        self.period = halves if is_pipelined else whole
        self.unit: ArithmeticUnit = ShiftAndAdd(bits, is_pipelined=is_pipelined)
        if multiplies:
            blocks = options.part.blocks if options.multiplier == "dsp" else None
            self.unit = MultiplyAccumulate(
                bits, shift, is_pipelined=is_pipelined, dsp_bits=blocks.dsp_bits if blocks else None
            )
        self.routines = self._routines(plans)
        self.program = Program(Latencies(2 + self.unit.latency, self._settling(), self.immediate))
        self._write()
        for routine in self.routines.values():
            routine.write_rare()
        self.program.finish()

    @abstractmethod
    def _write(self) -> None:
        """Adds all instructions but the routines' rare ones."""

    @property
    @abstractmethod
    def workload(self) -> Workload: ...

    def _plans(self) -> dict[int, LevelPlan]:
        """One for each parity of origin that a level has."""
        parities = sorted({split.parity for split in self.design.tree.splits})
        return {p: self._plan(self.design, p, inverse=self.is_inverse) for p in parities}

    @staticmethod
    def _plan(design: Design, parity: int, *, inverse: bool) -> LevelPlan:
        proven = prove(design.lifting, design.layout, design.widths).of(inverse=inverse)
        ranges = reduce(or_, proven.values())
        return LevelPlan(design.lifting, design.layout, parity, ranges, inverse=inverse)

    def _routines(self, plans: dict[int, LevelPlan]) -> dict[int, Routine]:
        first, flat = self._first_address(), self.layout.start == "first"
        return {
            key: Routine(plan, self.unit, first, starts_flat=flat) for key, plan in plans.items()
        }

    def _first_address(self) -> int:
        """The words below it are a routine's inputs, and the program's own."""
        return 2

    def _settling(self) -> dict[str, int]:
        """The clocks from each action until all conditions are right again."""
        return {TOO_LONG: 2}

    @property
    def bus_clocks(self) -> int:
        """That a narrow bus adds to each packed word."""
        return max(0, int(1 / packed_bus(self.design, self.options).rate) - 1)

    def lag(self, level: int) -> int:
        """The rows that `level` takes before it gives one, or by which a flush lengthens it."""
        if self.layout.is_stream:
            return self.design.lifting.delay
        return self.routines[self.design.tree.splits[level - 1].parity].plan.lag

    @cached_property
    def rare_labels(self) -> list[str]:
        return [label for routine in self.routines.values() for label in routine.rare_labels]

    @cached_property
    def row_counts(self) -> set[int]:
        return {count for routine in self.routines.values() for count in routine.row_counts}

    @cached_property
    def lacking_counts(self) -> set[int]:
        return {count for routine in self.routines.values() for count in routine.lacking_counts}

    def _history(self) -> list[Slot]:
        return [slot for routine in self.routines.values() for slot in routine.history]

    def _write_clearing(self, places: int = 1) -> None:
        program, history = self.program, self._history()
        program.label("restart")
        if history and self.layout.is_stream and self.layout.start == "zero":
            program.heading("Before each record, and after a reset, clear every window")
            for slot in history:
                program.add(self.unit.load(ZERO))
                program.then(store=slot)
            self._loop("restart", "last_place", NEXT_PLACE, places)
            self._loop("restart", "deepest", NEXT_LEVEL, self.layout.levels)
            self._loop("restart", "last_channel", NEXT_CHANNEL, 2)

    def as_band(self, slot: Slot, side: int, verb: str, done: str) -> Instruction:
        """Loads a value, on whose way to the RAM the core treats it as this side's band."""
        instruction = self.unit.load(slot)
        instruction.text += f", {done}"
        instruction.controls = {**instruction.controls, f"{verb}_{CHANNEL_NAMES[side]}": 1}
        return instruction

    def clipped(self, slot: Slot, side: int) -> Instruction:
        return self.as_band(slot, side, "clip", "saturated")

    def _round(self, slots: Sequence[Slot], shift: int) -> None:
        """Leaves the sum of these words in the accumulator, with its lowest bits rounded away."""
        terms = tuple(Term(slot, 1, Interval.of_width(self.unit.word_bits)) for slot in slots)
        total = WeightedSum(terms, 1 << shift >> 1, shift)
        self.program.add(*self.unit.instructions(total, lambda: ZERO))

    def _loop(self, label: str, until: str, action: str, count: int) -> None:
        if count > 1:
            self.program.jump(label, f"not {until}", action)

    def _clearing_clocks(self, until: str) -> int:
        return self.program.clocks("restart", until) * self.layout.levels * self.layout.channels

    def _write_routines(self, finish: Callable[[Routine, int], None]) -> None:
        """One for each parity of origin that a level has. `finish` adds what follows its steps."""
        program = self.program
        if len(self.routines) > 1:
            program.jump("lift_odd", "odd_origin")
        for index, (parity, routine) in enumerate(self.routines.items()):
            if index:
                program.heading("The same for a level whose input starts at an odd position")
                program.label("lift_odd")
            routine.write(program, newest=int(not self.is_inverse))
            finish(routine, parity)


def _periods(
    options: HardwareOptions, bits: int, multiplies: bool, shrunk_bits: int
) -> tuple[float, float]:
    """In ns, with an accumulator of `bits`: without the unit's optional stage, and with it."""
    delays = options.timing
    add = delays.adder + bits * delays.carry_bit
    operand = delays.block_memory + delays.logic_level
    whole, halves = operand + add, max(operand, add + delays.logic_level)
    shrink = delays.adder + shrunk_bits * delays.carry_bit + _SHRINK_LEVELS * delays.logic_level
    shrink *= bool(shrunk_bits)
    if multiplies:
        in_luts = options.multiplier != "dsp"
        operand += delays.multiplier + in_luts * (delays.multiplier + add)
        add += (1 if in_luts else 3) * delays.logic_level  # to sum the DSP blocks' products
        whole, halves = max(operand, add + 2 * delays.logic_level + shrink), max(operand, add)
    from_ram = delays.block_memory + max(_JUMP_LEVELS * delays.logic_level, shrink)
    slowdown = options.part.slowdown
    return (
        slowdown * (delays.register + max(from_ram, whole)),
        slowdown * (delays.register + max(from_ram, halves)),
    )


class FoldedCore(Core):
    """A processor with counters for the channel and the level."""

    def __init__(self, code: FoldedProgram) -> None:
        self.code = code
        super().__init__(code.design, code.options)

    @cached_property
    def processor(self) -> Processor:
        code = self.code
        return Processor(self.module, code.program, code.unit, self.options.planned_device)

    @cached_property
    def level(self) -> Expr:
        """Counted from 0."""
        levels = self.layout.levels
        return Signal("level", ex.bits_for(levels - 1)) if levels > 1 else FALSE

    def _count(self, top: Expr, restart: Expr) -> Counter:
        """Drives `level`, which `NEXT_CHANNEL` sets to `top`, and returns the channel."""
        module, does = self.module, self.processor.does
        channel = counter(module, "channel", self.layout.channels - 1, does(NEXT_CHANNEL))
        if isinstance(self.level, Signal):
            steps = {NEXT_LEVEL: self.level + 1, PREVIOUS_LEVEL: self.level - 1}
            following = ex.select(((self.processor.field(a), to) for a, to in steps.items()), top)
            moves = ex.any_of(map(does, (*steps, NEXT_CHANNEL)))
            module.register(self.level, following, moves, reset=restart)
        return channel

    def _by_level(self, values: Iterable[Expr]) -> Expr:
        return ex.indexed(self.level, list(values)) or FALSE

    def _by_split(self, values: Iterable[Expr]) -> Expr:
        """The value of the split that is running, in the order of the tree's."""
        return self._by_level(values)

    def _scaled(self, count: Expr) -> Expr:
        """A signed count of level 1, as one of the current level."""
        return self._by_level(
            ex.resize(count[shift:], count.width) for shift in range(self.layout.levels)
        )

    def _constant_by_level(self, name: str, values: Iterable[int], width: int) -> Expr:
        return self.module.wire(name, self._by_level(ex.const(value, width) for value in values))

    def _level_conditions(self, channel: Counter) -> dict[str, Expr]:
        levels = self.layout.levels
        return {
            "deepest": self._by_level(Const(level == levels - 1, 1) for level in range(levels)),
            "odd_origin": self._by_split(Const(s.parity, 1) for s in self.design.tree.splits),
            "last_channel": channel.at_end,
        }

    def _node(self, *, is_read: bool) -> Expr:
        """Numbers the states of a channel: the current one, or the one that is being read."""
        if self.layout.levels == 1:
            return Const(0, 0)
        if not is_read:
            return self.level
        others = {"below": self.level + 1, "above": self.level - 1}
        cases = ((self.processor.field(name), level) for name, level in others.items())
        return self.module.wire("read_level", ex.select(cases, self.level))

    def _state(self, channel: Counter) -> tuple[Callable[[Expr, bool], Expr], int]:
        """The address of a slot, and the words of the RAM."""
        channels = self.layout.channels
        slot_bits = ex.bits_for(max(routine.size for routine in self.code.routines.values()) - 1)

        def address(slot: Expr, is_read: bool) -> Expr:
            parts = ex.resize(slot, slot_bits, signed=False), self._node(is_read=is_read)
            return ex.concat(*parts, *[channel.value] * (channels > 1))

        return address, channels << (self._node(is_read=False).width + slot_bits)

    def _saturated(self, result: Expr) -> Expr:
        """An instruction may saturate what it stores, to the width of its level's band."""
        module, processor, splits = self.module, self.processor, self.design.tree.splits
        module.section("Saturate a value that enters a level to the width of its band")
        chosen: dict[int, Expr] = {}
        for side, name in enumerate(CHANNEL_NAMES):
            clips = processor.later(f"clip_{name}", processor.field(f"clip_{name}"), 2)
            for bits in sorted({split.outputs[side].bits for split in splits} - {result.width}):
                here = self._by_split(
                    Const(split.outputs[side].bits == bits, 1) for split in splits
                )
                chosen[bits] = chosen.get(bits, FALSE) | (clips & here)
        chosen = {
            bits: processor.later(f"clip_to_{bits}", bit, processor.last_stage, 2)
            for bits, bit in chosen.items()
        }
        sign = result[-1]
        overflows = ex.any_of(
            bit & ~result[bits - 1 : -1].equals(ex.repeat(sign, result.width - bits))
            for bits, bit in chosen.items()
        )
        above = (
            ex.any_of(b for bits, b in chosen.items() if bits <= i + 1)
            for i in range(result.width - 1)
        )
        limit = module.wire(
            "band_limit", ex.concat(*(ex.mux(bit, sign, ~sign) for bit in above), sign)
        )
        return module.wire(
            "saturated", ex.mux(module.wire("band_overflows", overflows), limit, result)
        )

    def _delay_line(
        self, time: Expr, delays: Sequence[int], channel: Counter, write: Expr, value: Expr
    ) -> Expr:
        """Gives the detail that this level stored `delays[level]` counts of `time` ago.

        Decimated levels share one ring, where level l has the addresses that end in l - 1 zeros.
        """
        module, processor, layout = self.module, self.processor, self.layout
        module.section("The delay line of the details")
        bits, levels = ex.bits_for(delays[0]), range(1, layout.levels)
        then = module.wire(
            "detail_time", time[:bits] - self._constant_by_level("detail_delay", delays, bits)
        )

        def address(name: str, time: Expr) -> Expr:
            if layout.tree_kind == "stationary":
                place = ex.concat(time[:bits], self.level[: (layout.levels - 2).bit_length()])
            else:
                places = (ex.concat(Const(1 << (k - 1), k), time[k - 1 : bits]) for k in levels)
                place = module.wire(f"{name}_place", self._by_level(places))
            return module.wire(
                f"{name}_address", ex.concat(place, *[channel.value] * (layout.channels > 1))
            )

        written = processor.later(
            "detail_write", address("detail_write", time), processor.last_stage, 2
        )
        width = max(split.high.bits for split in self.design.tree.splits[:-1])
        port = WritePort(write, written, module.wire("detail_value", value)[:width])
        size = layout.channels << (written.width - channel.value.width * (layout.channels > 1))
        return module.memory("details", size, port, address("detail_read", then), TRUE)

    def _summarize(self) -> CoreSummary:
        code, general = self.code, super()._summarize()
        workload, size = code.workload, len(code.program.instructions)
        busy = workload.per_record + workload.channels * sum(workload.rows)
        return replace(
            general,
            adders=1,
            multipliers=int(code.multiplies),
            estimated_mhz=1000 / code.period,
            idle_clocks=general.idle_clocks + 2 * busy,
            architecture=f"{code.unit.title} and {counted(size, 'instruction')}",
            sample_clocks=workload.mean,
            record_clocks=workload.per_record + ceil(workload.longest_wait(workload.mean)),
            shortest_record=workload.shortest_record(code.allowed_clocks),
        )
