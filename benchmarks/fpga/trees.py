"""Place and route the parallel cores of packets and of the stationary transform, with one seed.

    python benchmarks/fpga/trees.py [trees]

It needs liftgen[synth] and Matplotlib.
"""

from collections.abc import Iterator

from run import print_tables, spelled
from sample_rates import figures, measured

import liftgen
from liftgen import HardwareOptions
from liftgen.hardware.generate import build_core
from liftgen.ir.contents import DIRECTIONS

# (bank, settings, options)
DESIGNS = (
    ("db2", {"tree": "packets", "levels": 3}, {"bands": "packed"}),
    ("db2", {"tree": "stationary", "levels": 3}, {"samples_per_clock": 1}),
    ("lgt53", {"tree": "packets", "levels": 6}, {"bands": "packed"}),
)


def trees() -> Iterator[list[object]]:
    """Streams of 12 bits, planned for 100 MHz on an iCE40 HX8K."""
    yield ["design", "core", "logic cells", "RAM blocks", "MHz", "estimated MHz"]
    for bank, settings, chosen in DESIGNS:
        design = liftgen.build(bank, bits=12, edges="stream", **settings)
        options = HardwareOptions(device="ice40", **chosen)
        for direction in DIRECTIONS:
            core = build_core(design, options, inverse=direction == "inverse")
            title, estimate = f"{bank} {spelled(settings | chosen)}", core.summary.estimated_mhz
            yield [title, direction, *figures(measured(core)), round(estimate)]


if __name__ == "__main__":
    print_tables((trees,), __doc__)
