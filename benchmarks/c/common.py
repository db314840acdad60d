"""What the C benchmarks share."""

from functools import cache
from pathlib import Path

import numpy as np

from liftgen.c import emit
from liftgen.frontend.make import make_design
from liftgen.ir.contents import EVERYTHING

HERE = Path(__file__).parent
BANKS = ("jpeg2000-53", "bior4.4", "db4", "db8")
SETTINGS = ((12, "drop"), (12, "keep"), (16, "drop"))  # the targets are for the first


def cases():
    """(bank, bits, gain). The 5/3 is fixed to the last bit, so it has no gain to keep."""
    every = [(bank, *setting) for setting in SETTINGS for bank in BANKS]
    return [case for case in every if (case[0], case[2]) != ("jpeg2000-53", "keep")]


@cache
def stream_design(bank, bits, gain):
    gain = None if bank == "jpeg2000-53" else gain
    return make_design(bank, name="w", bits=bits, gain=gain, edges="stream")


def write(design, folder, contents=EVERYTHING):
    for name, text in emit(design, contents).items():
        (folder / name).write_text(text)
    return folder


def noise(design, shape):
    limits = design.layout.sample_range
    return np.random.default_rng(0).integers(limits.low, limits.high, shape, endpoint=True)


def table(title, header, rows):
    """Prints Markdown, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
