"""The inverse's check of its counts, and the manual's way back after a loss."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from liftgen.frontend.make import make_design
from liftgen.ir.design import Layout
from tests.c.support import (
    design_of,
    every_kind_of_step,
    loud,
    manual_source,
    run,
    run_program,
    sanitized,
    write,
)

sweep = pytest.mark.sweep


@pytest.mark.parametrize(
    ("bank", "options"),
    [
        ("db2", {"levels": 3, "channels": 2}),
        ("haar", {"levels": 3}),
        ("jpeg2000-53", {"levels": 3, "origin": 5}),
        pytest.param("db4", {"levels": 5}, marks=sweep),
        pytest.param("ccsds-97m", {"levels": 2, "edges": "stream"}, marks=sweep),
        pytest.param("bior4.4", {"levels": 4, "edges": "mirror", "channels": 3}, marks=sweep),
        pytest.param("db3", {"levels": 2, "edges": "clamp", "origin": 1}, marks=sweep),
        pytest.param("haar", {"levels": 3, "edges": "clamp", "origin": 2}, marks=sweep),
        pytest.param("jpeg2000-53", {}, marks=sweep),
        pytest.param("bior4.4", {"edges": "mirror", "origin": 1}, marks=sweep),
    ],
    ids=str,
)
def test_the_inverse_takes_just_the_counts_that_the_forward_transform_gives(
    bank, options, tmp_path
):
    write(make_design(bank, name="w", bits=12, **options), tmp_path)
    program = sanitized(tmp_path, Path(__file__).with_name("counts.c"), tmp_path / "w.c")
    taken, refused = map(int, run(program).split())
    assert min(taken, refused) > 100


def test_a_lost_or_repeated_block_is_reported_in_the_first_call_that_shows_it(tmp_path):
    """A call of 100 samples gives level l `(end >> l) - (start >> l)` values."""
    body = """
        static w_sample in[100], out[W_INVERSE_CAPACITY(50)];
        static w_coeff values[W_BANDS][W_FORWARD_CAPACITY(100)];
        w_band bands[W_BANDS];
        for (int b = 0; b < W_BANDS; b++) bands[b].values = values[b];
        for (int trial = 0; trial < 32; trial++) {
            w_forward_state encoder;
            w_inverse_state decoder;
            int first = -1;
            w_forward_init(&encoder);
            w_inverse_init(&decoder);
            for (int block = 0; block < 40; block++) {
                w_forward(&encoder, in, 100, bands);
                for (int copies = block == trial / 2 ? trial % 2 * 2 : 1; copies > 0; copies--) {
                    const int refused = w_inverse(&decoder, bands, out) == W_OUT_OF_STEP;
                    assert(refused || first < 0);
                    first = refused && first < 0 ? block : first;
                }
            }
            printf("%d ", first);
        }
    """
    printed = run_program(make_design("db4", name="w", levels=5), tmp_path, body)
    levels = np.arange(1, 6)
    possible = {tuple(length >> levels) for length in range(4200)}

    def first_impossible(odd_one, copies):
        totals = np.zeros(5, dtype=int)
        for block in range(40):
            for _ in range(copies if block == odd_one else 1):
                totals += (100 * (block + 1) >> levels) - (100 * block >> levels)
                if tuple(totals) not in possible:
                    return block
        return -1

    expected = [first_impossible(block, copies) for block in range(16) for copies in (0, 2)]
    assert list(map(int, printed.split())) == expected
    assert all(0 <= first - trial // 2 <= 8 for trial, first in enumerate(expected))


LOSSY_LINK = """
    #include <assert.h>
    #include <stdio.h>
    #include "receiver.c"

    void play(const radio_sample *samples, size_t n)
    {
        for (size_t i = 0; i < n; i++) printf("%d ", samples[i]);
    }

    int main(void)
    {
        static radio_coeff values[RADIO_BANDS][RADIO_FORWARD_CAPACITY(BLOCK)];
        radio_band bands[RADIO_BANDS];
        radio_forward_state encoder;
        radio_sample block[BLOCK];
        printf("%d %d ", RADIO_ROUND_TRIP_DELAY, RADIO_RECOVERY_DELAY);
        for (int b = 0; b < RADIO_BANDS; b++) bands[b].values = values[b];
        radio_forward_init(&encoder);
        start();
        int copies, sample;
        for (uint32_t number = 0; scanf("%d", &copies) == 1; number++) {
            for (int i = 0; i < BLOCK && scanf("%d", &sample) == 1; i++) block[i] = sample;
            radio_forward(&encoder, block, BLOCK, bands);
            while (copies--) assert(on_packet(number, bands) == 0);
        }
    }
"""


@pytest.mark.parametrize("long_memory", [False, True])
def test_the_manuals_receiver_returns_to_the_original_samples(long_memory, tmp_path):
    if long_memory:
        lifting = every_kind_of_step(4).lifting
        design = replace(design_of(lifting, Layout(4, levels=2)), name="radio")
    else:
        design = make_design("db4", name="radio", bits=12, levels=5)
    copies = np.ones(90, dtype=int)
    copies[[0, 11, 22, 23, 24, 37, *range(50, 58), 71]] = 0
    copies[[5, 25, 65]] = 2
    blocks = loud(design, (90, 100), np.random.default_rng(7))
    (write(design, tmp_path) / "receiver.c").write_text(manual_source("receiver.c"))
    (tmp_path / "link.c").write_text(LOSSY_LINK)
    program = sanitized(tmp_path, tmp_path / "link.c", tmp_path / "radio.c")
    given = " ".join(map(str, np.column_stack([copies, blocks]).flat))
    before, after, *played = map(int, run(program, given=given).split())

    assert (after > 0) == long_memory
    assert len(played) >= blocks.size - before
    exact = np.array(played) == blocks.ravel()[: len(played)]
    excused = np.zeros_like(exact)
    for lost in np.flatnonzero(copies == 0):
        excused[max(0, 100 * lost - before) : 100 * (lost + 1) + after] = True
    assert exact[~excused].all()
    assert excused.mean() < 0.5
    assert not exact[excused].all()


@pytest.mark.parametrize("edges", ["stream", pytest.param("mirror", marks=sweep)])
def test_the_record_after_a_spoilt_one_is_exact(edges, tmp_path):
    body = """
        static w_sample in[1000], out[W_INVERSE_CAPACITY(1000)];
        static w_coeff values[W_BANDS][W_FORWARD_CAPACITY(100)];
        w_band bands[W_BANDS];
        w_forward_state encoder;
        w_inverse_state decoder;
        for (int b = 0; b < W_BANDS; b++) bands[b].values = values[b];
        for (int i = 0; i < 1000; i++) in[i] = i * i % 2001 - 1000;
        w_forward_init(&encoder);
        for (int spoilt = 1; spoilt >= 0; spoilt--) {
            size_t n = 0, got = 0;
            w_inverse_init(&decoder);
            for (int block = 0; block <= 10; block++) {
                if (block < 10) w_forward(&encoder, in + 100 * block, 100, bands);
                else w_forward_flush(&encoder, bands);
                if (spoilt && block == 3) continue;
                got = w_inverse(&decoder, bands, out + n);
                n += got == W_OUT_OF_STEP ? 0 : got;
            }
            assert((got == W_OUT_OF_STEP) == spoilt);
            assert(spoilt || n + w_inverse_flush(&decoder, out + n) == 1000);
        }
        for (int i = 0; i < 1000; i++) assert(out[i] == in[i]);
    """
    run_program(make_design("db2", name="w", bits=12, levels=3, edges=edges), tmp_path, body)
