"""The inverse folded core.

Each level runs when the packed order brings its next detail. That detail enters a delay line, and
the level works on the one that leaves it, whose low value the level below has just rebuilt.
"""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.counter import Counter
from liftgen.hardware.blocks.endpoint import saturate
from liftgen.hardware.cores.core import TopTiming
from liftgen.hardware.cores.ports import send_registered
from liftgen.hardware.folded.budget import Workload
from liftgen.hardware.folded.core import NEXT_CHANNEL, NEXT_LEVEL, FoldedCore, FoldedProgram
from liftgen.hardware.folded.processor import CLOSE
from liftgen.hardware.folded.program import DETAIL, INPUT, Instruction, Slot
from liftgen.hardware.folded.routine import NEAR_EDGE, Routine, lacks, rows_are
from liftgen.hardware.interface import sample_port
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import RESET, WritePort
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.order import slots_of
from liftgen.hardware.packed.unpacker import OpenRecord, least_left, receive_words
from liftgen.ir import packing
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW

_BANDS = Slot("low[n]", 0), Slot("high[n]", 1)
_PAIR = Slot("earlier", 2), Slot("later", 3)
_BELOW = Slot("below.earlier", 2, "below"), Slot("below.later", 3, "below")
_NEXT_GROUP, _OPEN = "next_group", "open"


