"""How much noise the denoiser takes out of an ECG, beside PyWavelets in floating point.

    python benchmarks/denoising.py

The ECG is the 108,000 samples of MIT-BIH record 208 that sleepecg ships, in ADC counts. Both sides
get the same thresholds, on every detail band of five levels of db4.
"""

import numpy as np
import pywt
import sleepecg
from numpy.typing import NDArray

import liftgen

LEVELS, NOISE = 5, 20
Signal = NDArray[np.float64]


def in_floats(noisy: Signal, tree: str, mode: str, threshold: float) -> Signal:
    if tree == "stationary":
        low, *details = pywt.swt(noisy, "db4", LEVELS, trim_approx=True)
    else:
        low, *details = pywt.wavedec(noisy, "db4", "zero", LEVELS)
    bands = [low, *(pywt.threshold(each, threshold, mode) for each in details)]
    return np.asarray(
        pywt.iswt(bands, "db4") if tree == "stationary" else pywt.waverec(bands, "db4", "zero")
    )


def main() -> None:
    clean = np.rint(200 * sleepecg.get_toy_ecg()[0])
    noisy = np.rint(clean + np.random.default_rng(0).normal(0, NOISE, len(clean)))

    def gain(result: Signal) -> str:
        return f"{10 * np.log10(np.sum((noisy - clean) ** 2) / np.sum((result - clean) ** 2)):.2f}"

    print("| Tree | Mode | Threshold, in sigmas | PyWavelets, dB | liftgen, dB | 4 fraction bits |")
    print("|---|---|--:|--:|--:|--:|")
    universal = round(float(np.sqrt(2 * np.log(len(clean)))), 1)
    for tree, mode, sigmas in [
        ("dyadic", "hard", universal),
        ("dyadic", "hard", 3),
        ("dyadic", "soft", 1.5),
        ("stationary", "hard", universal),
        ("stationary", "hard", 3),
    ]:
        threshold = round(sigmas * NOISE)
        gains = [gain(in_floats(noisy, tree, mode, threshold))]
        for bits in (0, 4):
            design = liftgen.build("db4", bits=12, levels=LEVELS, tree=tree, fraction_bits=bits)
            thresholds = {f"d{level + 1}": threshold << bits for level in range(LEVELS)}
            gains.append(gain(liftgen.denoise(design, noisy, thresholds, mode=mode)))
        print(f"| {tree} | {mode} | {sigmas} | {' | '.join(gains)} |")


if __name__ == "__main__":
    main()
