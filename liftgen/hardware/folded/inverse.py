"""The inverse folded core.

Each level runs when the packed order brings its next detail. That detail enters a delay line, and
the level works on the one that leaves it, whose low value the level below has just rebuilt.
"""

from __future__ import annotations

from functools import cached_property, partial

from liftgen.hardware.cores.core import TopTiming
from liftgen.hardware.folded.budget import Workload
from liftgen.hardware.folded.core import NEXT_CHANNEL, NEXT_LEVEL, FoldedCore, FoldedProgram
from liftgen.hardware.folded.ports import (
    OPEN,
    as_sample,
    receive_packet,
    send_samples,
    write_drain,
    write_opening,
)
from liftgen.hardware.folded.processor import CLOSE
from liftgen.hardware.folded.program import DETAIL, INPUT, Slot
from liftgen.hardware.folded.routine import NEAR_EDGE, Routine, lacks, rows_are
from liftgen.hardware.interface import sample_port
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.order import slots_of
from liftgen.hardware.packed.unpacker import OpenRecord, least_left
from liftgen.ir import packing
from liftgen.ir.lifting import CHANNEL_NAMES, HIGH, LOW

_BANDS = Slot("low[n]", 0), Slot("high[n]", 1)
_PAIR = Slot("earlier", 2), Slot("later", 3)
_NEXT_GROUP = "next_group"


class InverseProgram(FoldedProgram):
    is_inverse = True

    def _first_address(self) -> int:
        return 4

    def _settling(self) -> dict[str, int]:
        return dict.fromkeys((NEXT_LEVEL, NEXT_CHANNEL, _NEXT_GROUP, OPEN), 3) | super()._settling()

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
        write_opening(self)
        program.label("level")
        if layout.levels > 1:
            program.jump("bottom", "deepest")
            program.heading("The new detail enters the delay line, and an old one leaves it")
            self._take(HIGH, DETAIL)
            program.jump("after", "not running")
            program.add(load(DETAIL))
            program.then(store=_BANDS[HIGH])
            program.jump("second", "below_is_due")
            for index, slot in enumerate(_PAIR):
                if index:
                    program.label("second")
                program.add(self.clipped(slot.of("below"), LOW))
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
        write_drain(self)

    def _take(self, band: int, slot: Slot) -> None:
        skip = self.program.new_label("taken")
        self.program.jump(skip, f"not has_{CHANNEL_NAMES[band]}")
        self.program.add(self.clipped(INPUT, band))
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
        bus_clocks = 2 * self.bus_clocks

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
        packet, taken, conditions = receive_packet(self)
        processor = self.processor
        module.section("The sequencer's counters")
        does, closes = processor.does, module.wire("record_closes", RESET | processor.does(CLOSE))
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
        conditions |= self._conditions(code, group, settled, packet)
        conditions |= self._level_conditions(channel)
        delays = [code.delay(level) << (level - 1) for level in range(1, layout.levels)]
        words = processor.connect(
            conditions,
            taken,
            *self._state(channel),
            ending=conditions["ending"],
            sent=partial(as_sample, self),
            stored=self._saturated,
            details=partial(self._delay_line, group, delays, channel) if delays else None,
        )
        send_samples(self, sample_port(design, self.options), words)
        return TopTiming(max(code.workload.rows) * layout.channels + processor.last_stage, 2, 2)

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
