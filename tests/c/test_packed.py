"""The C writes and reads packed bands in the order that docs/packed-bands.md defines."""

import re
import struct
from os import devnull
from pathlib import Path

import numpy as np
import pytest

from liftgen import model
from liftgen.frontend.make import make_design
from liftgen.model.packed import pack, unpack
from liftgen.project import Project
from liftgen.run.c.runner import Runner
from liftgen.testbench.stimuli import Case
from liftgen.verify.kernels import check_c
from tests.c.support import WARNINGS, loud, run, run_program, write

DESIGNS = {
    "five levels": ("db4", {"bits": 12, "levels": 5}),
    "one level": ("db2", {"bits": 16, "channels": 2}),
    "bytes": ("haar", {"bits": 4, "levels": 3, "channels": 3}),
    "64 bits": ("bior2.2", {"bits": 32, "levels": 2, "signed": False}),
    "frame": ("jpeg2000-97", {"bits": 12, "levels": 3, "channels": 2, "origin": (3, 0)}),
    "periodic": ("db2", {"bits": 4, "edges": "periodic"}),
    "image": ("jpeg2000-53", {"bits": 8, "levels": 3, "image": (20, 20), "channels": 2}),
    "odd image": ("jpeg2000-97", {"bits": 8, "levels": 2, "image": (20, 20), "origin": (1, 3)}),
}


def run_packed(design, folder, body):
    return run_program(design, folder, body, headers=["<string.h>", '"w_packed.h"'])


@pytest.fixture(scope="module", params=DESIGNS)
def runner(request, tmp_path_factory):
    bank, options = DESIGNS[request.param]
    design = make_design(bank, name="w", **options)
    folder = write(design, tmp_path_factory.mktemp("packed"))
    with Runner(design, folder, sanitize=True, flags=["-O0", *WARNINGS]) as runner:
        yield runner


def test_bytes_and_samples_equal_the_models_in_chunks_of_any_size(runner):
    design, rng = runner.design, np.random.default_rng(1)
    sides = [(1, 1), (1, 7), (6, 1), (13, 20), (20, 9)]
    for shape in sides if design.layout.image else [(1,), (2,), (7,), (64,), (601,)]:
        samples = loud(design, shape, rng)
        data, _ = pack(design, model.forward(design, samples))
        edited = rng.bytes(len(data))
        saturated = model.inverse(design, *unpack(design, edited, samples.shape))
        for chunks in ([1], [3, 0, 1000, 2]):
            assert runner.pack(samples, chunks) == data
            for given, wanted in ((data, samples), (edited, saturated)):
                rebuilt = runner.unpack(given, samples.shape, shape[0], chunks)
                np.testing.assert_equal(rebuilt, wanted)


def test_a_capture_cut_at_any_byte_gives_what_the_model_gives(tmp_path):
    """Both as an endless stream and as a short record, and each time the next record is right."""
    design = make_design("bior2.2", name="w", bits=12, levels=3, channels=2)
    samples = loud(design, (41,), np.random.default_rng(2))
    bands = model.forward(design, samples)
    record, _ = pack(design, bands)
    stream = record[: 5 * 8 * 2 * 2]  # five periods, and none of the tail
    printed = run_packed(
        design,
        tmp_path,
        f"""
        static const uint8_t bytes[] = {{{", ".join(map(str, record))}, 0}};
        static const w_sample wanted[] = {{{", ".join(map(str, samples.ravel()))}}};
        const size_t lengths[] = {{41, W_ENDLESS}}, sizes[] = {{sizeof bytes, {len(stream)}}};
        assert(W_PERIOD_BYTES == 32 && W_WORD_BYTES == 2 && w_packed_size(41) == sizeof bytes - 1);
        for (int endless = 0; endless < 2; endless++) {{
            w_unpack_state s;
            w_unpack_init(&s, lengths[endless]);
            for (size_t cut = 0; cut <= sizes[endless]; cut++) {{
                w_sample out[W_UNPACK_CAPACITY(sizeof bytes)];
                const size_t n = w_unpack(&s, bytes, cut, out);
                assert(memcmp(out, wanted, 2 * n * sizeof *out) == 0);
                printf("%zu %d\\n", n, w_unpack_flush(&s));
            }}
        }}""",
    )
    results = [tuple(map(int, line.split())) for line in printed.splitlines()]
    ok, short, long = range(3)
    cuts = [(unpack(design, record[:cut], 41)[1][0], short) for cut in range(len(record))]
    assert results[: len(record) + 2] == [*cuts, (41, ok), (41, long)]
    # The model, told of a long record, knows too that these words are no tail.
    cuts = [(unpack(design, stream[:cut], 1000)[1][0], ok) for cut in range(len(stream) + 1)]
    assert results[len(record) + 2 :] == cuts
    assert cuts[-1][0] > 0


