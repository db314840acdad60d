"""Cases as the beats and timing rules that a bench reads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from math import ceil, prod
from random import Random
from typing import Any

import numpy as np

from liftgen import hardware, model
from liftgen.hardware import HardwareOptions, band_port, sample_port
from liftgen.hardware.axi import AxiPort, Beat
from liftgen.hardware.generate import build_core
from liftgen.hardware.interface import restored_length
from liftgen.hardware.packed.bus import sustained_rate
from liftgen.hardware.packed.image_order import line_blanking
from liftgen.ir.contents import DIRECTIONS, Directions
from liftgen.ir.design import Design, Shape
from liftgen.ir.packing import word_bytes
from liftgen.sim.scenarios import within_budget
from liftgen.sim.vectors import Header, Route, SourceBudget, Vectors, routes_through
from liftgen.testbench import framing
from liftgen.testbench.stimuli import Case, white_noise

_BENCH_COEFFICIENTS = 7000
_BENCH_CLOCKS = 110_000
_FEWEST_CASES = 3
_LARGEST_CASE = 40_000
_SPARE_CLOCKS = 50


def bench_share(
    cases: Sequence[Case], options: HardwareOptions, directions: Directions = DIRECTIONS
) -> tuple[list[Case], list[Case]]:
    """The cases that fit a bench run from Python, and the rest."""
    smallest = sorted((c for c in cases if c.samples is not None), key=lambda case: case.size)
    chosen = {case for case in smallest[:_FEWEST_CASES] if case.size <= _LARGEST_CASE}
    in_time = affordable(cases, options, _BENCH_CLOCKS, directions)
    chosen.update(within_budget(in_time, lambda case: case.size, _BENCH_COEFFICIENTS))
    return [c for c in cases if c in chosen], [c for c in cases if c not in chosen]


def affordable(
    cases: Sequence[Case],
    options: HardwareOptions,
    clocks: int,
    directions: Directions = DIRECTIONS,
) -> list[Case]:
    """All cases, or for folded cores a mixed choice that takes about so many clocks."""
    if not (cases and options.sample_rate):
        return list(cases)
    design = cases[0].design
    cores = hardware.describe(design, options, directions)
    pace = max(core.sample_clocks or 0 for core in cores.values())
    budget = source_budget(design, options)
    waiting = budget.beat_clocks if budget and pace else 0
    mixed = sorted(Random(0).sample(cases, len(cases)), key=lambda case: not case.is_essential)
    chosen = within_budget(mixed, lambda c: ceil(c.size * pace) + prod(c.shape) * waiting, clocks)
    return [case for case in cases if case in chosen]


def ports(design: Design, options: HardwareOptions) -> tuple[AxiPort, AxiPort]:
    """The sample side and the band side, as a bench sees them."""
    return sample_port(design, options), band_port(design, options)


def harness_port(design: Design, options: HardwareOptions) -> AxiPort:
    """The harness has one width for all routes: that of the wider side."""
    return max(ports(design, options), key=lambda port: port.keep_bits)


def header(design: Design, options: HardwareOptions, shape: Shape) -> Header:
    """Of a record whose samples have this shape."""
    size = shape[1] << 16 | shape[0] if design.layout.image else shape[0] * options.is_packed
    data = word_bytes(design) * sum(map(prod, design.band_shapes(shape).values()))
    return Header(size, -(-data // options.packet_bytes) if options.packet_bytes else 0)


def hex_words(port: AxiPort, beats: Iterable[Beat], header: Header) -> Iterator[str]:
    """The lines of a file that Verilog or VHDL reads. The header stands before each beat."""
    prefix = "".join(f"{field:08x}_" for field in reversed(header) if field)
    return (f"{prefix}{port.encode(beat)}\n" for beat in beats)


def of_cases(
    design: Design,
    options: HardwareOptions,
    cases: Iterable[Case],
    directions: Directions = DIRECTIONS,
    *,
    for_bench: bool = False,
) -> Vectors:
    """The content of vectors.json. `for_bench` adds the records that single tests need."""
    has_forward, has_inverse = (direction in directions for direction in DIRECTIONS)
    records = [_entry(case, options) for case in cases if has_inverse or case.samples is not None]
    if for_bench:
        records += (
            _entry(case, options) for case in _shortest_gapless(design, options, directions)
        )
        records += _faulty_frames(design, options) if has_forward and design.layout.image else ()
        records += _faulty_packets(design, options) if has_inverse and options.is_packed else ()
    return Vectors(
        {
            "fingerprint": design.fingerprint,
            "hdl": options.hdl,
            "harness": f"{design.name}_harness",
            "ports": [asdict(port) for port in ports(design, options)],
            "timing": timing(design, options, directions),
            "records": records,
        }
    )


def timing(
    design: Design, options: HardwareOptions, directions: Directions = DIRECTIONS
) -> dict[str, dict[str, Any]]:
    """For each route, what `Vectors.timing` gives. Every rate and time-out follows from this."""
    layout, cores = design.layout, hardware.describe(design, options, directions)
    packed, is_signal = options.is_packed, not layout.image
    plain = is_signal and len(design.tree.splits) == 1
    needs_blanking = not is_signal and line_blanking(design, options) > 0
    pace = ceil(options.samples_per_clock / sustained_rate(design, options))
    idle = {name: core.idle_clocks + pace - 1 + _SPARE_CLOCKS for name, core in cores.items()}
    idle["round_trip"] = sum(idle.values())
    in_step = pace == 1 and not packed  # a packed inverse takes its words in rows
    budget = source_budget(design, options)
    promises: dict[str, dict[str, Any]] = {
        "forward": {
            "full_rate": pace == 1 and not (cores[directions[0]].sample_clocks or needs_blanking),
            "gapless": in_step and plain and not layout.is_stream and not budget,
            "budget": budget and asdict(budget),
        },
        "inverse": {
            "full_rate": in_step and plain and options.samples_per_clock >= 2,
            "endless": packed and layout.is_stream,
        },
        "round_trip": {"full_rate": in_step and is_signal},
    }
    paces = {name: float(core.sample_clocks or pace) for name, core in cores.items()}
    ends = {name: core.record_clocks or idle[name] for name, core in cores.items()}
    holds = {name: ceil(2 * (core.sample_clocks or 0)) for name, core in cores.items()}
    if budget and holds["forward"]:  # the harness keeps the source to this pace
        paces["forward"] = budget.beat_clocks
        for route in ("forward", "round_trip"):
            idle[route] += budget.beat_clocks
    paces["round_trip"] = sum(paces.values()) if options.sample_rate else pace
    ends["round_trip"], holds["round_trip"] = sum(ends.values()), max(holds.values())
    if holds["round_trip"]:  # each core is held to its own clocks
        promises["round_trip"]["keeps_up"] = False
    usual = {"keeps_up": is_signal and not in_step, "gapless": False, "endless": False}
    return {
        route: {"idle_clocks": idle[route], "beat_clocks": paces[route], "budget": None}
        | {"record_clocks": ends[route], "hold_clocks": holds[route], **usual, **promises[route]}
        for route in routes(options, directions)
    }


def routes(options: HardwareOptions, directions: Directions) -> list[Route]:
    """Those that a bench tests. Cores with different packed orders have no round trip."""
    connect = options.packed_order == "forward"
    return [route for route in routes_through(directions) if connect or route != "round_trip"]


def beat_clocks(design: Design, options: HardwareOptions, directions: Directions) -> float:
    """What a beat of samples takes in the first of these cores, to judge a simulation's length."""
    return float(timing(design, options, directions)[directions[0]]["beat_clocks"])


