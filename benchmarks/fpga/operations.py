"""Place and route denoisers and energy monitors on an iCE40 HX8K, with one seed.

    python benchmarks/fpga/operations.py [denoisers] [monitors]

It needs liftgen[synth].
"""

from collections.abc import Iterator

from run import print_tables, spelled
from sample_rates import ECG, figures, measured

import liftgen
from liftgen import HardwareOptions
from liftgen.hardware.generate import build_operation

BEARING = {"bits": 12, "levels": 5, "tree": "packets", "band_order": "frequency"}
# (settings of db4, hardware options)
DENOISERS = (({"bits": 12, "levels": 3}, {}),)
MONITORS = (
    (BEARING, {"sample_rate": 25_600, "clock": 12}),
    (ECG, {"sample_rate": 500, "clock": 12}),
    (ECG, {"samples_per_clock": 1}),
)
WINDOW = 1024


def _rows(operation: str, designs: tuple) -> Iterator[list[object]]:
    stated = ["clocks per beat", "delay in samples", "delay in clocks", "estimated MHz"]
    yield ["design", "options", "unit", "logic cells", "RAM blocks", "MHz", *stated]
    for settings, choices in designs:
        options = HardwareOptions(device="ice40", **choices)
        core, summary = build_operation(
            liftgen.build("db4", **settings), options, operation, WINDOW
        )
        row = [spelled(settings), spelled(choices), summary.architecture, *figures(measured(core))]
        clocks = f"{float(summary.beat_clocks):.2f}"
        yield [*row, clocks, summary.delay, summary.latency, round(summary.estimated_mhz)]


def denoisers() -> Iterator[list[object]]:
    """Of db4."""
    yield from _rows("denoise", DENOISERS)


def monitors() -> Iterator[list[object]]:
    """Of db4, with a window of 1,024 samples."""
    yield from _rows("energy", MONITORS)


if __name__ == "__main__":
    print_tables((denoisers, monitors), __doc__)