def test_a_stream_has_the_order_that_the_page_spells_out(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "packed-bands.md").read_text(encoding="utf-8")
    order = re.findall(r"(\w+)\[(\d)\]", re.search(r"^d1\[0\] \|.*", page, re.M)[0])
    design = make_design("db2", name="w", bits=12, levels=3)
    samples = loud(design, (12,), np.random.default_rng(3))
    bands = model.forward(design, samples)
    wanted = struct.pack("<11h", *(bands[name][int(row)] for name, row in order))
    with Runner(design, write(design, tmp_path), flags=["-O0"]) as runner:
        assert runner.pack(samples).startswith(wanted)


def test_an_edited_value_is_saturated_to_its_word(tmp_path):
    """One level of a frame is a, d, a, d, as it lies in place."""
    body = """
        const w_coeff values[] = {300, -300, 127, -2};
        uint8_t bytes[9];
        w_pack_state s;
        w_pack_init(&s, 4);
        for (size_t i = 0, n = w_pack(&s, values, bytes, sizeof bytes); i < n; i++)
            printf("%02x", bytes[i]);"""
    design = make_design("jpeg2000-53", name="w", bits=4)
    assert run_packed(design, tmp_path, body) == "7f807ffe"


def test_an_image_of_a_refused_size_has_no_bytes(tmp_path):
    body = """
        const size_t sides[][2] = {{0, 4}, {4, 0}, {12, 4}, {4, 12}, {6, 4}, {4, 6}};
        uint8_t byte = 0;
        w_pack_state writer;
        w_unpack_state reader;
        for (int i = 0; i < 6; i++) {
            assert(w_pack_init(&writer, sides[i][0], sides[i][1], 12) == -1);
            assert(w_pack(&writer, NULL, &byte, 1) == 0);
            assert(w_unpack_init(&reader, sides[i][0], sides[i][1], 12) == -1);
            assert(w_unpack(&reader, &byte, 1, NULL) == 0);
            assert(w_unpack_flush(&reader) == W_UNPACK_LONG);
        }
        printf("%d", w_pack_init(&writer, 8, 4, 12));"""
    design = make_design("vc2-haar0", name="w", bits=8, levels=2, image=(8, 8))
    assert run_packed(design, tmp_path, body) == "0"


@pytest.mark.sweep
def test_it_compiles_without_a_warning_and_with_no_conditional_code(runner):
    source = runner.folder / "w_packed.c"
    strict = [*WARNINGS, "-Wmissing-prototypes", "-Wcast-qual", "-Wcast-align", "-Wvla"]
    for compiler in ("gcc", "clang"):
        run(compiler, "-std=c99", "-O2", *strict, "-c", source, "-o", runner.scratch / "strict.o")
    run("clang", "-xc++", *WARNINGS, "-fsyntax-only", "-include", source.with_suffix(".h"), devnull)
    assert set(re.findall(r"^#\w+", source.read_text(), re.M)) == {"#include"}


def test_verify_and_run_use_the_packed_c_as_it_lies_there(tmp_path, liftgen_command):
    folder, packed = tmp_path / "w", tmp_path / "bands.bin"
    np.save(tmp_path / "x.npy", samples := np.arange(100) ** 2 % 2000)

    def run_c(*arguments):
        assert liftgen_command("run", folder, *arguments, "--engine", "c")[0] == 0

    liftgen_command("build", "db2", "--bits", 12, "--levels", 2, "--name", "w", "-o", folder)
    project = Project.read(folder)
    wanted, _ = pack(project.design, model.forward(project.design, samples))
    run_c(tmp_path / "x.npy", "-o", packed)
    assert packed.read_bytes() == wanted
    run_c(packed, "--inverse", "--shape", 100, "-o", tmp_path / "y.npy")
    np.testing.assert_equal(np.load(tmp_path / "y.npy"), samples)
    packed.write_bytes(wanted[:151])
    run_c(packed, "--inverse", "-o", tmp_path / "y.npy")
    settled = unpack(project.design, wanted[:151])[1][0]
    np.testing.assert_equal(np.load(tmp_path / "y.npy"), samples[:settled])

    source = folder / "c" / "w_packed.c"
    source.write_text(source.read_text().replace("word = bytes[0]", "word = bytes[0] ^ 8u"))
    run_c(packed, "--inverse", "-o", tmp_path / "y.npy")
    assert (np.load(tmp_path / "y.npy") != samples[:settled]).any()
    checks = check_c(project, [Case.of(project.design, "squares", samples)], 1, False)
    assert [check.name for check in checks if check.mismatch] == ["c, packed, fused loops"]
