"""The monitor that counts values from port to port, under any gaps and stalls."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen import hardware
from liftgen.hardware import HardwareOptions, band_port, sample_port
from liftgen.hardware.axi import AxiPort
from liftgen.hardware.interface import restored_multiple
from liftgen.ir import packing
from liftgen.ir.contents import DIRECTIONS, Directions
from liftgen.ir.design import Design
from liftgen.ir.tree import X, Y
from liftgen.sim.vectors import Route
from liftgen.verify.formal.prover import WHOLE, Obligation, render

_RULES = (
    "more values or tlasts leave than have entered",
    "a record's tlast leaves before all of its values have",
    "the core hangs, or its tvalid waits for tready",
)
_SIDE = 6


@dataclass(frozen=True)
class _Account:
    name: str
    due: str
    """Verilog for the number of its values that the beat on offer gives rise to."""
    keep_bits: list[int]


def frame_limit(design: Design) -> tuple[int, int]:
    """The width and height up to which an image's run-time size is left to the prover."""
    image = design.layout.image
    assert image is not None
    width, height = (_SIDE + -_SIDE % multiple for multiple in image.multiples)
    return min(width, image.width), min(height, image.height)


def obligation(
    design: Design, options: HardwareOptions, route: Route, directions: Directions = DIRECTIONS
) -> Obligation:
    """For the forward core, or for the round trip."""
    layout, cores = design.layout, hardware.describe(design, options, directions).values()
    samples, bands = sample_port(design, options), band_port(design, options)
    if route == "forward":
        accounts = [_band_account(design, samples, bands, name) for name in layout.band_names]
        if options.is_packed:  # all bands share the lanes, and a word may take several beats
            parts = packing.word_bytes(design) // bands.lane_bytes
            due = f"{parts} * ({' + '.join(account.due for account in accounts)})"
            accounts = [_Account("words", due, list(range(0, bands.keep_bits, bands.lane_bytes)))]
    else:
        padding = f" + (last_row ? {padding_text(design, options)} : 0)"
        lanes = range(0, samples.keep_bits, samples.lane_bytes)
        accounts = [_Account("samples", "in_lanes" + padding, list(lanes))]
    timeout = sum(core.idle_clocks for core in cores)
    capacity = timeout * len(samples.lanes) << layout.levels - 1  # more values fit in no core
    capacity *= packing.word_bytes(design) if options.is_packed else 1
    text = render(
        "ledger.v.j2",
        name=design.name,
        layout=layout,
        image=layout.image,
        largest=layout.image and frame_limit(design),
        route=route,
        samples=samples,
        bands=bands,
        accounts=accounts,
        timeout=timeout,
        count_bits=capacity.bit_length(),
        channel_bits=layout.channels.bit_length(),
        lane_index_bits=max(1, (len(samples.lanes) - 1).bit_length()),
    )
    return Obligation(text, _RULES, memory_words=WHOLE)


def padding_text(design: Design, options: HardwareOptions) -> str:
    """Verilog for the samples that an inverse returns beyond `length`."""
    multiple, remainder = restored_multiple(design, options)
    return f"(({remainder} - length) & {multiple - 1})"


def _band_account(design: Design, samples: AxiPort, bands: AxiPort, name: str) -> _Account:
    """Each coefficient is booked with the sample whose place it would take in the input."""
    layout, band = design.layout, design.tree.bands[name]
    level, step, is_stream = band.level, 1 << band.level, layout.is_stream

    def placed(axis: int, offset: int) -> str:
        sides = [side for along, side in band.path if along == axis and band.is_decimated]
        period = 1 << len(sides)
        place = 0 if is_stream else sum(side << index for index, side in enumerate(sides))
        position = f"{'xy'[axis]} + {offset + layout.origin[axis] % period}"
        return f"(({position}) & {period - 1}) == {place}"

    line = f" && {placed(Y, 0)}" if layout.image else ""
    terms = [f"({i} < in_lanes && {placed(X, i)}{line})" for i in range(len(samples.lanes))]
    if design.stationary_tail:
        terms.append(f"(last_row ? {design.stationary_tail} : 0)")
    elif is_stream:
        # A record of n samples has ceil((n + padded) / step) coefficients in this band.
        padded = design.lifting.delay * (2 * step - 2)
        whole, booked = (
            f"(((length & {step - 1}) + {n + step - 1}) >> {level})" for n in (padded, 0)
        )
        terms.append(f"(last_row ? {whole} - {booked} : 0)")
    lanes = [i * bands.lane_bytes for i, lane in enumerate(bands.lanes) if lane == name]
    return _Account(name, " + ".join(terms), lanes)