def source_budget(design: Design, options: HardwareOptions) -> SourceBudget | None:
    """For a forward core whose input never stalls."""
    stated = build_core(design, options, inverse=False).input_budget if options.no_stall else None
    if stated is None:
        return None
    return SourceBudget(
        ceil(stated.beat_clocks),
        stated.tail_clocks,
        stated.gapless_beats,
        stated.depth,
        stated.line_clocks,
    )


def _entry(case: Case, options: HardwareOptions) -> dict[str, Any]:
    design, shapes = case.design, case.design.band_shapes(case.shape)
    samples, bands = ports(design, options)
    entry: dict[str, Any] = {
        "name": case.name,
        "shapes": {"samples": case.shape, **shapes},
        "bands": _text(bands, framing.pack_bands(design, case.bands, options)),
    }
    if any(fields := header(design, options, case.shape)):
        entry["header"] = fields
    restored = case.restored[: restored_length(design, options, case.shape[0])]
    if case.samples is None or restored.shape != case.shape:
        entry["restored"] = _text(samples, framing.pack_samples(design, options, restored))
    if case.samples is None:
        return entry
    entry["samples"] = _text(samples, framing.pack_samples(design, options, case.samples))
    if options.is_packed:
        indices = {name: np.full(shapes[name], index) for index, name in enumerate(shapes)}
        words = np.frombuffer(model.pack(design, indices)[0], f"<i{word_bytes(design)}")
        entry["order"] = words.tolist()
    if options.packet_bytes or options.packed_order != "forward":
        data = model.pack(design, case.bands)[0]
        entry["packets"] = _text(bands, framing.byte_beats(bands, data, options.packet_bytes))
    return entry


