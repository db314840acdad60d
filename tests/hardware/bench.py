"""Drive Amaranth cores clock by clock, with gaps and stalls."""

import random
from dataclasses import dataclass, field

import numpy as np
from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from liftgen import model
from liftgen.hardware import band_port, describe
from liftgen.hardware.axi import Beat
from liftgen.hardware.component import ForwardCore, InverseCore
from liftgen.hardware.interface import has_rows, restored_length
from liftgen.ir.packing import word_bytes
from liftgen.testbench import framing


@dataclass
class Trace:
    beats: list = field(default_factory=list)
    accepted_at: list = field(default_factory=list)
    sent_at: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    """The error or the overflow flag at each output beat."""
    ever_flagged: bool = False

    def records(self, lines_each=None):
        ends = [i + 1 for i, beat in enumerate(self.beats) if beat.last]
        if lines_each:
            ends = [ends[count - 1] for count in np.cumsum(lines_each)]
        return [self.beats[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def simulate(
    design,
    options,
    route,
    beats,
    lasts,
    *,
    sizes=(),
    gaps=0.0,
    stalls=0.0,
    seed=0,
    flag="error",
    beats_out=0,
    due=None,
):
    """Run until `lasts` beats had tlast and `beats_out` came. A beat of None is an idle clock.

    `due` gives the earliest clock of each beat.
    """
    top = Module()
    kinds = {"forward": ForwardCore, "inverse": InverseCore}
    cores = [kinds[name](design, options) for name in route]
    top.submodules += cores
    if len(cores) == 2:
        wiring.connect(top, cores[0].m_axis, cores[1].s_axis)
    source, sink = cores[0].s_axis, cores[-1].m_axis
    data_bits, keep_bits = len(source.payload.data), len(source.payload.keep)
    timeout = sum(summary.idle_clocks for summary in describe(design, options).values())
    has_user = "user" in sink.payload.shape().members
    chance, trace = random.Random(seed), Trace()

    async def bench(ctx):
        pending, offered, clock, idle, ended = list(reversed(beats)), None, 0, 0, 0
        frames = [0] * len(cores)
        while ended < lasts or len(trace.beats) < beats_out:
            is_due = not due or not pending or clock >= due[-len(pending)]
            if offered is None and pending and is_due and chance.random() >= gaps:
                offered = pending.pop()
            word = chance.getrandbits(len(source.payload.as_value()))
            if offered:
                word = (offered.user << 1 | offered.last) << keep_bits | offered.keep
                word = word << data_bits | offered.data
            ctx.set(source.payload.as_value(), word)
            ctx.set(source.valid, offered is not None)
            ctx.set(sink.ready, ready := chance.random() >= stalls)
            for index, core in enumerate(cores if sizes else ()):
                size, port = sizes[min(frames[index], len(sizes) - 1)], core.s_axis
                names = ("height", "width") if design.layout.image else ("length",)
                for name, value in zip(names, size, strict=False):
                    if hasattr(core, name):
                        ctx.set(getattr(core, name), value)
                counted = "user" if "user" in port.payload.shape().members else "last"
                frames[index] += ctx.get(port.valid & port.ready & port.payload[counted])
            idle += ready and (offered is not None or not pending)
            if offered and ctx.get(source.ready):
                trace.accepted_at.append(clock)
                offered, idle = None, 0
            flagged = any(ctx.get(getattr(core, flag)) for core in cores if hasattr(core, flag))
            trace.ever_flagged |= flagged
            if ready and ctx.get(sink.valid):
                out = ctx.get(sink.payload)
                trace.beats.append(Beat(out.data, out.keep, out.last, has_user and bool(out.user)))
                trace.sent_at.append(clock)
                trace.errors.append(flagged)
                ended, idle = ended + out.last, 0
            assert idle <= timeout, f"hung at clock {clock}, after {len(trace.beats)} beats"
            await ctx.tick()
            clock += 1

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return trace


def noise(design, shape, seed):
    """Half of the samples sit at full scale, where widths are tested."""
    generator, limits = np.random.default_rng(seed), design.layout.sample_range
    shape = (*shape, design.layout.channels) if design.layout.channels > 1 else shape
    uniform = generator.integers(limits.low, limits.high + 1, shape)
    extreme = generator.choice([limits.low, limits.high], shape)
    return extreme if seed % 2 else uniform


def check_forward(design, options, records, **pacing):
    beats = [beat for x in records for beat in framing.pack_samples(design, options, x)]
    sizes = _sizes(design, records)
    trace = simulate(design, options, ["forward"], beats, len(records), sizes=sizes, **pacing)
    for x, got in zip(records, trace.records(), strict=True):
        bands = framing.unpack_bands(design, got, x.shape, options)
        np.testing.assert_equal(bands, model.forward(design, x))
    assert not trace.ever_flagged
    return trace


def check_inverse(design, options, band_sets, lengths=None, **pacing):
    """`lengths` are those of the records, where the bands do not tell them."""
    beats = [beat for bands in band_sets for beat in framing.pack_bands(design, bands, options)]
    expected = [model.inverse(design, bands) for bands in band_sets]
    if lengths:
        expected = [
            x[: restored_length(design, options, n)] for x, n in zip(expected, lengths, strict=True)
        ]
    return _check_samples(design, options, ["inverse"], beats, expected, pacing)


def check_round_trip(design, options, records, **pacing):
    beats = [beat for x in records for beat in framing.pack_samples(design, options, x)]
    if has_rows(design):
        records = [_with_padding(design, options, x) for x in records]
    elif design.layout.edges == "stream":
        records = [np.concatenate([x, 0 * x[: len(x) % 2]]) for x in records]
    return _check_samples(design, options, ["forward", "inverse"], beats, records, pacing)


def _with_padding(design, options, samples):
    restored = model.inverse(design, model.forward(design, samples))
    return np.concatenate(
        [samples, restored[len(samples) : restored_length(design, options, len(samples))]]
    )


def damaged(design, options, shape, seed):
    """Arbitrary bands that fill the port's lanes, and so overflow the design's widths."""
    generator, limit = (
        np.random.default_rng(seed),
        1
        << (
            max(band_port(design, options).lane_bits, 8 * word_bytes(design) * options.is_packed)
            - 1
        ),
    )
    return {
        name: generator.integers(-limit, limit, size) >> generator.integers(0, 12, size)
        for name, size in design.band_shapes(shape).items()
    }


def _check_samples(design, options, route, beats, expected, pacing):
    lines = [len(x) if design.layout.image else 1 for x in expected]
    sizes = _sizes(design, expected)
    trace = simulate(design, options, route, beats, sum(lines), sizes=sizes, **pacing)
    assert not trace.ever_flagged
    for x, got in zip(expected, trace.records(lines), strict=True):
        np.testing.assert_array_equal(framing.unpack_samples(design, options, got), x)
    return trace


def _sizes(design, records):
    return [x.shape for x in records]
