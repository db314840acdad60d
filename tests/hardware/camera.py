"""A video source that never waits: a beat that finds tready low is lost."""

import random
from dataclasses import dataclass, field

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from liftgen.hardware import describe
from liftgen.hardware.axi import Beat
from liftgen.hardware.component import ForwardCore, InverseCore
from liftgen.testbench import framing
from tests.hardware.bench import Trace


@dataclass
class Recording(Trace):
    lost_at: list = field(default_factory=list)


def raster(beats, shape, line_blanking, frame_blanking):
    """A frame clock by clock: (beat, shape), or None in blanking."""
    clocks = []
    for beat in beats:
        clocks += [(beat, shape), *[None] * (line_blanking * beat.last)]
    return clocks[: len(clocks) - line_blanking] + [None] * frame_blanking


def film(design, options, route, clocks, lasts):
    """Plays `clocks` to a sink that is always ready, until `lasts` output beats had tlast.

    The size is right only beside tuser, and all else that a core must ignore is random.
    """
    top, chance, seen = Module(), random.Random(0), Recording()
    cores = [{"forward": ForwardCore, "inverse": InverseCore}[n](design, options) for n in route]
    top.submodules += cores
    if len(cores) == 2:
        wiring.connect(top, cores[0].m_axis, cores[1].s_axis)
    source, sink = cores[0].s_axis, cores[-1].m_axis
    data_bits, keep_bits = len(source.payload.data), len(source.payload.keep)
    timeout = sum(summary.idle_clocks for summary in describe(design, options).values())

    async def bench(ctx):
        ctx.set(sink.ready, 1)
        ended, shapes = 0, [[] for _ in cores]
        for clock, shown in enumerate(clocks + [None] * 2 * timeout):
            if clock >= len(clocks) and ended >= lasts:
                return
            word = chance.getrandbits(data_bits + keep_bits + 2)
            if shown:
                beat, shape = shown
                word = ((beat.user << 1 | beat.last) << keep_bits | beat.keep) << data_bits
                word |= beat.data
                for waiting in shapes if beat.user else ():
                    waiting.append(shape[:2])
                (seen.accepted_at if ctx.get(source.ready) else seen.lost_at).append(clock)
            ctx.set(source.payload.as_value(), word)
            ctx.set(source.valid, shown is not None)
            for core, waiting in zip(cores, shapes, strict=True):
                height, width = chance.getrandbits(16), chance.getrandbits(16)
                if ctx.get(core.s_axis.valid) and ctx.get(core.s_axis.payload.user):
                    gone = core is cores[0] or ctx.get(core.s_axis.ready)
                    height, width = waiting.pop(0) if gone else waiting[0]
                ctx.set(core.width, width)
                ctx.set(core.height, height)
            if ctx.get(sink.valid):
                out = ctx.get(sink.payload)
                seen.beats.append(Beat(out.data, out.keep, out.last, bool(out.user)))
                seen.sent_at.append(clock)
                seen.errors.append(route[0] == "forward" and ctx.get(cores[0].error))
                ended += out.last
            await ctx.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def least_frame_blanking(design, options, route, image):
    """The clocks between a frame's last beat, and the clock in which its last result leaves."""
    clocks = raster(framing.pack_samples(design, options, image), image.shape, 0, 0)
    seen = film(design, options, route, clocks, len(image) if "inverse" in route else 1)
    assert not seen.lost_at
    return seen.sent_at[-1] - len(clocks)
