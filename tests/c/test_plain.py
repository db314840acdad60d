"""The plain style, as a reviewer reads it, and as cppcheck's MISRA addon judges it."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from liftgen.c import emit
from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from liftgen.run.c.runner import Runner
from tests.c.support import WARNINGS, assert_equals_model, every_kind_of_step, loud, write

PLAIN = Contents(c_style="plain")
SHAPES = {
    "stream": ("db4", {"bits": 12, "signed": False}),
    "levels": ("db4", {"bits": 16, "levels": 5}),
    "channels": ("db2", {"bits": 32, "levels": 2, "channels": 2, "fraction_bits": 4}),
    "mirror": ("bior4.4", {"bits": 8, "signed": False, "levels": 2, "edges": "mirror"}),
    "clamp": ("bior2.2", {"bits": 24, "edges": "clamp", "channels": 3, "origin": 1}),
    "periodic": ("db3", {"bits": 10, "levels": 2, "edges": "periodic", "fraction_bits": 2}),
    "packets": ("haar", {"levels": 3, "tree": "packets", "band_order": "frequency"}),
    "packet frames": ("lgt53", {"levels": 2, "tree": "packets", "edges": "clamp", "channels": 2}),
    "stationary": ("db2", {"bits": 12, "levels": 3, "tree": "stationary", "channels": 2}),
    "image": ("jpeg-xs", {"bits": 10, "fraction_bits": 8, "image": (64, 16)}),
    "tiles": ("db2", {"bits": 8, "signed": False, "image": (9, 9), "edges": "periodic"}),
}
# The advisory rules of MISRA C:2012 that the C does not keep. Any other finding counts.
ADVISORY = {
    "2.3",
    "2.4",
    "2.5",
    "5.9",
    "8.7",
    "8.9",
    "12.1",
    "12.3",
    "15.5",
    "17.8",
    "18.4",
    "20.1",
}


def design_of(shape, name="w"):
    bank, options = SHAPES[shape]
    return make_design(bank, name=name, **options)


def code_of(text):
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def findings(folder):
    """The lines of the folder's C that break each mandatory or required rule."""
    command = ["cppcheck", "--addon=misra", "--std=c99", "--platform=unix32", "--quiet"]
    command += ["-U__cplusplus", "--template={id} {line} {file}", *folder.glob("*.c")]
    report = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
    assert report.stdout == ""
    found = {}
    for finding in report.stderr.splitlines():
        check, line, file = finding.split(maxsplit=2)
        if (rule := check.removeprefix("misra-c2012-")) not in ADVISORY:
            found.setdefault(rule, []).append(Path(file).read_text().splitlines()[int(line) - 1])
    return found


def deviations(header):
    return set(re.findall(r"^ \* +Rule (\d+\.\d+): ", header.read_text(), re.M))


@pytest.mark.sweep
@pytest.mark.parametrize("shape", SHAPES)
def test_cppcheck_finds_only_the_deviation_that_the_header_explains(shape, tmp_path):
    found = findings(write(design_of(shape), tmp_path, PLAIN))
    assert set(found) == deviations(tmp_path / "w.h") == {"10.1"}, found
    # The capacity macro shifts too.
    assert all(re.search(">>|_BAND_CAPACITY", line) for line in found["10.1"])


@pytest.mark.sweep
def test_cppcheck_finds_a_planted_fault(tmp_path):
    write(design_of("stream"), tmp_path, Contents(direction="forward", c_style="plain"))
    source = tmp_path / "w.c"
    source.write_text(source.read_text().replace("if (s->held != 0u) {", "if (s->held) {"))
    assert set(findings(tmp_path)) == {"10.1", "14.4"}


@pytest.mark.parametrize("length", [17, 18])
def test_the_header_warns_if_31_characters_do_not_tell_the_functions_apart(length, tmp_path):
    name = "w" * length
    write(design_of("mirror", name), tmp_path, PLAIN)
    headers = "".join(code_of(path.read_text()) for path in tmp_path.glob("*.h"))
    functions = set(re.findall(rf"({name}_\w+)\(", headers))
    distinct = len({function[:31] for function in functions}) == len(functions)
    assert distinct == (length == 17) == ("5.1" not in deviations(tmp_path / f"{name}.h"))


@pytest.mark.parametrize("shape", SHAPES)
def test_it_hides_nothing_from_the_reader_and_has_the_same_interface(shape):
    design = design_of(shape)
    tuned = emit(design)
    for file, text in emit(design, PLAIN).items():
        code = code_of(text)
        guards = [f"#ifndef LIFTGEN_{'w_PACKED' if 'packed' in file else 'w'}_H"]
        allowed = guards + ["#ifdef __cplusplus"] * 2 if file.endswith(".h") else []
        assert re.findall(r"^ *# *(?:if|el).*", code, re.M) == allowed
        assert not re.search(r"__(?!cplusplus)|pragma|\basm\b|\brestrict\b", code, re.I)
        assert not re.search(r"#define.*\b(for|while|do)\b", code)
        assert public(code) == public(code_of(tuned[file]))


def public(code):
    """The signatures of the functions that a file declares or defines, and its own macros."""
    functions = re.findall(r"^\w+ w_\w+\(.*?\)", code, re.M | re.S)
    return functions, re.findall(r"^#define W_\w*(?:MIN|MAX|CAPACITY|DELAY).*", code, re.M)


@pytest.mark.parametrize("shape", ["levels", "every step", "clamp"])
def test_it_gives_the_models_integers(shape, tmp_path):
    design = design_of(shape) if shape in SHAPES else every_kind_of_step(9)
    options = {"contents": PLAIN, "sanitize": True, "flags": ["-O0", *WARNINGS]}
    with Runner(design, write(design, tmp_path, PLAIN), **options) as runner:
        assert_equals_model(runner, loud(design, (1501,), np.random.default_rng(0)))