def _text(port: AxiPort, beats: Iterable[Beat]) -> str:
    return " ".join(map(port.encode, beats))


def _noise(design: Design, name: str, *sides: int) -> Case:
    channels = design.layout.channels
    return Case.of(design, name, white_noise(design, (*sides, channels) if channels > 1 else sides))


def _shortest_gapless(
    design: Design, options: HardwareOptions, directions: Directions
) -> Iterator[Case]:
    """The shortest record after which a source that cannot wait needs no idle clock."""
    budget = source_budget(design, options)
    if budget and budget.gapless_beats and budget.gapless_beats <= _BENCH_COEFFICIENTS:
        length = -(-budget.gapless_beats // design.layout.channels)
        case = _noise(design, "shortest gapless record", length)
        yield from affordable([case], options, _BENCH_CLOCKS // 2, directions)


def _small_sides(design: Design) -> Shape | None:
    """Of a record to be spoiled, unless even a small one is too much for the bench."""
    sides: Shape = (21,)
    if image := design.layout.image:
        width, height = (6 + -6 % multiple for multiple in image.multiples)
        sides = (min(height, image.height), min(width, image.width))
    return sides if prod(sides) * design.layout.channels <= _BENCH_COEFFICIENTS else None


def _faulty_packets(design: Design, options: HardwareOptions) -> Iterator[dict[str, Any]]:
    """For a packed inverse, each with the samples that it must give in spite of the fault."""
    if not (sides := _small_sides(design)):
        return
    case, port, word = _noise(design, "", *sides), band_port(design, options), word_bytes(design)
    data = model.pack(design, case.bands, options.packed_order)[0]
    beats = framing.byte_beats(port, data)
    packets = {}
    for name, extra in (("long packet", 3 * port.keep_bits + word), ("one word too many", word)):
        packets[name] = framing.byte_beats(port, data + b"\x55" * extra), data
    if len(data) > word:
        half = len(data) // word // 2 * word
        for name, end in (("short packet", half), ("one word too few", len(data) - word)):
            packets[name] = framing.byte_beats(port, data[:end]), data[:end].ljust(len(data), b"\0")
        holes = [max(0, word - index * port.keep_bits) for index in range(len(beats))]
        holed = [b._replace(keep=b.keep >> n << n) for b, n in zip(beats, holes, strict=True)]
        packets["holed packet"] = holed, bytes(word) + data[word:]
    for name, (sent, taken) in packets.items():
        bands = model.unpack(design, taken, case.shape, options.packed_order)[0]
        entry = _entry(Case(design, name, case.shape, damaged=bands), options)
        yield entry | {"bands": _text(port, sent), "malformed": "inverse"}
    if design.layout.image:
        dropped = {"header": Header(sides[0]), "bands": _text(port, beats), "restored": ""}
        yield entry | dropped | {"name": "width of zero", "malformed": "inverse"}


def _faulty_frames(design: Design, options: HardwareOptions) -> Iterator[dict[str, Any]]:
    """For an image's forward core: beats that do not fit the size that it is told."""
    if not (sides := _small_sides(design)):
        return
    case, channels, height = _noise(design, "", *sides), design.layout.channels, sides[0]
    assert case.samples is not None
    beats = framing.pack_samples(design, options, case.samples)
    line = len(beats) // height
    end = line * (height // 2 + 1)  # of the middle line
    spare = [beat._replace(user=False) for beat in beats[:line]]

    def ending_after(count: int, last: bool) -> list[Beat]:
        return [*beats[: count - 1], beats[count - 1]._replace(last=last)]

    frames = {
        "long line": [*ending_after(end, False), *spare[-channels:], *beats[end:]],
        "long frame": [*beats, *spare],
        "width of zero": beats,
    }
    budget = source_budget(design, options)
    can_pad = budget is None or line <= budget.depth // 4  # the input's FIFO fills meanwhile
    if can_pad and line > channels:
        frames["short line"] = [*ending_after(end - channels, True), *beats[end:]]
    if can_pad and height > 1:
        frames["short frame"] = beats[:-line]
    port, whole = sample_port(design, options), _entry(case, options)
    for name, sent in frames.items():
        dropped = {"header": Header(height), "bands": "", "packets": ""} if sent is beats else {}
        yield whole | dropped | {"name": name, "samples": _text(port, sent), "malformed": "forward"}
