"""The counters, conditions and addresses with which a `TreeProgram` runs, and its two cores."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial

from liftgen.hardware.blocks.counter import Counter, counter, flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import TopTiming
from liftgen.hardware.folded.core import NEXT_PLACE, FoldedCore
from liftgen.hardware.folded.ports import as_sample, receive_packet, receive_samples, send_samples
from liftgen.hardware.folded.processor import CLOSE
from liftgen.hardware.folded.routine import NEAR_EDGE, lacks, rows_are
from liftgen.hardware.folded.tree_program import FIRST_PAIR, NEXT_SAMPLE, TreeProgram, places
from liftgen.hardware.interface import sample_port
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.packer import send_words


class FoldedTree(FoldedCore):
    """A subclass adds the ports, and calls `_run` between them."""

    code: TreeProgram

    @cached_property
    def time(self) -> Signal:
        """The number of the current sample. It wraps once all levels are well under way."""
        code, levels = self.code, self.layout.levels
        rows = max(*code.row_counts, code.lag(1) * (not self.layout.is_stream), 0) + 1
        starts = [code.first_sample(level) + (rows << level) for level in range(1, levels + 1)]
        return Signal("sample_count", ex.bits_for(max(code.tail(levels), *starts) - 1))

    @cached_property
    def place(self) -> Expr:
        count = places(self.layout, self.layout.levels)
        return Signal("place", ex.bits_for(count - 1)) if count > 1 else FALSE

    @abstractmethod
    def _add_ports(self) -> None: ...

    def _build(self) -> TopTiming:
        self._add_ports()
        busiest = max(self.code.workload.rows) * self.layout.channels
        return TopTiming(busiest + self.processor.last_stage, 2, 2)

    def _samples(self) -> tuple[Endpoint, Expr]:
        """The input, and whether its record's last sample has been taken."""
        samples, does = receive_samples(self), self.processor.does
        is_last = does("takes") & samples.last
        return samples, flag(self.module, "ending", set_when=is_last, clear_when=does(CLOSE))

    def _run(
        self,
        words: Endpoint,
        ending: Expr,
        sent: Callable[[Expr], Expr],
        stored: Callable[[Expr], Expr] = lambda result: result,
        conditions: Mapping[str, Expr] | None = None,
        waits: Expr = FALSE,
    ) -> Endpoint:
        """What the program sends. `ending` is high from a record's last sample on."""
        module, layout, code, does = self.module, self.layout, self.code, self.processor.does
        module.section("The sequencer's counters")
        closes, step = module.wire("record_closes", RESET | does(CLOSE)), does(NEXT_SAMPLE)
        channel = self._count(Const(0, self.level.width), RESET)
        lasts = (places(layout, level) - 1 for level in self._levels)
        place = Counter(FALSE, TRUE, FALSE)
        if isinstance(self.place, Signal):
            last = self._constant_by_level("last_place", lasts, self.place.width)
            place = counter(module, "place", last, does(NEXT_PLACE))
        following = module.wire("sample_next", ex.concat(self.time, FALSE) + 1)
        module.register(self.time, following[:-1], step, reset=closes)
        wrapped = module.register("count_wrapped", TRUE, step & following[-1], reset=closes)
        past = Signal("samples_past_end", ex.bits_for(code.tail(layout.levels)))
        module.register(past, past + 1, step & ending, reset=closes)
        tests = (
            self._level_conditions(channel) | self._tests(wrapped, past) | dict(conditions or {})
        )
        tests |= {
            "ending": ending,
            "top": self.level.equals(0),
            "last_place": place.at_end,
            "odd_place": self.place[0],
            "from_high": self._path[0],
        }
        details = None
        if code.synthesizes and not code.has_packets and layout.levels > 1:
            skipped = int(not code.is_stationary)  # a decimated level runs at odd samples only
            delays = [code.first_sample(level) >> skipped for level in self._levels[:-1]]
            details = partial(self._delay_line, self.time[skipped:], delays, channel)
        processor = self.processor
        if code.synthesizes:  # only the last row must wait to learn of tlast
            ending = processor.later("is_last_row", tests["finished"], processor.last_stage)
        return processor.connect(
            tests,
            words,
            *self._state(channel),
            ending=ending,
            sent=sent,
            stored=stored,
            details=details,
            waits=waits,
        )

    @property
    def _levels(self) -> range:
        return range(1, self.layout.levels + 1)

    @cached_property
    def _path(self) -> Expr:
        """The filters that lead to the current packet, with the last one in the lowest bit."""
        place = self.place
        if self.layout.band_order == "natural" or place.width == 1:
            return place
        changes = (~place[bit].equals(place[bit + 1]) for bit in range(place.width - 1))
        return self.module.wire("packet_path", ex.concat(*changes, place[-1]), "a Gray code")

    def _tests(self, wrapped: Expr, past: Expr) -> dict[str, Expr]:
        """Those that follow from the counts. Each is right once the counters have settled."""
        module, layout, code, levels = self.module, self.layout, self.code, self._levels
        module.section("The conditions that the program tests")
        tail, time = code.tail(layout.levels), self.time
        starts = [code.first_sample(level) for level in levels]
        elapsed = self._since("elapsed", ex.concat(time, FALSE), starts)
        rows = module.wire("rows", self._scaled(elapsed[1:]))
        flushed = self._constant_by_level("flush", (code.tail(k - 1) for k in levels), past.width)
        paired = time if code.synthesizes else elapsed
        tests = {
            "has_earlier": self._by_level(paired[level - 1] for level in levels),
            "below_has_earlier": self._by_level(time[level] for level in levels[:-1]),
            "is_flushed": flushed.below(past),
            "running": wrapped | ~elapsed[-1],
            "giving": wrapped | ~ex.concat(time, FALSE).below(tail),
            "finished": past.equals(tail),
            FIRST_PAIR: ~wrapped & self._by_level(_is_zero(time[level:]) for level in levels),
            **{rows_are(count): ~wrapped & rows.equals(count) for count in code.row_counts},
        }
        if not layout.is_stream:
            tests |= self._frame_tests(wrapped, past, rows, starts)
            edges = (*map(rows_are, sorted(code.row_counts)), *map(lacks, code.lacking_counts))
            tests |= {name: module.wire(f"{name}_next", tests[name]) for name in edges}
            tests[NEAR_EDGE] = ex.any_of(tests[name] for name in edges)
        return {
            name: test if isinstance(test, Const) else module.register(name, test)
            for name, test in tests.items()
        }

    def _frame_tests(
        self, wrapped: Expr, past: Expr, rows: Expr, starts: list[int]
    ) -> dict[str, Expr]:
        """A packet's length is that of every 2**k-th sample, from one that its path names."""
        module, code, levels = self.module, self.code, self._levels
        bits, path = past.width + 2, self._path
        firsts = (
            ex.concat(*(path[bit] for bit in reversed(range(k - 1))), Const(0, bits - k + 1))
            for k in levels
        )
        first = module.wire("packet_first_sample", self._by_level(firsts))
        beyond = self._since("beyond_end", ex.resize(past, bits, signed=False) + first, starts)
        lacking = module.wire("lacking", self._scaled(beyond))
        lag = code.lag(1) * code.analyses
        return {
            "filling": ~wrapped & rows.below(lag) if lag else FALSE,
            "has_low": lacking[-1] | lacking.below(2 * lag + 2),
            "has_high": lacking[-1] | lacking.below(2 * lag + 1),
            **{lacks(count): lacking.equals(count) for count in code.lacking_counts},
        }

    def _since(self, name: str, count: Expr, starts: list[int]) -> Expr:
        """The signed `count`, less this level's start. A frame's tests need a stage here."""
        if any(starts):
            count -= self._constant_by_level(f"{name}_start", starts, count.width)
        return (self.module.wire if self.layout.is_stream else self.module.register)(name, count)

    def _node_of(self, levels: Iterable[int]) -> Expr:
        """The number of the current place at one of these levels, counted through the tree."""
        stationary, bits = self.code.is_stationary, self.layout.levels + self.code.is_stationary
        place = self._phase if stationary else self.place
        nodes = (ex.concat(place[: level - 1 + stationary], TRUE) for level in levels)
        return self._by_level(ex.resize(node, bits, signed=False) for node in nodes)

    @cached_property
    def _phase(self) -> Expr:
        """The place only counts while the state is cleared, and the samples only afterwards."""
        bits = (self.place[bit] | self.time[bit] for bit in range(self.layout.levels))
        return self.module.wire("phase", ex.concat(*bits))

    @cached_property
    def _own_node(self) -> Expr:
        return self.module.wire("node", self._node_of(self._levels))

    def _node(self, *, is_read: bool) -> Expr:
        layout, levels = self.layout, self._levels
        if places(layout, layout.levels) == 1:
            return super()._node(is_read=is_read)
        node, field = self._own_node, self.processor.field
        if not is_read:
            return node
        if self.code.is_stationary:
            half_turn = self._constant_by_level("spacing", (1 << k - 1 for k in levels), node.width)
            flipped = (~node[bit].equals(half_turn[bit]) for bit in range(node.width))
            others = {
                "above": self._node_of(max(1, level - 1) for level in levels),
                "below": self._node_of(min(layout.levels, level + 1) for level in levels),
                "partner": ex.concat(*flipped),
            }
        else:
            swaps = self.place[0] if layout.band_order == "frequency" else FALSE
            others = {
                "above": ex.concat(node[1:], FALSE),
                "below": ex.concat(swaps, node[:-1]),
                "below_high": ex.concat(~swaps, node[:-1]),
            }
        chosen = ex.select(((field(name), other) for name, other in others.items()), node)
        return self.module.wire("read_node", chosen)

    def _by_split(self, values: Iterable[Expr]) -> Expr:
        if self.code.has_packets and self.layout.levels > 1:
            return ex.indexed(self._own_node, [None, *values]) or FALSE
        return super()._by_split(values)


def _is_zero(bits: Expr) -> Expr:
    return bits.equals(0) if bits.width else TRUE


class FoldedTreeForward(FoldedTree):
    direction = "forward"

    def _add_ports(self) -> None:
        bits = max(self.design.band_bits.values())
        words = self._run(*self._samples(), lambda result: result[:bits])
        send_words(self.module, words, packed_bus(self.design, self.options))


class FoldedTreeInverse(FoldedTree):
    direction = "inverse"

    def _add_ports(self) -> None:
        module, layout = self.module, self.layout
        packet, words, conditions = receive_packet(self)
        module.section("The record's length says which sample is its last")
        left, far = packet.count_down(module, self.processor.does(NEXT_SAMPLE), 1, 2)
        is_last = left[:2].below(2)
        if layout.is_stream and not self.code.is_stationary:  # it is rebuilt in whole pairs
            is_last &= ~left[0] | self.time[0]
        ending = module.register("ending", ~far & (left[-1] | is_last))
        samples = self._run(words, ending, partial(as_sample, self), self._saturated, conditions)
        send_samples(self, sample_port(self.design, self.options), samples)
