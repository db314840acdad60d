"""Measure the cores for video on an ECP5 85F: their cells, their RAM and their frame rate.

    python -m benchmarks.fpga.video [memory] [area] [clocks] [routed]

It needs liftgen[sim,synth]. All parts together take about half an hour of processor time.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import liftgen
from benchmarks.fpga.raster import CEA_861, Raster
from liftgen import HardwareOptions
from liftgen.hardware import emit
from liftgen.hardware.generate import build_core
from liftgen.hardware.resources import ram_blocks
from liftgen.synth import measure
from liftgen.synth.together import with_both_cores

HD, UHD = (1920, 1080), (3840, 2160)
# The bank, its settings, and the pixels per clock.
DESIGNS = {
    "1080p, 5/3, five levels": ("jpeg2000-53", {"bits": 8, "levels": 5, "image": HD}, 2),
    "1080p, JPEG XS": ("jpeg-xs", {"bits": 10, "image": HD}, 2),
    "4K, JPEG XS": ("jpeg-xs", {"bits": 10, "image": UHD}, 8),
    "4K, JPEG XS, 20 bits": ("jpeg-xs", {"bits": 10, "fraction_bits": 10, "image": UHD}, 8),
}
ROUTED = {
    "4K, JPEG XS": ("together",),
    "1080p, JPEG XS": ("forward", "inverse"),
}
LANES = HardwareOptions(device="ecp5", clock=80)
PACKED = replace(LANES, bands="packed", clock=100)
FROM_MEMORY = replace(PACKED, packed_order="inverse")
SIMULATED = (
    ("4K, JPEG XS", FROM_MEMORY),
    ("1080p, JPEG XS", FROM_MEMORY),
    ("1080p, 5/3, five levels", FROM_MEMORY),
    ("1080p, 5/3, five levels", PACKED),
    ("4K, JPEG XS, 20 bits", FROM_MEMORY),
)


def built(title: str, options: HardwareOptions) -> tuple[liftgen.Design, HardwareOptions]:
    bank, settings, pixels = DESIGNS[title]
    return liftgen.build(bank, **settings), replace(options, samples_per_clock=pixels)


def memory() -> Iterator[list[object]]:
    """RAM in kbit, and in estimated blocks."""
    yield ["design", "forward, lanes", "forward, packed", "inverse, forward order", "own order"]
    for title in DESIGNS:
        row = [title]
        for kind, inverse in (LANES, False), (PACKED, False), (PACKED, True), (FROM_MEMORY, True):
            design, options = built(title, kind)
            core = build_core(design, options, inverse=inverse)
            blocks = ram_blocks(core.module, options.part.blocks)
            row.append(f"{core.summary.ram_bits / 1000:,.0f} ({blocks})")
        yield row


def area() -> Iterator[list[object]]:
    """Yosys's LUTs and flip-flops for 4K JPEG XS with lanes."""
    yield ["pixels per clock", "forward LUTs", "flip-flops", "inverse LUTs", "flip-flops"]
    design, _ = built("4K, JPEG XS", LANES)
    for pixels in (2, 4, 8):
        options, row = replace(LANES, samples_per_clock=pixels), [pixels]
        for core in ("forward", "inverse"):
            got = measure(emit(design, options), f"{design.name}_{core}", options, seeds=())
            row += [f"{got.luts:,}", f"{got.flip_flops:,}"]
        yield row


def clocks() -> Iterator[list[object]]:
    """Clocks per frame at the core's own pace, and the clocks missed at that of CEA-861."""
    yield ["design", "order", "route", "clocks of pixels", "clocks per frame", "missed"]
    for title, kind in SIMULATED:
        design, options = built(title, kind)
        width, height = size = DESIGNS[title][1]["image"]
        with Raster(design, options) as raster:
            for route in ("forward", "inverse") if kind is FROM_MEMORY else ("inverse", "both"):
                free, paced = raster.run(route), raster.run(route, CEA_861[size])
                figures = width * height // options.samples_per_clock, free[0], paced.missed
                yield [title, options.packed_order, route, *(f"{n:,}" for n in figures)]


def routed() -> Iterator[list[object]]:
    """With packed bands and the inverse's own order, for one seed."""
    yield ["design", "core", "logic cells", "flip-flops", "RAM bits", "MHz"]
    for title, cores in ROUTED.items():
        design, options = built(title, FROM_MEMORY)
        sources = dict(sorted(emit(design, options).items()))  # as `liftgen synth` reads them
        for core in cores:
            more = with_both_cores(design, options) if core == "together" else {}
            got = measure(sources | more, f"{design.name}_{core}", options)
            counts = got.logic_cells, got.flip_flops, got.ram_bits
            yield [title, core, *(f"{count:,}" for count in counts), got.fmax_mhz]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, area, clocks, routed)}
    for name in sys.argv[1:] or parts:
        print(f"\n{parts[name].__doc__}\n")
        for index, cells in enumerate(parts[name]()):
            print(f"| {' | '.join(map(str, cells))} |", flush=True)
            if index == 0:
                print("|---" * len(cells) + "|")
