"""A wavelet denoiser in Amaranth: forward core, threshold, inverse core, joined by `lib.stream`.

Run it to simulate the denoiser on a noisy ECG, with gaps and stalls, against liftgen's model.
"""

import random

import numpy as np
import pywt.data
from amaranth import Module, Mux, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

import liftgen


class Denoiser(wiring.Component):
    """Drops the details below `threshold` from an endless stream of signed samples."""

    def __init__(self, design):
        options = liftgen.HardwareOptions(samples_per_clock=1)
        self._forward = liftgen.ForwardCore(design, options)
        self._inverse = liftgen.InverseCore(design, options)
        samples = stream.Signature(signed(design.layout.bits))
        super().__init__({"i": In(samples), "o": Out(samples), "threshold": In(design.layout.bits)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.forward = forward = self._forward
        m.submodules.inverse = inverse = self._inverse
        m.submodules.gate = gate = DetailGate(forward.m_axis.payload.shape())

        # The stream never ends, so every byte is kept and `last` stays low.
        m.d.comb += [
            forward.s_axis.payload.data.eq(self.i.payload),
            forward.s_axis.payload.keep.eq(-1),
            forward.s_axis.valid.eq(self.i.valid),
            self.i.ready.eq(forward.s_axis.ready),
        ]
        wiring.connect(m, forward.m_axis, gate.i)
        wiring.connect(m, gate.o, inverse.s_axis)
        m.d.comb += [
            gate.threshold.eq(self.threshold),
            self.o.payload.eq(inverse.m_axis.payload.data),
            self.o.valid.eq(inverse.m_axis.valid),
            inverse.m_axis.ready.eq(self.o.ready),
        ]
        return m


class DetailGate(wiring.Component):
    """Passes the beats of a one-level core, with each small detail set to zero."""

    def __init__(self, beat):
        lane = signed(beat["data"].width // 2)
        self._bands = data.StructLayout({"low": lane, "high": lane})
        beats = stream.Signature(beat)
        super().__init__({"i": In(beats), "o": Out(beats), "threshold": In(lane.width)})

    def elaborate(self, platform):
        m = Module()
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
        detail = self._bands(self.i.payload.data).high
        kept = Mux(abs(detail) < self.threshold, 0, detail)
        m.d.comb += self._bands(self.o.payload.data).high.eq(kept)
        return m


def simulate(design, samples, threshold, count):
    """The first `count` samples that the denoiser gives."""
    denoiser, rng, results = Denoiser(design), random.Random(1), []

    async def source(ctx):
        ctx.set(denoiser.threshold, threshold)
        for sample in samples:
            ctx.set(denoiser.i.payload, int(sample))
            ctx.set(denoiser.i.valid, 1)
            await ctx.tick().until(denoiser.i.ready)
            ctx.set(denoiser.i.valid, 0)
            if rng.random() < 0.3:
                await ctx.tick()

    async def sink(ctx):
        while len(results) < count:
            ctx.set(denoiser.o.ready, 1)
            (value,) = await ctx.tick().sample(denoiser.o.payload).until(denoiser.o.valid)
            results.append(value)
            ctx.set(denoiser.o.ready, 0)
            if rng.random() < 0.3:
                await ctx.tick()

    simulator = Simulator(denoiser)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.run_until(4 * len(samples) * 1e-8)
    return np.array(results)


def main():
    design, threshold, count = liftgen.build("db4", bits=12), 48, 1000
    clean = 4 * pywt.data.ecg()
    noisy = clean + np.random.default_rng(1).normal(0, 16, len(clean)).round().astype(int)
    denoised = simulate(design, noisy, threshold, count)

    bands = liftgen.forward(design, noisy)
    bands["d1"][abs(bands["d1"]) < threshold] = 0
    if not np.array_equal(denoised, liftgen.inverse(design, bands)[:count]):
        raise SystemExit("the hardware differs from the model")
    before, after = (np.std(x[:count] - clean[:count]) for x in (noisy, denoised))
    print(f"{count} samples equal the model's; the noise fell from {before:.1f} to {after:.1f} LSB")


if __name__ == "__main__":
    main()
