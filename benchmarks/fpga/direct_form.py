"""The baseline: a polyphase bank in direct form, from our own adders, scheduler and handshake."""

from dataclasses import replace
from functools import partial

import numpy as np
from amaranth.hdl import Signal
from amaranth.sim import Simulator
from direct_taps import Filter, cheapest_filter

from liftgen.hardware import HardwareOptions, band_port
from liftgen.hardware.axi import Beat
from liftgen.hardware.cores.core import Core
from liftgen.hardware.cores.level_groups import level_groups
from liftgen.hardware.cores.signal_forward import StreamForward
from liftgen.hardware.datapath.cascade import AdderChooser
from liftgen.hardware.datapath.graph import Graph
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.datapath.spec import BANDS, PassSpec
from liftgen.hardware.datapath.step import StepUpdate, Tap, add_update
from liftgen.hardware.datapath.trimming import StepSpec
from liftgen.hardware.netlist.elaborate import elaborate
from liftgen.hardware.netlist.module import Module
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.quantize.accuracy import accuracy
from liftgen.testbench import framing


def direct_core(lifting: Design, options: HardwareOptions, keep_gain: bool) -> Core:
    """A forward core for one level of a stream, each band as accurate as the worse of `lifting`."""
    error = max(band.rms * abs(band.factor) for band in accuracy(lifting).bands.values())
    real = (np.array(lifting.reference.low), np.array(lifting.reference.high))
    filters = [cheapest_filter(taps, lifting.layout, error, keep_gain) for taps in real]
    samples = lifting.layout.sample_range
    design = replace(lifting, widths=(tuple(_range(each, samples).bits for each in filters),))
    [group] = level_groups(lifting, options, inverse=False)
    pipeline = Pipeline(group.pipeline.spec, partial(_graph, filters, samples))

    class DirectForm(StreamForward):
        def _groups(self):
            return [replace(group, pipeline=pipeline)]

    core = DirectForm(replace(design, name="direct"), options)

    signal = np.random.default_rng(0).integers(samples.low, samples.high + 1, 600)
    bands = _simulate(core.module, design, options, signal)
    for band, each, taps in zip(bands, filters, real, strict=True):
        ideal = np.convolve(signal, taps)[1::2][: len(band)]
        measured = np.sqrt(np.mean((band * each.factor - ideal) ** 2))
        if measured > 1.15 * error:  # the margin of so short a record
            raise SystemExit(f"the direct form is off by {measured:.2f} LSB, not {error:.2f}")
    return core


def _range(each: Filter, samples: Interval) -> Interval:
    return (
        sum((samples * tap for tap in each.taps), Interval(each.offset, each.offset)) >> each.shift
    )


def _graph(filters: list[Filter], samples: Interval, spec: PassSpec, choose: AdderChooser) -> Graph:
    graph = Graph()
    phases = [graph.input(name, samples.bits) for name in ("later", "earlier")]
    for band, each in zip(BANDS, filters, strict=True):
        graph.section(f"The {band}-pass filter")
        line = [phases[k % 2].delayed(k // 2) for k in range(len(each.taps))]
        taps = [Tap(f"x{k}", tap, line[k]) for k, tap in enumerate(each.rest) if tap]
        coefficients, bits = tuple(tap.coefficient for tap in taps), _range(each, samples).bits
        trimmed = choose(StepSpec(coefficients, samples, each.offset, each.shift, bits))
        update = StepUpdate(line[each.carrier], taps, each.offset, each.shift)
        graph.outputs[band] = add_update(graph, update, trimmed, band, f"{band}_band")
    return graph


def _simulate(module: Module, design: Design, options: HardwareOptions, signal: np.ndarray):
    """The two bands, without the last few values that are still in the pipeline."""
    ports = {port.signal.name: Signal(port.signal.width) for port in module.ports[2:]}
    output, rows = band_port(design, options), []

    async def bench(context):
        context.set(ports["m_axis_tready"], 1)
        context.set(ports["s_axis_tvalid"], 1)
        for beat in framing.pack_samples(design, options, signal):
            context.set(ports["s_axis_tdata"], beat.data)
            context.set(ports["s_axis_tkeep"], beat.keep)
            await context.tick()
            if context.get(ports["m_axis_tvalid"]):
                data, keep = (context.get(ports[f"m_axis_t{name}"]) for name in ("data", "keep"))
                rows.append([value for _, value in output.values(Beat(data, keep, False))])

    simulator = Simulator(elaborate(module, ports))
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(rows).T
