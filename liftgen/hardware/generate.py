"""From a design to its two cores."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from liftgen.errors import LiftgenError
from liftgen.hardware import vivado
from liftgen.hardware.cores.core import Core, CoreSummary
from liftgen.hardware.cores.image_forward import ImageForward
from liftgen.hardware.cores.image_inverse import ImageInverse
from liftgen.hardware.cores.packets import PacketsForward, PacketsInverse
from liftgen.hardware.cores.signal_forward import FrameForward, StreamForward
from liftgen.hardware.cores.signal_inverse import FrameInverse, StreamInverse
from liftgen.hardware.cores.stationary import StationaryForward, StationaryInverse
from liftgen.hardware.folded.choice import check_rate, folded_core, rate_report
from liftgen.hardware.interface import band_port, has_rows, sample_port
from liftgen.hardware.netlist import verilog, vhdl
from liftgen.hardware.operations import choice, header
from liftgen.hardware.operations.timing import OperationSummary
from liftgen.hardware.options import SAMPLES_PER_CLOCK, HardwareOptions
from liftgen.hardware.packed.bus import packed_bus, rate_note, spelled_rate, sustained_rate
from liftgen.hardware.resources import dsp_blocks, ram_blocks
from liftgen.ir.contents import DIRECTIONS, EVERYTHING, Contents, Directions
from liftgen.ir.design import Design
from liftgen.ir.limits import CORE_EDGE_REACH, levels_in_words
from liftgen.ir.operations import Operation
from liftgen.wording import counted


@dataclass(frozen=True)
class Architecture:
    """One way to build a pair of cores."""

    serves: Callable[[Design, HardwareOptions], bool]
    cores: tuple[type[Core], type[Core]]
    """The forward and the inverse."""
    subject: str
    framing: str
    packed_framing: str
    """Like the two before, text for the top module's header. All may use {layout}, {flush}
    and {tail}."""
    most_samples_per_clock: int = 2


# A design gets the first that serves it.
ARCHITECTURES = (
    Architecture(
        lambda design, _: design.layout.image is not None,
        (ImageForward, ImageInverse),
        "images of up to {layout.image.width}x{layout.image.height} with {layout.edges} edges",
        "tuser starts a frame. tlast ends a line of samples, or a frame of bands.",
        "On the samples, tuser starts a frame and tlast ends a line. The bands are one packet.",
        8,
    ),
    Architecture(
        lambda design, _: design.layout.tree_kind == "stationary",
        (StationaryForward, StationaryInverse),
        "a stream's stationary transform",
        "tlast ends a record, and {tail} are appended to it.",
        "tlast ends a record, and {tail} are appended to it. A stream needs no end.",
    ),
    Architecture(
        lambda design, _: has_rows(design) and design.layout.is_stream,
        (PacketsForward, PacketsInverse),
        "a stream's wavelet packets",
        "tlast ends a record, and each level appends {flush} to each of its signals. The inverse "
        "returns the longest record that has bands of this length.",
        "tlast ends a record, and each level appends {flush} to each of its signals. A stream "
        "needs no end.",
    ),
    Architecture(
        lambda design, _: has_rows(design),
        (PacketsForward, PacketsInverse),
        "the wavelet packets of frames with {layout.edges} edges",
        "tlast ends a frame. N samples give N coefficients.",
        "tlast ends a frame. N samples give N words.",
    ),
    Architecture(
        lambda design, _: design.layout.is_stream,
        (StreamForward, StreamInverse),
        "a stream",
        "tlast ends a record, and each level appends {flush} to it.",
        "tlast ends a record, and each level appends {flush} to it. A stream needs no end.",
        max(SAMPLES_PER_CLOCK),
    ),
    Architecture(
        lambda design, _: not design.layout.is_stream,
        (FrameForward, FrameInverse),
        "frames with {layout.edges} edges",
        "tlast ends a frame. N samples give N coefficients.",
        "tlast ends a frame. N samples give N words.",
    ),
)


def why_no_core(design: Design) -> str | None:
    """Why this design has only a model and C kernels, if so."""
    if design.layout.edges == "periodic":
        return "periodic edges cannot stream: the first output depends on the frame's last sample"
    reach = max((abs(r) for step in design.lifting.aligned for r, _ in step.taps), default=0)
    if not design.layout.is_stream and reach > CORE_EDGE_REACH:
        return (
            f"a step reaches {reach} samples away, and a core handles edges only up to "
            f"{CORE_EDGE_REACH}; --edges stream has no such limit"
        )
    return None


def emit(
    design: Design, options: HardwareOptions, contents: Contents = EVERYTHING
) -> dict[str, str]:
    """The HDL of the cores, by file name. Each file stands after those that it instantiates."""
    printer = vhdl if options.hdl == "vhdl" else verilog
    banner = [
        _origin(design),
        "A reset after power-up is required: hold rst high for at least one rising edge of clk.",
    ]
    files: dict[str, str] = {}
    for core in _cores(design, options, contents).values():
        files |= printer.files(core.module, banner, f"{design.name}_")
    return files


def emit_wrappers(
    design: Design, options: HardwareOptions, contents: Contents = EVERYTHING
) -> dict[str, str]:
    """The files that `options.wrapper` asks for, by name. They instantiate those of `emit`."""
    cores = (core.module for core in _cores(design, options, contents).values())
    return vivado.files(cores, design.name, options, _origin(design))


def _origin(design: Design) -> str:
    return f"Generated by liftgen. Design fingerprint: {design.fingerprint}"


def _cores(design: Design, options: HardwareOptions, contents: Contents) -> dict[str, Core]:
    """All of a build, by the last word of their names."""
    cores: dict[str, Core] = {
        way: build_core(design, options, inverse=way == "inverse") for way in contents.directions
    }
    for operation in contents.operations:
        cores[operation] = build_operation(design, options, operation, contents.window)[0]
    return cores


def describe(
    design: Design, options: HardwareOptions, directions: Directions = DIRECTIONS
) -> dict[str, CoreSummary]:
    return {
        way: build_core(design, options, inverse=way == "inverse").summary for way in directions
    }


def describe_operations(
    design: Design, options: HardwareOptions, contents: Contents
) -> dict[Operation, OperationSummary]:
    """Of the cores that `--with` adds."""
    return {
        operation: build_operation(design, options, operation, contents.window)[1]
        for operation in contents.operations
    }


def core_notes(
    design: Design, options: HardwareOptions, contents: Contents = EVERYTHING
) -> list[str]:
    """What `build` must tell the user about the cores."""
    if why_no_core(design):
        return []
    notes = [
        clock_warning(design, options, contents),
        *_block_warnings(design, options, contents),
    ]
    if not options.sample_rate:
        notes.append(rate_note(design, options))
    return [note for note in notes if note]


def _block_warnings(design: Design, options: HardwareOptions, contents: Contents) -> Iterator[str]:
    """One for each kind of block of which a core needs more than its part has."""
    part, blocks = options.part, options.part.blocks
    if blocks is None:
        return
    for direction, core in _cores(design, options, contents).items():
        for kind, needed, available, remedy in (
            ("RAM", ram_blocks(core.module, blocks), blocks.rams, "a smaller design"),
            ("DSP", dsp_blocks(core.module, blocks), blocks.dsps, "--multiplier shift-add"),
        ):
            if needed > available:
                yield (
                    f"the {direction} core needs about {needed} {kind} blocks, and the "
                    f"{part.title} that `liftgen synth` measures on has {available}; "
                    f"use a larger part (see --device), or {remedy}"
                )


def clock_warning(
    design: Design, options: HardwareOptions, contents: Contents = EVERYTHING
) -> str | None:
    """What to tell a user whose clock is out of reach."""
    if options.clock is None or why_no_core(design):
        return None
    estimate = min(c.summary.estimated_mhz for c in _cores(design, options, contents).values())
    if round(estimate) >= round(options.clock):
        return None
    return (
        f"{options.clock:g} MHz is out of reach on {options.planned_device}: "
        f"with the deepest pipeline, the best estimate is {estimate:.0f} MHz"
    )


@lru_cache(maxsize=8)
def build_core(design: Design, options: HardwareOptions, *, inverse: bool) -> Core:
    """The netlist of one core. Every caller gets the same object, and must not change it."""
    if reason := why_no_core(design):
        raise LiftgenError(f"{design.name} has no core, because {reason}")
    architecture = next(each for each in ARCHITECTURES if each.serves(design, options))
    if options.samples_per_clock > 2 and has_rows(design):
        raise LiftgenError(
            f"--tree {design.layout.tree_kind} has no core for {options.samples_per_clock} "
            "samples per clock; give --samples-per-clock 1 or 2"
        )
    if options.samples_per_clock > (most := architecture.most_samples_per_clock):
        raise LiftgenError(
            f"a core for {'images' if design.layout.image else 'frames'} takes at most {most} "
            f"samples per clock; give --samples-per-clock {most}"
            + (", or --edges stream" if not design.layout.image else "")
        )
    folded = None
    if options.sample_rate:
        check_rate(design, options)
        folded = folded_core(design, options, inverse=inverse)
    core = folded or architecture.cores[inverse](design, options)
    core.module.comment = _header(core, architecture)
    return core


@lru_cache(maxsize=4)
def build_operation(
    design: Design, options: HardwareOptions, operation: Operation, window: int | None
) -> tuple[Core, OperationSummary]:
    """As `build_core`, for a denoiser or an energy monitor, with what it promises."""
    choice.check_options(options, operation)
    if operation == "denoise":
        core, summary = choice.denoiser(design, options, build_core)
        title, paragraphs = "Wavelet denoiser", header.denoiser_text(design, options, summary)
    else:
        assert window is not None
        core, summary = choice.monitor(design, options, window, build_core)
        title, paragraphs = "Band energies", header.monitor_text(design, options, summary, window)
    paths = "No output depends on an input within a clock, except a ready on rst."
    subject = f"the {design.layout.tree_kind} transform of a stream"
    paragraphs = [_samples_text(core), *paragraphs, paths]
    core.module.comment = _comment(design, title, subject, paragraphs)
    return core, summary


def _header(core: Core, architecture: Architecture) -> tuple[str, ...]:
    """The lines of the comment that tells a user of the top module how to connect it."""
    design, options, layout = core.design, core.options, core.layout
    facts = {"layout": layout, "flush": counted(design.lifting.delay, "pair")}
    facts["tail"] = f"zeros for {counted(design.stationary_tail, 'sample')}"
    kind, ends = architecture.subject.format(**facts), architecture.framing.format(**facts)
    widths = ", ".join(f"{name} {bits}" for name, bits in design.band_bits.items())
    port = band_port(design, options)
    bands = (
        f"Bands: lanes of {port.lane_bits} bits, from the lowest up: {', '.join(port.fields)}. "
        f"Their signed widths: {widths}."
    )
    if layout.image and options.pairs(1) > 1:
        bands += " Each line of a band starts in its first lane, and the lanes take turns."
    if has_rows(design):
        bands += " A beat holds one value of every band, for one channel."
    ends += " tkeep is low for an empty lane."
    if options.is_packed:
        bands, ends = _packed_header(core, widths), architecture.packed_framing.format(**facts)
    if layout.start == "first":
        ends += " A record starts from its first samples, not from zero."
    timing = f"Latency: {core.summary.latency} clocks{' for level 1' * (layout.levels > 1)}. "
    if has_rows(design) and not core.summary.sample_clocks:
        rate = spelled_rate(sustained_rate(design, options))
        timing = f"Rate within a record: {rate}. Latency: {core.summary.latency} clocks. "
    timing += "No output depends on an input within a clock, except s_axis_tready on rst."
    if options.clock:
        timing += f" Pipelined for {options.clock:g} MHz on {options.planned_device}."
    paragraphs = [_samples_text(core), bands, ends, timing]
    if options.sample_rate:
        report = rate_report(design, options, core.summary)
        paragraphs.append(f"Sized for {options.sample_rate:,.10g} Hz, with {report}.")
    if core.input_budget:
        paragraphs.append(
            f"The input never stalls. With a ready sink it takes {core.input_budget}."
        )
    title = f"{core.direction.capitalize()} lossless wavelet transform"
    return _comment(design, title, kind, paragraphs)


def _samples_text(core: Core) -> str:
    options, layout = core.options, core.layout
    return (
        f"Samples: {options.samples_per_clock} in a beat, the earliest in the lowest lane. "
        f"{layout.bits} bits, {layout.sample_range}, "
        f"in lanes of {sample_port(core.design, options).lane_bits} bits."
    ) + " A beat holds one channel, and the channels take turns." * (layout.channels > 1)


def _comment(design: Design, title: str, subject: str, paragraphs: list[str]) -> tuple[str, ...]:
    bank, layout = design.reference.bank.encode("unicode_escape").decode("ascii"), design.layout
    title += (
        f" ({bank[:40]}): {levels_in_words(layout)} of {subject}, "
        f"{counted(layout.channels, 'channel')}."
    )
    lines = [
        line for text in paragraphs for line in textwrap.wrap(text, 96, subsequent_indent="  ")
    ]
    return (*textwrap.wrap(title, 96), "", *lines)


def _packed_header(core: Core, widths: str) -> str:
    bus = packed_bus(core.design, core.options)
    text = (
        f"Bands: the bytes of liftgen.pack, in little-endian words of {bus.word_bits} bits. "
        f"Their signed widths: {widths}. Only a record's last beat has null bytes, at its top."
    )
    if core.options.packed_order == "inverse" and core.direction == "inverse":
        text += " They come in the inverse order, which is not the one that the forward core sends."
    if bus.packet_beats and core.direction == "forward":
        text += f" tlast also ends a packet after every {core.options.packet_bytes:,} bytes."
    return text
