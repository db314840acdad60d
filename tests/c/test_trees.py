"""The C of packets and of the stationary transform."""

import re
from fractions import Fraction

import numpy as np
import pytest
import pywt

from liftgen import model
from liftgen.c import emit
from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from liftgen.run.c.emulator import Emulator
from liftgen.run.c.runner import Runner
from liftgen.run.c.targets import TARGETS
from tests.c.support import WARNINGS, assert_equals_model, loud, run, run_program, write

SWEEP = pytest.mark.sweep
PACKETS, STATIONARY = {"tree": "packets"}, {"tree": "stationary"}
BY_FREQUENCY = PACKETS | {"band_order": "frequency"}
SHAPES = {
    "packets": ("db2", BY_FREQUENCY | {"bits": 12, "levels": 6, "start": "first", "channels": 2}),
    "stationary": ("db2", STATIONARY | {"bits": 12, "levels": 4, "fraction_bits": 2}),
    "mirror": ("bior2.2", BY_FREQUENCY | {"bits": 8, "levels": 4, "edges": "mirror"}),
    "periodic": ("db2", PACKETS | {"bits": 8, "levels": 2, "edges": "periodic", "channels": 2}),
    "one level": ("haar", STATIONARY | {"bits": 32, "signed": False, "channels": 2}),
}


def design_of(shape):
    bank, options = SHAPES[shape]
    return make_design(bank, name="w", **options)


def checked(design, folder, contents):
    options = {"contents": contents, "sanitize": True, "flags": ["-O0", *WARNINGS]}
    return Runner(design, write(design, folder, contents), **options)


@pytest.mark.parametrize(
    "shape", [*list(SHAPES)[:3], *(pytest.param(each, marks=SWEEP) for each in list(SHAPES)[3:])]
)
def test_it_gives_the_models_integers_in_calls_of_any_size(shape, tmp_path):
    design, rng = design_of(shape), np.random.default_rng(0)
    with checked(design, tmp_path, Contents()) as runner:
        fused = [variant for variant in runner.variants if variant.loops == "fused"]
        for length, chunks in (3, [1]), (256, [1]), (1501, [1, 0, 7, 2, 700, 3]):
            assert_equals_model(runner, loud(design, (length,), rng), chunks, fused)


@SWEEP
@pytest.mark.parametrize("shape", ["stationary", "mirror"])
def test_an_inverse_alone_in_the_plain_style(shape, tmp_path):
    design = design_of(shape)
    samples = loud(design, (333,), np.random.default_rng(0))
    bands = model.forward(design, samples)
    with checked(design, tmp_path, Contents(direction="inverse", c_style="plain")) as runner:
        for variant in runner.variants:
            assert np.array_equal(runner.inverse(bands, samples.shape, variant, [5, 64]), samples)


def test_the_header_lists_the_packets_as_pywavelets_orders_their_frequencies():
    header = emit(design_of("mirror"))["w.h"]
    listed = re.findall(r"^    W_(\w+), /\* (\S+) to (\S+) \*/", header, re.M)
    nodes = pywt.WaveletPacket(np.zeros(64), "haar").get_level(4, "freq")
    assert [(name.lower(), Fraction(low), Fraction(high)) for name, low, high in listed] == [
        (node.path, Fraction(k, 32), Fraction(k + 1, 32)) for k, node in enumerate(nodes)
    ]


def test_a_frame_may_come_in_any_rows_and_nothing_may_follow_its_end(tmp_path):
    design = make_design("lgt53", name="w", bits=8, levels=2, edges="mirror", **PACKETS)
    body = """
        enum { N = 43, ROWS = N / W_BANDS };
        w_sample in[N], out[W_INVERSE_CAPACITY(ROWS)];
        w_coeff frame[N], values[W_BANDS][ROWS + 1];
        w_band head[W_BANDS], rest[W_BANDS];
        w_inverse_state s;
        for (int i = 0; i < N; i++)
            frame[i] = in[i] = (w_sample)(i * i % 100);
        w_forward_in_place(frame, N, 1);
        for (int b = 0; b < W_BANDS; b++) {
            const w_span span = w_locate(b, N);
            for (size_t i = 0; i < span.count; i++)
                values[b][i] = frame[span.first + i * span.step];
            head[b] = (w_band){values[b], 1};
            rest[b] = (w_band){values[b] + 1, span.count - 1};
        }
        w_inverse_init(&s);
        size_t n = w_inverse(&s, head, out);
        n += w_inverse(&s, rest, out + n);
        n += w_inverse_flush(&s, out + n);
        assert(n == N && memcmp(in, out, sizeof in) == 0);

        assert(w_inverse(&s, rest, out) != W_OUT_OF_STEP);
        assert(w_inverse(&s, head, out) == W_OUT_OF_STEP);
        assert(w_inverse_flush(&s, out) == W_OUT_OF_STEP);

        rest[W_AA].count--; /* it is never the shorter one */
        assert(w_inverse(&s, rest, out) == W_OUT_OF_STEP);
        assert(w_inverse(&s, head, out) == W_OUT_OF_STEP);
    """
    run_program(design, tmp_path, body, ["<string.h>"])


@SWEEP
def test_the_code_does_not_double_with_the_packets(tmp_path):
    sizes = []
    for levels in (3, 8):
        design = make_design("haar", name="w", bits=20, levels=levels, **PACKETS)
        with Emulator(design, write(design, tmp_path), TARGETS["cortex-m4"]) as emulator:
            sizes.append(emulator.code_bytes())
    assert sizes[1] < 2 * sizes[0]


@SWEEP
@pytest.mark.parametrize("shape", ["packets", "stationary", "mirror"])
def test_no_warning_where_int_has_16_bits(shape, tmp_path):
    sources = write(design_of(shape), tmp_path).glob("*.c")
    run("avr-gcc", "-mmcu=atmega1284p", "-std=c99", *WARNINGS, "-fsyntax-only", *sources)
