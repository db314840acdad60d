"""The generated files, as a C programmer meets them."""

import re
from dataclasses import replace

import pytest

from liftgen.c import emit
from liftgen.c.footprint import footprint
from liftgen.c.plan import Plan
from liftgen.frontend.make import make_design
from tests.c.support import WARNINGS, run, run_program, write

SHAPES = {
    "stream": ("db4", {"bits": 12}),
    "levels": ("db2", {"bits": 24, "levels": 3, "channels": 2}),
    "frames": ("bior4.4", {"bits": 8, "signed": False, "levels": 2, "edges": "mirror"}),
    "packets": ("haar", {"bits": 8, "levels": 3, "tree": "packets"}),
    "stationary": ("db2", {"bits": 12, "levels": 3, "tree": "stationary"}),
    "image": ("vc2-legall", {"bits": 10, "levels": 2, "image": (64, 32)}),
}


def design_of(shape):
    bank, options = SHAPES[shape]
    return make_design(bank, name="w", **options)


@pytest.mark.parametrize(
    ("shape", "compiler", "level"),
    [
        *((shape, "cc", "-O1") for shape in SHAPES),
        pytest.param("stream", "gcc", "-O3", marks=pytest.mark.sweep),
        pytest.param("image", "gcc", "-O3", marks=pytest.mark.sweep),
        pytest.param("levels", "clang", "-O2", marks=pytest.mark.sweep),
        pytest.param("frames", "clang", "-O2", marks=pytest.mark.sweep),
    ],
)
def test_compiles_without_a_warning_or_a_global(shape, compiler, level, tmp_path):
    source, target = write(design_of(shape), tmp_path) / "w.c", tmp_path / "w.o"
    for blocked in (0, 1):
        flags = ["-std=c99", level, *WARNINGS, f"-DW_BLOCKED={blocked}"]
        run(compiler, *flags, "-c", source, "-o", target)
        for *_, kind, symbol in (line.split() for line in run("nm", target).splitlines()):
            assert kind not in "BbDdC", f"{symbol} is a variable"
            assert kind != "T" or symbol.lstrip("_").startswith("w_")
            assert kind != "U" or re.search("mem(set|cpy|move)|stack_chk|OFFSET_TABLE", symbol)


def test_two_designs_link_into_one_cpp_program_with_the_promised_signatures(tmp_path):
    for name, bank in (("one", "haar"), ("two", "db2")):
        write(make_design(bank, name=name), tmp_path)
        run("cc", "-c", tmp_path / f"{name}.c", "-o", tmp_path / f"{name}.o")
    (tmp_path / "main.cpp").write_text("""
        #include "one.h"
        #include "two.h"
        void (*init)(one_forward_state *) = one_forward_init;
        size_t (*push)(one_forward_state *, const one_sample *, size_t, one_coeff *, one_coeff *)
            = one_forward;
        size_t (*flush)(two_forward_state *, two_coeff *, two_coeff *) = two_forward_flush;
        int main() {
            two_forward_state s;
            two_coeff low[TWO_FLUSH_CAPACITY], high[TWO_FLUSH_CAPACITY];
            two_forward_init(&s);
            return two_forward(&s, nullptr, 0, nullptr, nullptr) || flush(&s, low, high) != 1;
        }
    """)
    run("c++", *WARNINGS, tmp_path / "main.cpp", *tmp_path.glob("*.o"), "-o", tmp_path / "main")
    run(tmp_path / "main")


@pytest.mark.parametrize("shape", SHAPES)
def test_the_header_works_from_cpp_and_states_the_size_of_the_state(shape, tmp_path):
    design = design_of(shape)
    plan, checks = Plan(design), ['#include "w.h"']
    for direction in plan.directions:
        stated = footprint(plan, direction).state
        assert re.search(rf" state:.* {direction.name} {stated}\b", emit(design)["w.h"])
        checks.append(f'static_assert(sizeof(w_{direction.name}_state) <= {stated}, "");')
    (write(design, tmp_path) / "main.cpp").write_text("\n".join(checks))
    run("c++", *WARNINGS, "-fsyntax-only", tmp_path / "main.cpp")


