"""The denoiser and the energy meter on a Cortex-M4, under clang and gcc."""

import numpy as np
from common import noise, table, write
from microcontrollers import BLOCK, compilers

from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from liftgen.model.operations import Shrinkage, denoise, energies
from liftgen.run.c.emulator import Emulator

CASES = [
    ("denoise", {"levels": 5}, BLOCK),
    ("denoise", {"levels": 5, "fraction_bits": 4}, BLOCK),
    ("denoise", {"levels": 5}, 1),
    ("denoise", {"levels": 5, "tree": "stationary"}, BLOCK),
    ("energy", {"levels": 5}, BLOCK),
    ("energy", {"levels": 5, "tree": "packets"}, BLOCK),
]


def instructions(emulator, call):
    """What each of 1,024 more samples costs. The output is checked."""
    design, totals = emulator.design, []
    threshold = 600 << design.layout.fraction_bits
    settings = {name: Shrinkage(threshold, soft=True) for name in design.band_bits}
    for length in (1024, 2048):
        samples = noise(design, length)
        if emulator.operation == "denoise":
            found = emulator.denoise(samples, settings, chunks=(call,))
            np.testing.assert_equal(found, denoise(design, samples, settings))
        else:
            found = emulator.energies(samples, chunks=(call,))
            np.testing.assert_equal(found, energies(design, samples, 1024))
        totals.append(emulator.usage.instructions)
    return (totals[1] - totals[0]) / 1024


def operations(scratch):
    def row(operation, options, call):
        design = make_design("db4", name="w", bits=12, **options)
        contents, costs = Contents(operations=[operation]), []
        folder = write(design, scratch, contents)
        for target in compilers("cortex-m4").values():
            with Emulator(design, folder, target, contents=contents, operation=operation) as each:
                count = instructions(each, call)
                costs.append((f"{count:.1f}", f"{each.code_bytes():,}", each.usage.stack_bytes))
        spelled = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in options.items())
        figures = (" / ".join(map(str, pair)) for pair in zip(*costs, strict=True))
        return [f"`{spelled} --with {operation}`", call, *figures]

    table(
        "db4 at 12 bits on a Cortex-M4, clang / gcc",
        ["Options", "Samples in a call", "Instructions per sample", "Flash", "Stack"],
        (row(*case) for case in CASES),
    )
