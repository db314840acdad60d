"""Random transforms, and a watcher that holds the model to their proven ranges."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from liftgen import model
from liftgen.ir.design import Design, Image, Layout, Reference
from liftgen.ir.interval import Interval
from liftgen.ir.lifting import Lifting, Step
from liftgen.model.level import analyze, synthesize
from liftgen.ranges import band_widths, prove

FRAME_EDGES = ["mirror", "clamp", "periodic"]


@st.composite
def steps(draw, most_taps, most_delay):
    shift = draw(st.sampled_from([2, 1, 3, 5, 0]))
    unit = 1 << shift
    taps = draw(st.lists(st.integers(-unit, unit), min_size=1, max_size=most_taps).filter(any))
    delay, offset = draw(st.integers(0, most_delay)), draw(st.integers(0, unit - 1))
    return Step(draw(st.integers(0, 1)), delay, tuple(taps), offset, shift)


@st.composite
def liftings(draw):
    delays = st.tuples(st.integers(0, 1), st.integers(0, 1))
    return Lifting(
        input_delays=draw(delays),
        swap=draw(st.booleans()),
        steps=tuple(draw(steps(3, 2)) for _ in range(draw(st.sampled_from([2, 3, 4, 1, 0])))),
        output_delays=draw(delays),
        scaling=tuple(draw(steps(1, 0)) for _ in range(draw(st.sampled_from([0, 3])))),
        negate=draw(st.tuples(st.booleans(), st.booleans())),
        double_lone_high=draw(st.booleans()),
        scale_unpaired=draw(st.booleans()),
    )


@st.composite
def layouts(draw):
    edges = draw(st.sampled_from(["stream", *FRAME_EDGES]))
    origin, image = (0, 0), None
    if edges != "stream":
        origin = (draw(st.integers(0, 7)), 0)
        if draw(st.booleans()):
            multiple = draw(st.sampled_from([1, 2, 3, 4]))
            sides = [multiple * draw(st.integers(1, 9)) for _ in range(2)]
            axis = draw(st.sampled_from(["rows", "columns"]))
            image = Image(*sides, axis, draw(st.integers(0, 1)), multiple)
            origin = (origin[0], draw(st.integers(0, 7)))
    bits = draw(st.sampled_from([2, 3, 8, 16, 24]))
    layout = Layout(bits, draw(st.booleans()), draw(st.integers(1, 3)), edges, 1, origin, image)
    if image:
        image = replace(image, row_levels=draw(st.integers(0, layout.levels)))
    kinds = ["dyadic", *["packets"] * (not image), *["stationary"] * layout.is_stream]
    kind = draw(st.sampled_from(kinds))
    return replace(
        layout,
        image=image,
        fraction_bits=draw(st.sampled_from([0, 0, 3])),
        tree_kind=kind,
        origin=origin if kind == "dyadic" else (0, 0),
    )


def design_of(lifting, layout):
    return Design("x", lifting, layout, band_widths(lifting, layout), Reference("x", (), ()))


def with_channels(design, channels):
    """The model runs channels side by side, which makes it try many inputs at once."""
    return replace(design, layout=replace(design.layout, channels=channels))


def extent(values):
    return Interval(int(np.min(values, initial=0)), int(np.max(values, initial=0)))


def observer(passes):
    def observe(split, index, accumulators, results):
        step = passes[split].steps[index]
        assert extent(accumulators) in step.accumulator, (split, index)
        assert extent(results) in step.result, (split, index)

    return observe


def checked_forward(design, samples):
    """The bands of `samples`, having held every signal to its range."""
    layout = design.layout
    passes = prove(design.lifting, replace(layout, channels=1), design.widths).forward
    bands = model.forward(design, samples, observer(passes))
    for split, proven in passes.items():
        for band, limits in zip(split.outputs, proven.outputs, strict=True):
            assert extent(bands.get(band.name, [])) in limits, band.name
    return bands


def checked_inverse(design, bands, shape):
    passes = prove(design.lifting, replace(design.layout, channels=1), design.widths).inverse
    return model.inverse(design, bands, shape, observer(passes))


def run_level(lifting, edges, parity, inputs, *, inverse=False, start="zero"):
    """Every signal of one level of the model: accumulator and result by step, and the outputs."""
    signals = {}

    def watch(index, accumulators, results):
        signals.setdefault(2 * index, []).append(np.array(accumulators))
        signals.setdefault(2 * index + 1, []).append(results.copy())

    if inverse:
        outputs = [synthesize(lifting, edges, parity, *map(np.copy, inputs), watch, start)]
    else:
        outputs = analyze(lifting, edges, parity, inputs, watch, start)
    return {signal: np.concatenate(blocks) for signal, blocks in signals.items()}, outputs


def at_level(passes, level, index=0):
    """The ranges of a level's split. An image has three: the first axis, then each half."""
    splits = sorted((s for s in passes if s.level == level), key=lambda split: split.source.path)
    return passes[splits[index]]
