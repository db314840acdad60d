"""The forward folded core.

A sample goes down through the levels for as long as it completes a pair, which gives the packed
order. At a record's end, each level in turn becomes the top one, and is fed zeros.
"""

from __future__ import annotations

from functools import cached_property

from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.cores.core import TopTiming
from liftgen.hardware.folded.budget import RELEASE_CLOCKS, Workload
from liftgen.hardware.folded.core import NEXT_CHANNEL, NEXT_LEVEL, FoldedCore, FoldedProgram
from liftgen.hardware.folded.ports import receive_samples
from liftgen.hardware.folded.processor import CLOSE
from liftgen.hardware.folded.program import INPUT, ZERO, Instruction, Slot
from liftgen.hardware.folded.routine import NEAR_EDGE, Routine, lacks, rows_are
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.packer import send_words
from liftgen.ir.lifting import HIGH, LOW

_EARLIER, _LATER = Slot("earlier", 0), Slot("later", 1)


class ForwardProgram(FoldedProgram):
    is_inverse = False

    @cached_property
    def counts_rows(self) -> bool:
        return not self.layout.is_stream or self.layout.start == "first"

    def _write(self) -> None:
        program, load = self.program, self.unit.load
        self._stops: list[str] = []
        self._bottoms: list[str] = []
        """The labels at which a sample stops on its way down: early, or at the deepest level."""
        self._write_clearing()
        program.heading("Take a sample. The later one of a pair starts the steps")
        program.label("sample")
        program.add(load(INPUT))
        program.then(store=_LATER)
        program.jump("lift", "has_earlier")
        program.label("keep")
        program.add(Instruction(store=_EARLIER, actions=("pair",)))
        program.label("next")
        program.jump("sample", "not ending", NEXT_CHANNEL)
        program.heading("The record has ended. Flush the top level with zeros, and then the next")
        program.label("flush")
        if self.layout.channels > 1:
            program.jump("zero", "not first_channel")
        program.jump("flushed", "is_flushed")
        program.add(Instruction(actions=("count_zero",)))
        program.label("zero")
        program.add(load(ZERO))
        program.then(store=_LATER)
        program.jump("lift", "has_earlier")
        program.jump("keep")
        program.label("flushed")
        if self.layout.levels > 1:
            program.jump("flush", "not deepest", NEXT_LEVEL, "next_top")
        program.jump("restart", None, CLOSE)
        program.label("lift")
        start = len(program.instructions)
        self._write_routines(self._write_outputs)
        program.instructions[start].actions += ("pair",)

    def _write_outputs(self, routine: Routine, parity: int) -> None:
        program, load = self.program, self.unit.load
        low, high = map(routine.slot, routine.plan.outputs)
        counted = ("count_row",) * self.counts_rows
        done, deepest = (program.new_label(stem) for stem in ("done", "bottom"))
        lacking = None if self.layout.is_stream else (LOW if parity else HIGH)

        # The usual way leaves the last step's result in the accumulator. An edge's way may not.
        last = program.instructions[-1]
        has_high = last.store == high and not last.target

        def send(band: int, slot: Slot, is_loaded: bool = False) -> None:
            skip = program.new_label("sent")
            if band == lacking:
                program.jump(skip, "lacks_later")
            program.add(Instruction() if is_loaded else load(slot))
            program.then(emits=True)
            if band == lacking:
                program.label(skip)

        if not self.layout.is_stream:
            program.jump(done, "filling")
        if self.layout.levels > 1:
            program.jump(deepest, "deepest")
            program.heading("Send the detail, and hand the low value to the next level")
            send(HIGH, high, has_high)
            if lacking == LOW:
                program.jump(done, "lacks_later")
            program.add(load(low))
            program.jump("lift", "below_has_earlier", NEXT_LEVEL, *counted)
            program.then(store=_LATER)
            self._stops.append(program.new_label("keep"))
            program.label(self._stops[-1])
            program.add(Instruction(store=_EARLIER, actions=("pair",), target="next"))
        program.heading("The deepest level sends both bands")
        program.label(deepest)
        self._bottoms.append(deepest)
        send(LOW, low)
        send(HIGH, high)
        if not self.layout.is_stream:
            program.label(done)
        program.jump("next", None, *counted)

    @cached_property
    def workload(self) -> Workload:
        levels, channels, clocks = self.layout.levels, self.layout.channels, self.program.clocks
        ways = ["restart", "sample", "flush", "lift"]
        usual = [*ways, *self.rare_labels]
        bus_clocks = self.bus_clocks
        down = clocks("lift", "lift", usual) + bus_clocks
        stop = clocks("lift", "sample", [*usual, *self._bottoms]) + bus_clocks
        bottom = clocks("lift", "sample", [*usual, *self._stops]) + 2 * bus_clocks
        rows = []
        for count in range(1, 1 + (1 << levels)):
            runs = (count & -count).bit_length() - 1
            if not runs:
                rows.append(clocks("sample", "sample", usual))
            else:
                end = bottom if runs == levels else stop
                rows.append(clocks("sample", "lift", usual) + (runs - 1) * down + end)
        slowest = max(clocks("lift", end, ways) for end in ("lift", "sample"))
        slowest += 2 * (RELEASE_CLOCKS + bus_clocks)
        zero = max(clocks("flush", end, ways) for end in ("lift", "flush"))
        runs = arrivals = 0
        for level in range(1, levels + 1):
            arrivals = arrivals // 2 + 1 + self.lag(level)
            runs += arrivals
        zeros = sum(2 * self.lag(level) + 2 for level in range(1, levels + 1))
        starts = (
            (max(self.row_counts, default=-1) + 1) * levels * (slowest - min(down or stop, stop))
        )
        per_record = channels * (runs * slowest + zeros * zero + starts)
        per_record += self._clearing_clocks("sample") + (2 * levels + 4) * RELEASE_CLOCKS
        return Workload(rows, channels, per_record + bus_clocks)