def test_a_compiler_whose_right_shift_truncates_is_stopped(tmp_path):
    source = write(design_of("stream"), tmp_path) / "w.c"
    source.write_text(source.read_text().replace("(-3 >> 1)", "(-3 / 2)"))
    with pytest.raises(AssertionError, match="shift_floors"):
        run("cc", "-fsyntax-only", source)


def test_a_bank_name_stays_inside_its_comment(tmp_path):
    design = design_of("stream")
    text = "a */ int x; /* ??/\n#error \\\n\x00é{{ 1 }}" + "long" * 99
    renamed = replace(design, reference=replace(design.reference, bank=text))
    code = []
    for each in (design, renamed):
        code.append(run("cc", "-std=c99", *WARNINGS, "-E", "-P", write(each, tmp_path) / "w.c"))
    assert code[0] == code[1]


@pytest.mark.parametrize("shape", SHAPES)
def test_both_files_carry_the_fingerprint_in_short_ascii_lines(shape):
    design = design_of(shape)
    for text in emit(design).values():
        assert design.fingerprint in text
        assert text.isascii()
        assert max(map(len, text.splitlines())) <= 100


def test_a_step_stands_with_its_standard_equation():
    source = emit(make_design("jpeg2000-53", name="w"))["w.c"]
    assert "x[p] -= (x[p-1] + x[p+1]) >> 1" in source
    assert "x[p] += (x[p-1] + x[p+1] + 2) >> 2" in source


def test_the_inverse_takes_a_whole_record_at_once_and_refuses_bands_out_of_step(tmp_path):
    body = """
        static w_sample in[1001], out[W_INVERSE_CAPACITY(W_FORWARD_CAPACITY(1001))];
        static w_coeff values[W_BANDS][W_FORWARD_CAPACITY(1001)];
        w_band bands[W_BANDS], tail[W_BANDS];
        w_forward_state encoder;
        w_inverse_state decoder;
        for (int i = 0; i < 1001; i++) in[i] = i * i % 2001 - 1000;
        for (int b = 0; b < W_BANDS; b++) bands[b].values = values[b];
        w_forward_init(&encoder);
        w_forward(&encoder, in, 1001, bands);
        for (int b = 0; b < W_BANDS; b++) tail[b].values = values[b] + bands[b].count;
        w_forward_flush(&encoder, tail);
        for (int b = 0; b < W_BANDS; b++) bands[b].count += tail[b].count;

        w_inverse_init(&decoder);
        size_t n = w_inverse(&decoder, bands, out);
        n += w_inverse_flush(&decoder, out + n);
        assert(n == 1001 || n == 1002);
        for (int i = 0; i < 1001; i++) assert(out[i] == in[i]);

        for (int b = 0; b < W_BANDS; b++) {
            const w_band whole = bands[b];
            bands[b] = (w_band){NULL, 0};
            assert(w_inverse(&decoder, bands, out) == W_OUT_OF_STEP);
            bands[b] = whole;
            w_inverse_init(&decoder);
        }
        bands[W_A].count -= 2;
        assert(w_inverse(&decoder, bands, out) == W_OUT_OF_STEP
               || w_inverse_flush(&decoder, out) == W_OUT_OF_STEP);
    """
    for edges in ("stream", "mirror"):
        run_program(make_design("db2", name="w", bits=12, levels=3, edges=edges), tmp_path, body)


def test_an_image_of_the_wrong_size_is_refused(tmp_path):
    body = """
        static w_coeff memory[W_FORWARD_MEMORY(W_MAX_WIDTH)];
        const size_t sizes[][2] = {{0, 4}, {4, 0}, {68, 4}, {4, 36}, {6, 4}, {4, 6}};
        w_forward_state encoder;
        w_inverse_state decoder;
        for (int i = 0; i < 6; i++) {
            assert(w_forward_init(&encoder, memory, sizes[i][0], sizes[i][1]) == -1);
            assert(w_inverse_init(&decoder, memory, sizes[i][0], sizes[i][1]) == -1);
            assert(w_forward_in_place(memory, sizes[i][0], sizes[i][1], 68) == -1);
            assert(w_inverse_in_place(memory, sizes[i][0], sizes[i][1], 68) == -1);
        }
        assert(w_forward_init(&encoder, memory, 64, 32) == 0);
        assert(W_FORWARD_MEMORY(64) < 8 * 64);
    """
    run_program(design_of("image"), tmp_path, body)
