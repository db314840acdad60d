"""Cases as the beats and timing rules that a bench reads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from liftgen import hardware
from liftgen.hardware import HardwareOptions, band_port, sample_port
from liftgen.hardware.axi import AxiPort, Beat
from liftgen.ir.design import Design
from liftgen.sim.scenarios import within_budget
from liftgen.sim.vectors import Vectors
from liftgen.testbench import framing
from liftgen.testbench.stimuli import Case, white_noise

_BENCH_COEFFICIENTS = 7000
_FEWEST_CASES = 3
_LARGEST_CASE = 40_000
_SPARE_CLOCKS = 50


def bench_share(cases: Sequence[Case]) -> tuple[list[Case], list[Case]]:
    """The cases that fit a bench run from Python, and the rest."""
    smallest = sorted((c for c in cases if c.samples is not None), key=lambda case: case.size)
    chosen = {case for case in smallest[:_FEWEST_CASES] if case.size <= _LARGEST_CASE}
    chosen.update(within_budget(cases, lambda case: case.size, _BENCH_COEFFICIENTS))
    return [c for c in cases if c in chosen], [c for c in cases if c not in chosen]


def ports(design: Design, options: HardwareOptions) -> tuple[AxiPort, AxiPort]:
    """The sample side and the band side, as a bench sees them."""
    return sample_port(design, options), band_port(design, options)


def harness_port(design: Design, options: HardwareOptions) -> AxiPort:
    """The harness has one width for all routes: that of the wider side."""
    return max(ports(design, options), key=lambda port: port.keep_bits)


def hex_words(port: AxiPort, beats: Iterable[Beat], size: tuple[int, int] | None) -> Iterator[str]:
    """The lines of a file that Verilog or VHDL reads. An image's size stands before each beat."""
    prefix = "{:04x}_{:04x}_".format(*size) if size else ""
    return (f"{prefix}{port.encode(beat)}\n" for beat in beats)


def of_cases(
    design: Design, options: HardwareOptions, cases: Iterable[Case], *, malformed: bool = False
) -> Vectors:
    """The content of vectors.json. `malformed` adds frames with wrong lines, for an image."""
    samples, bands = ports(design, options)

    def text(side: AxiPort, beats: Iterable[Beat]) -> str:
        return " ".join(map(side.encode, beats))

    def record(case: Case) -> dict[str, Any]:
        entry = {
            "name": case.name,
            "shapes": {"samples": case.shape, **design.band_shapes(case.shape)},
            "bands": text(bands, framing.pack_bands(design, case.bands, options)),
        }
        if case.samples is not None:
            entry["samples"] = text(samples, framing.pack_samples(design, options, case.samples))
        if case.samples is None or case.restored.shape != case.shape:
            entry["restored"] = text(samples, framing.pack_samples(design, options, case.restored))
        return entry

    records = [record(case) for case in cases]
    if malformed and design.layout.image:
        for case, beats, is_discarded in _malformed(design, options):
            entry = {**record(case), "samples": text(samples, beats), "malformed": True}
            if is_discarded:
                entry |= {"shapes": {"samples": (case.shape[0], 0)}, "bands": ""}
            records.append(entry)
    return Vectors(
        {
            "fingerprint": design.fingerprint,
            "hdl": options.hdl,
            "harness": f"{design.name}_harness",
            "ports": [asdict(samples), asdict(bands)],
            "timing": timing(design, options),
            "records": records,
        }
    )


def timing(design: Design, options: HardwareOptions) -> dict[str, dict[str, Any]]:
    """For each route, what `Vectors.timing` gives."""
    layout, cores = design.layout, hardware.describe(design, options)
    plain = len(design.tree.splits) == 1
    in_step = plain and options.samples_per_clock >= 2
    idle = {name: core.idle_clocks + _SPARE_CLOCKS for name, core in cores.items()}
    frames, both = not layout.is_stream, sum(idle.values())
    return {
        "forward": {"idle_clocks": idle["forward"], "full_rate": True, "gapless": plain and frames},
        "inverse": {"idle_clocks": idle["inverse"], "full_rate": in_step, "gapless": False},
        "round_trip": {"idle_clocks": both, "full_rate": layout.image is None, "gapless": False},
    }


def _malformed(design: Design, options: HardwareOptions) -> Iterator[tuple[Case, list[Beat], bool]]:
    """A frame of the size that the core is told, the wrong beats that it gets instead, and
    whether it is told a width of zero, for which it discards the frame."""
    image, channels = design.layout.image, design.layout.channels
    assert image is not None
    step = image.size_multiple
    height, width = (min(-(-6 // step) * step, side) for side in (image.height, image.width))
    shape = (height, width, channels) if channels > 1 else (height, width)
    if height * width * channels > _BENCH_COEFFICIENTS:
        return
    samples = white_noise(design, shape)
    beats = framing.pack_samples(design, options, samples)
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
    if line > channels:
        frames["short line"] = [*ending_after(end - channels, True), *beats[end:]]
    if height > 1:
        frames["short frame"] = beats[:-line]
    for name, sent in frames.items():
        yield Case.of(design, name, samples), sent, sent is beats
