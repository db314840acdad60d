"""What the forward and the inverse folded core share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from math import ceil
from operator import or_
from typing import ClassVar

from liftgen.hardware.blocks.counter import Counter, counter
from liftgen.hardware.cores.core import Core, CoreSummary
from liftgen.hardware.folded.arithmetic import ArithmeticUnit, MultiplyAccumulate, ShiftAndAdd
from liftgen.hardware.folded.budget import Workload
from liftgen.hardware.folded.processor import Processor
from liftgen.hardware.folded.program import ZERO, Latencies, Program, Slot, Term, WeightedSum
from liftgen.hardware.folded.routine import Routine
from liftgen.hardware.folded.windows import LevelPlan
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, Const, Expr, Signal
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ranges import prove
from liftgen.wording import counted

_JUMP_LEVELS = 4  # of logic, from an instruction to the address of the next
NEXT_LEVEL, NEXT_CHANNEL = "next_level", "next_channel"


class FoldedProgram:
    """A program for one arithmetic unit. It exists before any hardware, so that its clocks can
    decide whether to build that."""

    is_inverse: bool
    first_address = 2
    settling: ClassVar[Mapping[str, int]] = {}

    def __init__(self, design: Design, options: HardwareOptions, *, multiplies: bool) -> None:
        self.design, self.layout, self.options = design, design.layout, options
        splits, lifting = design.tree.splits, design.lifting
        proven = prove(lifting, self.layout, design.widths).of(inverse=self.is_inverse)
        ranges = reduce(or_, proven.values())
        plans = {
            parity: LevelPlan(lifting, self.layout, parity, ranges, inverse=self.is_inverse)
            for parity in sorted({split.parity for split in splits})
        }
        versions = [v for p in plans.values() for v in (*p.inputs, *(s.result for s in p.steps))]
        bits = max(limits.bits for limits in (*ranges.outputs, *(v.limits for v in versions)))
        bits = max(bits, *design.band_bits.values(), self.layout.sample_range.bits)
        self.multiplies, self.allowed_clocks = (
            multiplies,
            options.sample_clocks(self.layout.channels),
        )
        shift = max(1, self.layout.fraction_bits, *(step.shift for step in lifting.all_steps))
        whole, halves = _periods(options, bits + (shift if multiplies else 2), multiplies)
        is_pipelined = options.timing.period < whole
        self.period = halves if is_pipelined else whole
        self.unit: ArithmeticUnit = ShiftAndAdd(bits, is_pipelined=is_pipelined)
        if multiplies:
            blocks = options.part.blocks if options.multiplier == "dsp" else None
            self.unit = MultiplyAccumulate(
                bits, shift, is_pipelined=is_pipelined, dsp_bits=blocks.dsp_bits if blocks else None
            )
        flat = self.layout.start == "first"
        self.routines = {
            parity: Routine(plan, self.unit, self.first_address, starts_flat=flat)
            for parity, plan in plans.items()
        }
        self.program = Program(Latencies(2 + self.unit.latency, self.settling))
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

    def _write_clearing(self) -> None:
        program = self.program
        program.label("restart")
        history = [slot for routine in self.routines.values() for slot in routine.history]
        if history and self.layout.is_stream and self.layout.start == "zero":
            program.heading("Before each record, and after a reset, clear every window")
            for slot in history:
                program.add(self.unit.load(ZERO))
                program.then(store=slot)
            self._loop("restart", "deepest", NEXT_LEVEL, self.layout.levels)
            self._loop("restart", "last_channel", NEXT_CHANNEL, 2)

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


def _periods(options: HardwareOptions, bits: int, multiplies: bool) -> tuple[float, float]:
    """In ns, with an accumulator of `bits`: without the unit's optional stage, and with it."""
    delays = options.timing
    add = delays.adder + bits * delays.carry_bit
    operand = delays.block_memory + delays.logic_level
    whole, halves = operand + add, max(operand, add + delays.logic_level)
    if multiplies:
        in_luts = options.multiplier != "dsp"
        operand += delays.multiplier + in_luts * (delays.multiplier + add)
        add += (1 if in_luts else 3) * delays.logic_level  # to sum the DSP blocks' products
        whole, halves = max(operand, add + 2 * delays.logic_level), max(operand, add)
    jump = delays.block_memory + _JUMP_LEVELS * delays.logic_level
    slowdown = options.part.slowdown
    return (
        slowdown * (delays.register + max(jump, whole)),
        slowdown * (delays.register + max(jump, halves)),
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
            following = ex.mux(self.processor.field(NEXT_LEVEL), self.level + 1, top)
            module.register(
                self.level, following, does(NEXT_LEVEL) | does(NEXT_CHANNEL), reset=restart
            )
        return channel

    def _by_level(self, values: Iterable[Expr]) -> Expr:
        return ex.indexed(self.level, list(values)) or FALSE

    def _constant_by_level(self, name: str, values: Iterable[int], width: int) -> Expr:
        return self.module.wire(name, self._by_level(ex.const(value, width) for value in values))

    def _level_conditions(self, channel: Counter) -> dict[str, Expr]:
        levels, splits = self.layout.levels, self.design.tree.splits
        return {
            "deepest": self._by_level(Const(level == levels - 1, 1) for level in range(levels)),
            "odd_origin": self._by_level(Const(split.parity, 1) for split in splits),
            "last_channel": channel.at_end,
        }

    def _state(self, channel: Counter) -> tuple[Callable[[Expr, Expr], Expr], int]:
        """The address of a slot, and the words of the RAM."""
        layout, level = self.layout, self.level
        slot_bits = ex.bits_for(max(routine.size for routine in self.code.routines.values()) - 1)
        level_bits = level.width * (layout.levels > 1)

        def address(slot: Expr, below: Expr) -> Expr:
            parts = [ex.resize(slot, slot_bits, signed=False)]
            if level_bits and below != FALSE:
                parts.append(self.module.wire("read_level", ex.mux(below, level + 1, level)))
            elif level_bits:
                parts.append(level)
            return ex.concat(*parts, *[channel.value] * (layout.channels > 1))

        return address, layout.channels << (level_bits + slot_bits)

    def _summarize(self) -> CoreSummary:
        code, general = self.code, super()._summarize()
        workload, size = code.workload, len(code.program.instructions)
        busy = workload.per_record + len(workload.rows) * workload.channels * max(workload.rows)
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
