"""Factor every PyWavelets bank three ways, and rewrite the table and plot of docs/conditioning.md.

Run as: python benchmarks/conditioning.py
"""

from __future__ import annotations

import re
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import matplotlib
import pywt
from matplotlib.figure import Figure
from rich.progress import track

from liftgen.banks import load_bank
from liftgen.factoring import Measures, eea, factorizations, measure, search

DOCS = Path(__file__).resolve().parent.parent / "docs"
DMEY_TOLERANCE = 6e-4


@dataclass(frozen=True)
class Result:
    name: str
    taps: int
    euclid: float
    division: float
    ours: Measures
    floor: float
    seconds: float


def run(name: str) -> Result:
    start = time.process_time()
    bank = load_bank(name, tolerance=DMEY_TOLERANCE if name == "dmey" else None)
    ours = measure(search(bank)[0])
    seconds = time.process_time() - start
    # Euclid gets its best case: all four lines, with either entry as the first dividend.
    euclid = min(
        measure(eea(bank.matrix, along, index, second_first=second)).peak_gain
        for along, index, second in product(("row", "column"), (0, 1), (False, True))
    )
    division = measure(factorizations(bank, "cca")[0]).peak_gain
    low, high = (sum(abs(float(tap)) for tap in taps) for taps in (bank.low, bank.high))
    gain = abs(float(bank.matrix.determinant[bank.matrix.delay]))
    return Result(name, bank.length, euclid, division, ours, (low * high / gain) ** 0.5, seconds)


def summary(results: list[Result]) -> str:
    peaks = {
        "Euclid, best case": [result.euclid for result in results],
        "`--method cca`": [result.division for result in results],
        "`--method search`": [result.ours.peak_gain for result in results],
    }
    lines = [
        "| method | banks within one guard bit | within two | beyond eight | worst peak gain |",
        "|---|--:|--:|--:|--:|",
    ]
    for method, gains in peaks.items():
        within = [sum(gain <= bound + 1e-9 for gain in gains) for bound in (2, 4, 256)]
        beyond = len(gains) - within[2]
        lines.append(f"| {method} | {within[0]} | {within[1]} | {beyond} | {max(gains):.3g} |")
    slowest = max(results, key=lambda result: result.seconds)
    short = max(result.seconds for result in results if result.taps <= 20)
    lines.append(
        f"\nRepair and search together took at most {short:.2f} s of CPU time for a bank of up to "
        f"20 taps, and {slowest.seconds:.1f} s for the slowest, {slowest.name}."
    )
    return "\n".join(lines)


def table(results: list[Result]) -> str:
    lines = [
        "| bank | taps | Euclid | CCA | search | floor | steps | multiplies | noise (LSB) |",
        "|---|--:|--:|--:|--:|--:|--:|--:|--:|",
    ]
    lines += [
        f"| {r.name} | {r.taps} | {r.euclid:.3g} | {r.division:.3f} | **{r.ours.peak_gain:.3f}** "
        f"| {r.floor:.3f} | {r.ours.steps} | {r.ours.multiplies} | {r.ours.noise:.2f} |"
        for r in results
    ]
    return "\n".join(lines)


def plot(results: list[Result], path: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    whole, close = figure.subplots(1, 2)
    taps = [result.taps for result in results]
    euclid, ours = [r.euclid for r in results], [r.ours.peak_gain for r in results]
    for axes in (whole, close):
        axes.scatter(taps, euclid, s=16, c="#d55e00", marker="x", label="Euclid")
        axes.scatter(taps, ours, s=12, c="#0072b2", label="liftgen")
        axes.axhline(4, color="gray", linewidth=0.8, linestyle="--", label="two guard bits")
        axes.set(xlabel="taps")
        axes.spines[["top", "right"]].set_visible(False)
    whole.set(yscale="log", ylabel="peak gain", title=f"All {len(results)} PyWavelets banks")
    close.set(ylim=(1, 6), title="The same, up to 6")
    whole.legend(frameon=False)
    with matplotlib.rc_context({"svg.hashsalt": "liftgen", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    results = [run(name) for name in track(pywt.wavelist(kind="discrete"), "factoring")]
    plot(results, DOCS / "conditioning.svg")
    page = DOCS / "conditioning.md"
    text = page.read_text(encoding="utf-8")
    for part, body in (("summary", summary(results)), ("table", table(results))):
        marked = re.compile(rf"(<!-- {part} -->\n).*?(<!-- end -->)", re.S)
        text = marked.sub(rf"\g<1>{body}\n\g<2>", text)
    page.write_text(text, encoding="utf-8")
    print(summary(results))


if __name__ == "__main__":
    main()
