"""The folded baseline: our own processor, running the two FIR filters as weighted sums."""

from types import SimpleNamespace

import numpy as np
from amaranth.hdl import Signal
from amaranth.sim import Simulator
from direct_taps import Filter, cheapest_filter

from liftgen.hardware import HardwareOptions
from liftgen.hardware.axi import Beat
from liftgen.hardware.folded.arithmetic import MultiplyAccumulate
from liftgen.hardware.folded.forward import FoldedForward, ForwardProgram
from liftgen.hardware.folded.routine import Routine
from liftgen.hardware.folded.windows import Version, WindowEntry, WindowStep
from liftgen.hardware.netlist.elaborate import elaborate
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import CHANNEL_NAMES
from liftgen.quantize.accuracy import accuracy
from liftgen.testbench import framing

_SAMPLES = 256
_MARGIN = 1.15  # of the rms error, in so short a record


class DirectProgram(ForwardProgram):
    """For a stream, with the words, sequencer and flush of the lifting design `design`.

    Each level adds an equal share of the error of that design's worst band.
    """

    def _write(self) -> None:
        design, bits = self.design, self.unit.word_bits
        error = max(band.rms for band in accuracy(design).bands.values())
        error /= np.sqrt(self.layout.levels)
        self.filters = [cheapest_filter(taps, self.layout, error, True) for taps in _real(design)]
        if self.multiplies:
            shift = max(each.shift for each in self.filters)
            self.unit = MultiplyAccumulate(bits, shift, is_pipelined=self.unit.latency > 1)
        plan = _plan(self.filters, Interval.of_width(bits))
        self.routines = {0: Routine(plan, self.unit, self._first_address(), starts_flat=False)}
        super()._write()


def _real(design: Design) -> tuple[np.ndarray, np.ndarray]:
    return np.array(design.reference.low), np.array(design.reference.high)


def _plan(filters: list[Filter], limits: Interval) -> SimpleNamespace:
    """What a `Routine` needs of a level's plan."""
    inputs = [Version(0, limits, "earlier"), Version(1, limits, "later")]
    steps = []
    for channel, each in enumerate(filters):
        terms = [(inputs[1 - k % 2].at(k // 2), tap) for k, tap in enumerate(each.taps) if tap]
        result = Version(channel, limits, CHANNEL_NAMES[channel])
        steps.append(WindowStep(result, tuple(terms[::-1]), each.offset, each.shift))
    return SimpleNamespace(
        inputs=inputs, steps=steps, outputs=[WindowEntry(s.result, 0) for s in steps]
    )


def check(core: FoldedForward) -> None:
    """Simulates one record, with its flush, against the real filters."""
    design, (low, high) = core.design, _real(core.design)
    limits = design.layout.sample_range
    signal = np.random.default_rng(0).integers(limits.low, limits.high + 1, _SAMPLES)
    bands = framing.unpack_bands(design, _simulate(core, signal), signal.shape, core.options)
    low_sign, high_sign = (each.factor for each in core.code.filters)
    ideal, rest = {}, signal
    for level in range(1, design.layout.levels + 1):
        ideal[f"d{level}"] = high_sign * np.convolve(rest, high)[1::2]
        ideal["a"] = rest = low_sign * np.convolve(rest, low)[1::2]
    stated, errors, allowed = accuracy(design).bands, [], []
    for name, values in ideal.items():
        errors += list(bands[name][: len(values)] - values)
        allowed += [stated[name].rms] * len(values)
    measured, lifting = (np.sqrt(np.mean(np.square(each))) for each in (errors, allowed))
    if measured > _MARGIN * lifting or max(np.abs(errors)) > 4 * max(allowed):
        raise SystemExit(f"the direct form is off by {measured:.2f} LSB, not {lifting:.2f}")


def _simulate(core: FoldedForward, signal: np.ndarray) -> list[Beat]:
    ports = {port.signal.name: Signal(port.signal.width) for port in core.module.ports[2:]}
    options: HardwareOptions = core.options
    pending, beats = framing.pack_samples(core.design, options, signal)[::-1], []
    workload = core.code.workload

    async def bench(context):
        context.set(ports["m_axis_tready"], 1)
        for _ in range(2 * int(len(signal) * workload.mean + workload.per_record)):
            context.set(ports["s_axis_tvalid"], bool(pending))
            if pending:
                for name in ("data", "keep", "last"):
                    context.set(ports[f"s_axis_t{name}"], getattr(pending[-1], name))
                if context.get(ports["s_axis_tready"]):
                    pending.pop()
            if context.get(ports["m_axis_tvalid"]):
                fields = (context.get(ports[f"m_axis_t{n}"]) for n in ("data", "keep", "last"))
                beats.append(Beat(*fields))
                if beats[-1].last:
                    return
            await context.tick()
        raise SystemExit("the direct form hangs")

    simulator = Simulator(elaborate(core.module, ports))
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return beats
