"""The tables of docs/numerics.md and docs/ranges.md.

    python benchmarks/numerics.py [accuracy] [tightness] [vc2] [vc2-deep]

vc2-deep also runs vc2_bit_widths at depth 3, which takes minutes. Times are CPU seconds.
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pywt

import liftgen
from liftgen.hardware import HardwareOptions, describe
from liftgen.ranges import prove, reach

HD = (1920, 1080)


def table(*titles):
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def spelled(bank, options):
    words = [bank]
    for key, value in options.items():
        value = "x".join(map(str, value)) if key == "image" else value
        words.append(f"--{key.replace('_', '-')} {value}")
    return f"`{' '.join(words)}`"


def accuracy():
    table("design, at 12 bits", "steps", "adders", "reported rms", "measured rms", "peak bound")
    samples = np.random.default_rng(0).integers(-2048, 2048, 1 << 18)
    for bank, options in (
        ("db4", {"coeff_bits": 24}),
        ("db4", {}),
        ("db4", {"gain": "drop"}),
        ("db4", {"max_error": 4}),
        ("db4", {"max_error": 32}),
        ("db4", {"levels": 5}),
        ("bior4.4", {}),
        ("bior4.4", {"gain": "drop"}),
        ("db20", {}),
    ):
        design = liftgen.build(bank, bits=12, **options)
        bands, reported = liftgen.forward(design, samples), liftgen.accuracy(design)
        low, *details = pywt.wavedec(samples, bank, "zero", design.layout.levels)
        measured = max(
            np.sqrt(np.mean((bands[name] - real / reported.bands[name].factor) ** 2))
            for name, real in zip(bands, [low, *details[::-1]], strict=True)
        )
        peak = max(band.peak for band in reported.bands.values())
        steps = len(design.lifting.all_steps)
        errors = f"{reported.rms:.2f}", f"{measured:.2f}", f"{peak:.1f}"
        adders = describe(design, HardwareOptions())["forward"].adders
        row(spelled(bank, options), steps, adders, *errors)


def tightness():
    table("design, at 12 bits", "signals", "least share reached", "widest band", "build, s")
    for bank, options in (
        ("db4", {}),
        ("db4", {"levels": 8}),
        ("db4", {"levels": 4, "edges": "mirror"}),
        ("db4", {"levels": 9, "edges": "mirror"}),
        ("bior4.4", {"levels": 3, "image": HD}),
        ("jpeg2000-53", {"levels": 5, "image": HD}),
    ):
        start = time.process_time()
        design = liftgen.build(bank, bits=12, **options)
        seconds = time.process_time() - start
        rows = reach(design, 50_000_000)
        least = f"{100 * min(each.ratio for each in rows):.1f}%"
        widest = f"{max(design.band_bits.values())} bits"
        row(spelled(bank, options), len(rows), least, widest, f"{seconds:.1f}")


def vc2(deepest_for_peer=2):
    from vc2_bit_widths.helpers import evaluate_filter_bounds, static_filter_analysis

    table("depth", "LL", "HH", "s", "vc2_bit_widths: LL", "HH", "s")
    for depth in (1, 2, 3):
        start = time.process_time()
        design = liftgen.build("vc2-legall", bits=10, levels=depth, image=HD)
        passes = prove(design.lifting, design.layout).forward
        reach(design), reach(design, inverse=True)  # the peer makes its test patterns too
        seconds = f"{time.process_time() - start:.2f}"
        low_half, high_half = (passes[split] for split in design.tree.splits[-2:])
        ours = low_half.outputs[0], high_half.outputs[1], seconds
        theirs = ["not run"] * 3
        if depth <= deepest_for_peer:
            start = time.process_time()
            filters = (1, 1, depth, 0)  # LeGall on both axes
            analysis, synthesis, _, _ = static_filter_analysis(*filters)
            bounds, _ = evaluate_filter_bounds(*filters, analysis, synthesis, 10)
            phases = [[v for key, v in bounds.items() if key[:2] == (1, b)] for b in ("LL", "HH")]
            theirs = [f"{np.min(each)}..{np.max(each)}" for each in phases]
            theirs.append(f"{time.process_time() - start:.2f}")
        row(depth, *ours, *theirs)


PARTS = {"accuracy": accuracy, "tightness": tightness, "vc2": vc2, "vc2-deep": lambda: vc2(3)}

if __name__ == "__main__":
    chosen = sys.argv[1:] or ["accuracy", "tightness", "vc2"]
    if set(chosen) - set(PARTS):
        sys.exit(__doc__)
    for name in chosen:
        PARTS[name]()
