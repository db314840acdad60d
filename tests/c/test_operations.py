"""The denoiser and the energy meter in C."""

import re

import numpy as np
import pytest
import pywt

import liftgen
from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from liftgen.model.operations import Shrinkage, denoise
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.runner import Runner
from liftgen.run.c.targets import TARGETS
from tests.c.support import WARNINGS, loud, run, sanitized, write
from tests.c.test_plain import findings

SHAPES = {
    "levels": ("db4", {"bits": 12, "signed": False, "levels": 5, "start": "first"}),
    "one level": ("lgt53", {"bits": 7, "channels": 2, "fraction_bits": 2}),
    "wide": ("haar", {"bits": 26, "levels": 7, "fraction_bits": 1}),
    "packets": ("bior2.2", {"bits": 10, "levels": 3, "tree": "packets", "channels": 2}),
    "stationary": ("db2", {"bits": 12, "levels": 3, "tree": "stationary", "fraction_bits": 2}),
}
QUICK = ["levels", *(pytest.param(each, marks=pytest.mark.sweep) for each in list(SHAPES)[1:])]


def built(shape, folder, style="tuned"):
    bank, options = SHAPES[shape]
    design = make_design(bank, name="w", **options)
    contents = Contents(operations=["denoise", "energy"], window=128, c_style=style)
    return design, write(design, folder, contents), contents


def checked(design, folder, contents, operation):
    flags = ["-O0", *WARNINGS]
    return Runner(
        design, folder, contents=contents, operation=operation, sanitize=True, flags=flags
    )


@pytest.mark.parametrize("shape", QUICK)
def test_the_denoiser_in_calls_of_any_size(shape, tmp_path):
    design, *build = built(shape, tmp_path)
    rng = np.random.default_rng(0)
    with checked(design, *build, "denoise") as runner:
        for length, chunks in (1, [1]), (700, [1]), (1001, [0, 3, 500, 31, 32]), (256, [128]):
            samples, how = loud(design, (length,), rng), (runner.variants[-1], chunks)
            assert np.array_equal(runner.denoise(samples, {}, *how), samples)
            bands = liftgen.forward(design, samples)
            settings = {
                name: Shrinkage(int(np.median(abs(band))), soft=index % 2, mute=not index)
                for index, (name, band) in enumerate(bands.items())
            }
            expected = denoise(design, samples, settings)
            assert np.array_equal(runner.denoise(samples, settings, *how), expected)


@pytest.mark.parametrize("shape", QUICK)
def test_energies_are_exact_at_full_scale(shape, tmp_path):
    design, *build = built(shape, tmp_path)
    samples = loud(design, (700,), np.random.default_rng(1))
    with checked(design, *build, "energy") as runner:
        found = runner.energies(samples, runner.variants[-1], [1, 0, 300, 27, 128])
    for name, band in liftgen.forward(design, samples).items():
        count = int(128 * design.tree.bands[name].rate)
        windows = band[: 5 * count].astype(object).reshape(5, count, *band.shape[1:])
        assert found[name].sum_of_squares.tolist() == (windows**2).sum(axis=1).tolist()
        assert found[name].peak.tolist() == abs(windows).max(axis=1).tolist()


PROGRAM = """
#include <stdio.h>
#include "w_denoise.h"
#include "w_energy.h"
int main(void)
{
    static w_denoise_state s;
    w_sample x;
    w_denoised y;
    w_denoise_init(&s);
    printf("%d %d %d\\n", (int)sizeof s, (int)sizeof(w_energy_state), W_DENOISE_DELAY);
    if (w_denoise_set(&s, W_BANDS, 1, W_HARD) != -1 || w_denoise_set(&s, -1, 1, W_HARD) != -1)
        return 1;
    w_denoise_set(&s, W_A, 0, W_MUTE);
    w_denoise_set(&s, W_D1, UINT32_MAX, W_SOFT);
    w_denoise_set(&s, W_D2, 20, W_SOFT);
    while (scanf("%hu", &x) == 1) {
        w_denoise(&s, &x, 1, &y);
        printf("%d\\n", (int)y);
    }
    return 0;
}
"""


def test_a_firmware_loop_gets_what_pywavelets_gives_after_the_stated_delay(tmp_path):
    built("levels", tmp_path, "plain")
    (tmp_path / "main.c").write_text(PROGRAM)
    program = sanitized(
        tmp_path, *(tmp_path / f"{n}.c" for n in ("main", "w", "w_wide", "w_denoise"))
    )
    ecg = pywt.data.ecg() + 2048
    *sizes, delay, results = run(program, given=" ".join(map(str, ecg))).split(maxsplit=3)
    low, *middle, d2, d1 = pywt.wavedec(ecg, "db4", "constant", 5)
    real = pywt.waverec([0 * low, *middle, pywt.threshold(d2, 20, "soft"), 0 * d1], "db4")
    assert int(delay) == 7 * 31  # the length of five levels' filters, less one
    assert abs(np.array(results.split(), int)[217:] - real[: 1024 - 217]).max() < 5
    for operation, size in zip(("denoise", "energy"), sizes, strict=True):
        header = (tmp_path / f"w_{operation}.h").read_text()
        assert int(size) <= stated(header, "state") < 1.1 * int(size)


def stated(header, what):
    return int(re.search(rf"{what}: (\d+)", header)[1])


@pytest.mark.sweep
@pytest.mark.parametrize("operation", ["denoise", "energy"])
def test_the_stated_stack_is_that_of_a_cortex_m4(operation, tmp_path):
    design, folder, contents = built("levels", tmp_path)
    samples = loud(design, (600,), np.random.default_rng(0))
    with Emulator(
        design, folder, TARGETS["cortex-m4"], contents=contents, operation=operation
    ) as m4:
        m4.denoise(samples, {}) if operation == "denoise" else m4.energies(samples)
        used = m4.usage.stack_bytes
    assert used <= stated((folder / f"w_{operation}.h").read_text(), "Cortex-M4") <= 1.5 * used


@pytest.mark.sweep
@pytest.mark.parametrize("shape", ["one level", "levels", "stationary"])
def test_the_plain_style_keeps_misra(shape, tmp_path):
    _, folder, _ = built(shape, tmp_path, "plain")
    (folder / "w_packed.c").unlink()
    found = findings(folder)
    assert set(found) == {"10.1"}, found


@pytest.mark.parametrize(
    ("operation", "right", "wrong"),
    [("denoise", "x >= least", "x > least"), ("energy", "(x < 0) ? -x : x", "(x < 0) ? ~x : x")],
)
def test_verify_fails_a_planted_fault(liftgen_command, tmp_path, operation, right, wrong):
    options = {"only": "c", "direction": "forward", "c_style": "plain", "with_": [operation]}
    liftgen.build("haar", tmp_path / "w", name="w", bits=8, **options)
    source = tmp_path / "w" / "c" / f"w_{operation}.c"
    source.write_text(source.read_text().replace(right, wrong))
    status, out, _ = liftgen_command("verify", "w")
    assert status == 1
    assert re.findall(r"^FAILED +c, (\w+)", out, re.M | re.I) == [operation]
