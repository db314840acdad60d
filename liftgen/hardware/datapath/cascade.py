"""Turn an integer cascade into a datapath graph, forward or inverse, for streams or frames."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from liftgen.hardware.datapath.edges import Presence, Window
from liftgen.hardware.datapath.graph import Carry, Graph, Ref, RowFlag
from liftgen.hardware.datapath.spec import BANDS, SAMPLES, PassSpec, lane_names
from liftgen.hardware.datapath.step import StepUpdate, Tap, add_update
from liftgen.hardware.datapath.trimming import StepSpec, TrimmedAdders
from liftgen.hardware.netlist.expr import FALSE, Const, Expr, concat, mux, resize, zero_unless
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import HIGH, LOW, Step, opposite_offset
from liftgen.ranges.proven import PassRanges
from liftgen.wording import indexed, linear_text

AdderChooser = Callable[[StepSpec], TrimmedAdders]
_COMMENT_COLUMNS = 90


def build_graph(spec: PassSpec, choose: AdderChooser) -> Graph:
    """The operations of one pass, not yet pipelined. `choose` gives the adders for each step."""
    graph = Graph()
    flags = {name: graph.input(name, 1) for name in (*spec.presence, *spec.extras) if name}
    has = [flags[name] if name else None for name in spec.presence]
    outputs = dict(flags)
    for prefix, ranges in spec.copies:
        outputs |= _Cascade(graph, spec, prefix, ranges, has, choose).outputs()
    if has:
        graph.output_lag = max(ref.node.lag for ref in outputs.values())
        outputs = {name: ref.at_lag(graph.output_lag) for name, ref in outputs.items()}
    graph.outputs = outputs
    graph.prune()
    return graph


@dataclass
class _Phase:
    """One of the two polyphase components, as the steps so far have left it."""

    refs: list[Ref]
    """One for each pair in a beat."""
    range: Interval


class _Cascade:
    def __init__(
        self,
        graph: Graph,
        spec: PassSpec,
        prefix: str,
        ranges: PassRanges,
        has: Presence,
        choose: AdderChooser,
    ) -> None:
        self._graph, self._spec, self._prefix, self._ranges = graph, spec, prefix, ranges
        self._has, self._choose = has, choose
        self._lifting = spec.lifting
        self._row_before: dict[Ref, Ref] = {}
        # Which sample of a row each channel is, before the first step.
        self._lanes = (spec.parity, 1 - spec.parity)
        if spec.is_stream:
            self._lanes = (0, 1) if spec.lifting.swap else (1, 0)
        names = BANDS if spec.inverse else [SAMPLES[lane] for lane in self._lanes]
        self._channels = [
            _Phase([graph.input(lane, interval.bits) for lane in self._names(name)], interval)
            for name, interval in zip(names, ranges.inputs, strict=True)
        ]

    def outputs(self) -> dict[str, Ref]:
        if self._spec.inverse:
            self._inverse()
            names = [SAMPLES[lane] for lane in self._lanes]
        else:
            self._forward()
            names = list(BANDS)
        return {
            lane: ref
            for name, channel in zip(names, self._channels, strict=True)
            for lane, ref in zip(self._names(name), channel.refs, strict=True)
        }

    def _names(self, name: str) -> list[str]:
        return lane_names(self._prefix + name, self._spec.pairs)

    def _forward(self) -> None:
        lifting = self._lifting
        self._delay(lifting.input_delays[:: -1 if lifting.swap else 1])
        for index, step in enumerate(lifting.steps):
            self._delay((step.delay, 0) if step.target == LOW else (0, step.delay))
            self._lift(index, step)
        self._delay(lifting.output_delays)
        for index, step in enumerate(lifting.scaling, len(lifting.steps)):
            self._lift(index, step)
        self._negate()
        self._scale_lone_sample()

    def _inverse(self) -> None:
        """A delay cannot be undone causally, so the other channel takes the same delay."""
        lifting = self._lifting
        self._scale_lone_sample()
        self._negate()
        for index, step in reversed(list(enumerate(lifting.scaling, len(lifting.steps)))):
            self._lift(index, step)
        self._delay(lifting.output_delays[::-1])
        for index, step in reversed(list(enumerate(lifting.steps))):
            self._lift(index, step)
            self._delay((0, step.delay) if step.target == LOW else (step.delay, 0))
        self._delay(lifting.input_delays[:: 1 if lifting.swap else -1])
        self._delay((self._spec.extra_delay,) * 2)
        if self._spec.output_shift:
            self._round(self._spec.output_shift)

    def _delay(self, rows: tuple[int, ...]) -> None:
        """A stream's delays are explicit. A frame's follow from the lags."""
        if not self._has:
            for channel, count in zip(self._channels, rows, strict=True):
                channel.refs = self._earlier(channel, count)

    def _earlier(self, channel: _Phase, pairs: int) -> list[Ref]:
        """For each pair in a beat of a stream, the value that many `pairs` before it."""
        refs = []
        for lane in range(self._spec.pairs):
            rows, source = divmod(lane - pairs, self._spec.pairs)
            ref, initial = channel.refs[source], channel.refs[0]
            for _ in range(-rows):
                ref = initial = self._delayed(ref, initial)
            refs.append(ref)
        return refs

    def _delayed(self, ref: Ref, initial: Ref) -> Ref:
        """`ref` a row earlier. In a record's first row that is zero, or else `initial`."""
        if self._spec.clears_delays:
            return ref.delayed(1)
        if ref not in self._row_before:
            stem, _, rows = ref.node.name.partition("_back")
            self._row_before[ref] = self._graph.add(
                f"{stem}_back{int(rows or 0) + 1}",
                ref.node.width,
                (RowFlag("first", 0), initial, ref.delayed(1)),
                mux,
                0,
                logic_levels=1,
                comment=f"{ref.node.name} a row earlier, or the record's first value",
            )
        return self._row_before[ref]

    def _lift(self, index: int, step: Step) -> None:
        if not any(step.taps):
            return
        inverse, names = self._spec.inverse, self._names(f"step{index + 1}")
        proven = self._ranges.steps[-1 - index if inverse else index]
        target, other = self._channels[step.target], self._channels[1 - step.target]
        self._graph.section()
        if not self._has:
            lags, lanes = [0] * len(names), self._causal_taps(step)
        else:
            by_edge_rule = index < len(self._lifting.steps) or self._lifting.scale_unpaired
            frame_taps = self._aligned_taps if by_edge_rule else self._paired_tap
            found = [frame_taps(index, name, pair) for pair, name in enumerate(names)]
            lags, lanes = [lag for lag, _ in found], [taps for _, taps in found]
            target.refs = [ref.at_lag(lag) for ref, lag in zip(target.refs, lags, strict=True)]
        self._graph.sections[-1] = (
            f"{'Undo step' if inverse else 'Step'} {index + 1}"
            + (f" ({self._prefix.rstrip('_')}): " if self._prefix else ": ")
            + self._equation(step, lanes[0]),
            *self._operands(step, target.refs[0], lanes[0]),
            f"The sum lies in {proven.accumulator}, the result in {proven.result}"
            f" ({proven.result.bits} bits).",
        )
        sign = -1 if inverse else 1
        offset = opposite_offset(step.offset, step.shift) if inverse else step.offset
        coefficients = tuple(sign * tap.coefficient for tap in lanes[0])
        step_spec = StepSpec(coefficients, other.range, offset, step.shift, proven.result.bits)
        trimmed = self._choose(step_spec)
        for lane, (name, taps) in enumerate(zip(names, lanes, strict=True)):
            update = StepUpdate(target.refs[lane], taps, offset, step.shift, lags[lane])
            result = f"{name}_{BANDS[step.target]}"
            target.refs[lane] = add_update(self._graph, update, trimmed, name, result)
        target.range = proven.result

    def _equation(self, step: Step, taps: list[Tap]) -> str:
        total = linear_text([(tap.coefficient, tap.label) for tap in taps], step.offset)
        total = f"(({total}) >> {step.shift})" if step.shift else f"({total})"
        band, delay = BANDS[step.target], 0 if self._has else step.delay
        if self._spec.inverse:
            return f"{indexed(band, -delay)} = {band}[n] - {total}"
        return f"{band}[n] = {indexed(band, -delay)} + {total}"

    def _operands(self, step: Step, target: Ref, taps: list[Tap]) -> list[str]:
        """Comment lines that name the signal behind each value on the right of the equation."""
        delay = 0 if self._has or self._spec.inverse else step.delay
        named = [(indexed(BANDS[step.target], -delay), target), *((t.label, t.ref) for t in taps)]
        lines = ["In a beat's first pair," if self._spec.pairs > 1 else "Here"]
        for label, ref in named:
            entry = f"{label} is {ref.name},"
            if len(lines[-1]) + len(entry) < _COMMENT_COLUMNS:
                lines[-1] += f" {entry}"
            else:
                lines.append(entry)
        return [*lines[:-1], f"{lines[-1].removesuffix(',')}."]

    def _causal_taps(self, step: Step) -> list[list[Tap]]:
        """For each pair in a beat."""
        band, other = BANDS[1 - step.target], self._channels[1 - step.target]
        return [
            [
                Tap(indexed(band, -k), c, self._earlier(other, k)[lane])
                for k, c in enumerate(step.taps)
                if c
            ]
            for lane in range(self._spec.pairs)
        ]

    def _aligned_taps(self, index: int, name: str, pair: int) -> tuple[int, list[Tap]]:
        scaling = self._lifting.aligned_scaling(1 - 2 * self._spec.parity)
        step = (self._lifting.aligned + scaling)[index]
        lane, band = self._lanes[step.target], BANDS[1 - step.target]
        target, other = self._channels[step.target].refs, self._channels[1 - step.target].refs
        distances = [distance for distance, _ in step.taps]
        window = Window(self._spec.edges, 2 * pair + lane, distances, len(self._has))
        lag = max(target[pair].node.lag, window.least_lag(other))
        refs = window.taps(self._graph, name, other, self._has, lag)
        return lag, [
            Tap(indexed(band, (lane + distance) // 2), coefficient, ref)
            for (distance, coefficient), ref in zip(step.taps, refs, strict=True)
        ]

    def _paired_tap(self, index: int, name: str, pair: int) -> tuple[int, list[Tap]]:
        step = self._lifting.scaling[index - len(self._lifting.steps)]
        lag = max(channel.refs[pair].node.lag for channel in self._channels)
        other = self._channels[1 - step.target].refs[pair].at_lag(lag)
        if self._lanes[step.target] == 0:
            other = self._graph.add(
                f"{name}_tap",
                other.node.width,
                (self._has_later(pair, lag), other),
                zero_unless,
                lag,
                logic_levels=1,
                comment="an unpaired sample stays as it is",
            )
        return lag, [Tap(indexed(BANDS[1 - step.target], 0), step.taps[0], other)]

    def _has_later(self, pair: int, lag: int) -> Ref:
        exists = self._has[2 * pair + 1]
        assert exists is not None
        return exists.at_lag(lag)

    def _negate(self) -> None:
        for band, channel, negated in zip(BANDS, self._channels, self._lifting.negate, strict=True):
            if negated:
                self._graph.section(f"The {band} band's gain is negative")
                self._adjust(
                    channel, f"negated_{band}", channel.range * -1, _negated, subtracts=True
                )

    def _round(self, shift: int) -> None:
        self._graph.section(f"Undo the shift before the level: (x + {1 << shift >> 1}) >> {shift}")
        for band, channel in zip(BANDS, self._channels, strict=True):
            rounded = (channel.range + Interval(0, 1 << shift >> 1)) >> shift
            self._adjust(channel, f"rounded_{band}", rounded, partial(_rounded, shift))

    def _adjust(
        self,
        channel: _Phase,
        name: str,
        result: Interval,
        compute: Callable[..., Expr],
        subtracts: bool = False,
    ) -> None:
        bits, compute = result.bits, partial(compute, result.bits)
        channel.range, carry = result, Carry(bits, (0,), subtracts=subtracts)
        channel.refs = [
            self._graph.add(lane, bits, (ref,), compute, ref.node.lag, carry=carry)
            for lane, ref in zip(self._names(name), channel.refs, strict=True)
        ]

    def _scale_lone_sample(self) -> None:
        if not (self._has and self._lifting.double_lone_high and self._spec.parity):
            return
        high, inverse = self._channels[HIGH], self._spec.inverse
        lag = high.refs[0].node.lag
        if not inverse:
            high.range = self._ranges.outputs[HIGH]
        bits = high.range.bits

        def scaled(first: Expr, paired: Expr, value: Expr) -> Expr:
            lone = resize(value, bits + 1)[1:] if inverse else concat(FALSE, value)
            return mux(first & ~paired, resize(lone, bits), resize(value, bits))

        self._graph.section(f"A frame of one sample is {'halved' if inverse else 'doubled'}")
        operands = (RowFlag("first", lag), self._has_later(0, lag), high.refs[0])
        name = f"{self._prefix}lone_high"
        lone = self._graph.add(name, bits, operands, scaled, lag, logic_levels=1)
        widened = partial(resize, width=bits)
        high.refs = [lone] + [
            self._graph.add(lane, bits, (ref,), widened, ref.node.lag)
            for lane, ref in zip(self._names("lone_high")[1:], high.refs[1:], strict=True)
        ]


def _negated(bits: int, value: Expr) -> Expr:
    return Const(0, bits) - resize(value, bits)


def _rounded(shift: int, bits: int, value: Expr) -> Expr:
    return resize(value, bits + shift)[shift - 1 :] + 1