class InverseProgram(FoldedProgram):
    is_inverse = True
    first_address = 4
    settling: ClassVar = {NEXT_LEVEL: 3, NEXT_CHANNEL: 3, _NEXT_GROUP: 3, _OPEN: 3, "too_long": 2}

    def delay(self, level: int) -> int:
        """The rows by which the details of `level` come before their low values are rebuilt."""
        if level == self.layout.levels:
            return 0
        below = level + 1
        return 2 * (self.delay(below) + packing.lookahead(self.design, below) + self.lag(below) + 1)

    def first_run(self, level: int) -> int:
        """The group in which `level` works on its first row."""
        return packing.first_group(self.design, level) + (self.delay(level) << (level - 1))

    @property
    def first_output(self) -> int:
        return self.first_run(1) + self.lag(1)

    def _write(self) -> None:
        program, load, layout = self.program, self.unit.load, self.layout
        self._write_clearing()
        program.heading("Wait for a packet, and with it the record's length")
        program.label("idle")
        program.jump("idle", "not active")
        program.add(Instruction(actions=(_OPEN,)))
        program.label("level")
        if layout.levels > 1:
            program.jump("bottom", "deepest")
            program.heading("The new detail enters the delay line, and an old one leaves it")
            self._take(HIGH, DETAIL)
            program.jump("after", "not running")
            program.add(load(DETAIL))
            program.then(store=_BANDS[HIGH])
            program.jump("second", "below_is_due")
            for index, slot in enumerate(_BELOW):
                if index:
                    program.label("second")
                program.add(self._clipped(slot, LOW))
                program.then(store=_BANDS[LOW])
                program.jump("lift")
        program.heading("The deepest level takes both bands")
        program.label("bottom")
        for band in (LOW, HIGH):
            self._take(band, _BANDS[band])
        program.jump("after", "not running")
        program.label("lift")
        self._write_routines(self._write_pair)
        program.label("after")
        if layout.levels > 1:
            program.jump("level", "below_is_due", NEXT_LEVEL)
        program.jump("level", "not last_channel", NEXT_CHANNEL)
        program.heading("Send the pair that level 1 has rebuilt")
        program.label("send")
        program.jump("advance", "not giving")
        for index, slot in enumerate(_PAIR):
            if index and not layout.is_stream:
                program.jump("advance", "lacks_later")
            program.label(f"send_{slot}")
            self._round([slot], layout.fraction_bits)
            program.then(emits=True)
            self._loop(f"send_{slot}", "last_channel", NEXT_CHANNEL, layout.channels)
        program.label("advance")
        program.jump("drain", "ending")
        program.jump("level", None, _NEXT_GROUP)
        program.heading("Drop what a long packet still holds")
        program.label("surplus")
        program.add(load(INPUT))
        program.then("too_long")
        program.label("drain")
        program.jump("surplus", "not packet_ended")
        program.jump("restart", None, CLOSE)

    def _clipped(self, slot: Slot, band: int) -> Instruction:
        instruction = self.unit.load(slot)
        instruction.text += ", saturated"
        instruction.controls = {**instruction.controls, f"clip_{CHANNEL_NAMES[band]}": 1}
        return instruction

    def _take(self, band: int, slot: Slot) -> None:
        skip = self.program.new_label("taken")
        self.program.jump(skip, f"not has_{CHANNEL_NAMES[band]}")
        self.program.add(self._clipped(INPUT, band))
        self.program.then(store=slot)
        self.program.label(skip)

    def _write_pair(self, routine: Routine, parity: int) -> None:
        for entry, slot in zip(routine.plan.outputs, _PAIR, strict=True):
            self.program.add(self.unit.load(routine.slot(entry)))
            self.program.then(store=slot)
        if parity != max(self.routines):
            self.program.jump("after")

    @cached_property
    def workload(self) -> Workload:
        layout, clocks = self.layout, self.program.clocks
        ways = [
            "restart",
            "idle",
            "level",
            "send",
            "send_earlier",
            "send_later",
            "advance",
            "drain",
        ]
        bus_clocks = 2 * max(0, int(1 / packed_bus(self.design, self.options).rate) - 1)

        def run(avoiding: list[str]) -> int:
            return max(clocks("level", end, avoiding) for end in ("level", "send")) + bus_clocks

        usual = run([*ways, *self.rare_labels])
        sent = sum(
            max(clocks(start, start, ways), clocks(start, end, ways))
            for start, end in (("send_earlier", "send_later"), ("send_later", "advance"))
        )
        shared = clocks("send", "send_earlier", ways) + clocks("advance", "level", ways)
        rows: list[int] = []
        for count in range(1, 1 + (1 << (layout.levels - 1))):
            runs = (count & -count).bit_length()
            rows += [runs * usual + -(-shared // layout.channels) + sent - sent // 2, sent // 2]
        slowest = run(ways)
        edges = (len(self.row_counts) + max(self.lacking_counts, default=0) + 1) * layout.levels
        pair = -(-2 * sum(rows) // len(rows))
        per_record = (
            (self.first_output + 1) * pair + edges * (slowest - usual) + layout.levels * slowest
        )
        per_record = per_record * layout.channels + self._clearing_clocks("idle") + 20
        return Workload(rows, layout.channels, per_record)


class FoldedInverse(FoldedCore):
    direction = "inverse"

    def _build(self) -> TopTiming:
        module, design, layout, code = self.module, self.design, self.layout, self.code
        assert isinstance(code, InverseProgram)
        closed, surplus = module.placeholder(), module.placeholder()
        packet, taken, ended = receive_words(module, design, self.options, closed, surplus)
        processor = self.processor
        module.section("The sequencer's counters")
        does, closes = processor.does, module.wire("record_closes", RESET | processor.does(CLOSE))
        module.bind(closed, does(CLOSE))
        module.bind(surplus, does("too_long"))
        channel = self._count(Const(0, self.level.width), RESET)
        starts = [code.first_run(level) for level in range(1, layout.levels + 1)]
        rows = max(code.row_counts, default=0) + 1
        latest = max(code.first_output, *(s + (rows << i) for i, s in enumerate(starts)))
        group = Signal("group_count", max(ex.bits_for(latest), layout.levels))
        following = module.wire("group_next", ex.concat(group, FALSE) + 1)
        module.register(group, following[:-1], does(_NEXT_GROUP), reset=closes)
        settled = module.register(
            "group_wrapped", TRUE, does(_NEXT_GROUP) & following[-1], reset=closes
        )
        conditions = self._conditions(code, group, settled, packet)
        conditions |= self._level_conditions(channel)
        conditions |= {"active": packet.active, "packet_ended": ended}

        word = saturate(
            module, "narrowed_word", taken["value"], Interval.of_width(code.unit.word_bits)
        )
        words = processor.connect(
            conditions,
            taken.carrying(value=word),
            *self._state(channel),
            ending=conditions["ending"],
            sent=lambda result: ex.resize(
                saturate(module, "sample", result, layout.sample_range), layout.bits
            ),
            stored=self._saturated,
            details=(lambda write, value: self._delay_line(code, group, channel, write, value))
            if layout.levels > 1
            else None,
        )
        workload, beat_clocks = code.workload, self.options.sample_clocks(layout.channels)
        if (busiest := max(workload.rows) * layout.channels) > beat_clocks:
            depth = workload.fifo_depth(beat_clocks, across_records=False) + 2 * layout.channels
            module.section(f"Up to {depth} samples are kept ready for while deep levels run")
            fifo = sync_fifo(module, "output_fifo", words, depth)
            words.accept(module, "output_room", ~fifo.full)
            words = fifo.output
        send_registered(
            module, sample_port(design, self.options), words.carrying(sample=words["value"])
        )
        return TopTiming(busiest + processor.last_stage, 2, 2)

    def _conditions(
        self, code: InverseProgram, group: Expr, settled: Expr, packet: OpenRecord
    ) -> dict[str, Expr]:
        """Each is right three clocks after a counter has changed."""
        module, design, layout = self.module, self.design, self.layout
        levels, origin = range(1, layout.levels + 1), layout.origin[0]
        module.section("The conditions that the program tests, in two stages of registers")
        least = {
            (slot.band.level, slot.band.side()): least_left(design, self.options, slot)
            for slot in slots_of(design, self.options)
        }
        last_row = 2 - 2 * code.first_output
        ends = [2 * code.first_run(level) - 1 - -origin % (1 << (level - 1)) for level in levels]
        bits = (
            max(*map(abs, least.values()), 4 - last_row, *ends) * 2 + (4 << layout.levels)
        ).bit_length() + 1
        left, far = packet.count_down(module, self.processor.does(_NEXT_GROUP), 2, bits - 2)
        near = left[: bits + 1]

        def staged(name: str, values: list[int], width: int) -> Expr:
            table = self._by_level(ex.const(value, width) for value in values)
            return table if isinstance(table, Const) else module.register(name, table)

        def at_least(name: str, samples: list[int]) -> Expr:
            excess = module.wire(
                f"{name}_excess", near - staged(f"{name}_least", samples, near.width)
            )
            return far | ~excess[-1]

        def since(name: str, groups: list[int]) -> Expr:
            wide = ex.concat(group, FALSE)
            return module.wire(
                f"groups_since_{name}", wide - staged(f"{name}_group", groups, wide.width)
            )

        arrived = (
            settled | ~since("first_word", [packing.first_group(design, k) for k in levels])[-1]
        )
        run_for = since("first_run", [code.first_run(level) for level in levels])
        due = (
            group[k - 1].equals(packing.first_group(design, k + 1) >> (k - 1) & 1)
            for k in levels[:-1]
        )
        tests = {
            "has_low": arrived & at_least("low", [least[layout.levels, LOW]]),
            "has_high": arrived & at_least("high", [least[level, HIGH] for level in levels]),
            "running": settled | ~run_for[-1],
            "below_is_due": self._by_level([*due, FALSE]),
            "giving": settled | ~since("first_output", [code.first_output])[-1],
            "ending": ~at_least("more", [last_row + 1]),
            "lacks_later": ~at_least("later", [last_row]),
        }
        scaled = module.wire("rows_since_first_run", self._scaled(run_for))
        tests |= {rows_are(count): ~settled & scaled.equals(count) for count in code.row_counts}
        if not layout.is_stream:
            spare = module.wire("level_samples_left", near + staged("level_end", ends, near.width))
            spare = module.wire("spare_samples", self._scaled(spare), "1 if the pair is the last")
            tests |= {
                lacks(count): ~far & spare.equals((1 - count) % (1 << spare.width))
                for count in code.lacking_counts
            }
            tests[NEAR_EDGE] = ex.any_of(
                [
                    ~settled & scaled.below(max(code.row_counts, default=0) + 1),
                    ~far & (spare[-1] | spare.equals(0)),
                ]
            )
        return {
            name: test if isinstance(test, Const) else module.register(name, test)
            for name, test in tests.items()
        }

    def _scaled(self, count: Expr) -> Expr:
        """A signed count of level 1, as one of the current level."""
        return self._by_level(
            ex.resize(count[shift:], count.width) for shift in range(self.layout.levels)
        )

    def _saturated(self, result: Expr) -> Expr:
        """An instruction may saturate what it stores, to the width of its level's band."""
        module, processor, splits = self.module, self.processor, self.design.tree.splits
        module.section("Saturate a value that enters a level to the width of its band")
        chosen: dict[int, Expr] = {}
        for side, name in enumerate(CHANNEL_NAMES):
            clips = processor.later(f"clip_{name}", processor.field(f"clip_{name}"), 2)
            for bits in sorted({split.outputs[side].bits for split in splits} - {result.width}):
                here = self._by_level(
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
        self, code: InverseProgram, group: Expr, channel: Counter, write: Expr, value: Expr
    ) -> Expr:
        """One ring for all levels. Those of level l have the addresses that end in l - 1 zeros."""
        module, processor, levels = self.module, self.processor, range(1, self.layout.levels)
        module.section("The delay line of the details")
        bits = ex.bits_for(code.delay(1))
        delays = [code.delay(level) << (level - 1) for level in levels]
        then = module.wire(
            "detail_group", group[:bits] - self._constant_by_level("detail_delay", delays, bits)
        )

        def address(name: str, time: Expr) -> Expr:
            places = (ex.concat(Const(1 << (k - 1), k), time[k - 1 : bits]) for k in levels)
            place = module.wire(f"{name}_place", self._by_level(places))
            return module.wire(
                f"{name}_address", ex.concat(place, *[channel.value] * (self.layout.channels > 1))
            )

        written = processor.later(
            "detail_write", address("detail_write", group), processor.last_stage, 2
        )
        width = max(split.high.bits for split in self.design.tree.splits[:-1])
        port = WritePort(write, written, module.wire("detail_value", value)[:width])
        size = self.layout.channels << (bits + 1)
        return module.memory("details", size, port, address("detail_read", then), TRUE)