class FoldedForward(FoldedCore):
    direction = "forward"

    def _build(self) -> TopTiming:
        module, design, layout, code = self.module, self.design, self.layout, self.code
        assert isinstance(code, ForwardProgram)
        samples, processor = receive_samples(self), self.processor
        module.section("The sequencer's counters. Those of a level step after its last channel")
        does, closes = processor.does, module.wire("record_closes", RESET | processor.does(CLOSE))
        top, level = Signal("top_level", self.level.width), self.level
        if layout.levels > 1:
            module.register(top, level + 1, does("next_top"), reset=closes)
        channel = self._count(top, closes)
        ending = flag(
            module, "ending", set_when=does("takes") & samples.last, clear_when=does(CLOSE)
        )
        lags = [code.lag(number) for number in range(1, layout.levels + 1)]
        zeros = Signal("zeros_fed", ex.bits_for(2 * max(lags) + 1))
        module.register(
            zeros, zeros + 1, does("count_zero"), reset=RESET | does("next_top") | does(CLOSE)
        )
        pairs, rows_end = (
            module.wire(f"{a}_steps", does(a) & channel.at_end) for a in ("pair", "count_row")
        )
        most_rows = max([*code.row_counts, *lags * (not layout.is_stream), 0]) + 1
        has_earlier, rows = [], []
        for index in range(layout.levels):
            here, name = level.equals(index), f"level{index + 1}"
            waits, count = (
                Signal(f"{name}_has_earlier", 1),
                Signal(f"{name}_rows", ex.bits_for(most_rows)),
            )
            has_earlier.append(module.register(waits, ~waits, pairs & here, reset=RESET))
            counts = rows_end & here & ~count.equals(most_rows)
            rows.append(module.register(count, count + 1, counts, reset=closes))

        module.section("The conditions that the program tests")
        row, waiting = (
            module.wire("rows", self._by_level(rows)),
            module.wire("has_earlier", self._by_level(has_earlier)),
        )
        lag = self._constant_by_level("lag", lags, max(zeros.width - 1, row.width))
        is_top = level.equals(top) if layout.levels > 1 else TRUE
        lacking = module.wire("lacking", ex.zero_unless(is_top, zeros))

        def fed_pairs(count: Expr) -> Expr:
            return ex.resize(count, lag.width + 1, signed=False)[1:].equals(lag)

        conditions = self._level_conditions(channel) | {
            "has_earlier": waiting,
            "below_has_earlier": self._by_level(has_earlier[1:]),
            "first_channel": channel.value.equals(0),
            "ending": ending,
            "is_flushed": fed_pairs(zeros) & ~waiting,
            "filling": ex.resize(row, lag.width, signed=False).below(lag),
            "lacks_later": fed_pairs(lacking) & lacking[0],
            NEAR_EDGE: ending | ~row.equals(most_rows),
            **{rows_are(count): row.equals(count) for count in code.row_counts},
            **{lacks(count): lacking.equals(count) for count in code.lacking_counts},
        }
        bits = max(design.band_bits.values())
        words = processor.connect(
            conditions,
            samples,
            *self._state(channel),
            ending=ending,
            sent=lambda result: result[:bits],
        )
        send_words(module, words, packed_bus(design, self.options))
        return TopTiming(
            code.program.clocks("sample", "lift", ["keep"])
            + max(code.workload.rows[:2])
            + processor.last_stage,
            2,
            2,
        )
