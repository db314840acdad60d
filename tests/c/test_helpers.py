"""The emitter records which helpers it uses, so a source defines those that it calls, no more."""

import re
from functools import cache

import pytest

from liftgen.c import emit
from liftgen.frontend.make import make_design
from liftgen.ir.contents import Contents
from tests.c.support import every_kind_of_step

HELPER = r"(?:saturate|carry)\d+(?:_to)?|edge|dual_mac|mac|add_product|add_shifted|lanes_\w+"
DESIGNS = {
    "lanes": lambda: every_kind_of_step(9),
    "wide": lambda: every_kind_of_step(28),
    "no history": lambda: make_design("haar", name="w", bits=8),
    "levels": lambda: make_design("db2", name="w", bits=12, levels=4, channels=2),
    "frames": lambda: make_design("bior2.2", name="w", bits=15, levels=3, edges="clamp"),
    "image": lambda: make_design("jpeg2000-53", name="w", bits=16, image=(8, 8)),
}


@cache
def design_of(which):
    return DESIGNS[which]()


def code_of(which, contents):
    """The source and the packed source, without comments."""
    files = emit(design_of(which), contents)
    return [re.sub(r"/\*.*?\*/", "", files[name], flags=re.S) for name in ("w.c", "w_packed.c")]


@pytest.mark.parametrize("style", ["tuned", "plain"])
@pytest.mark.parametrize("direction", ["forward", "inverse"])
@pytest.mark.parametrize("which", DESIGNS)
def test_no_function_recurses_or_is_left_over_from_the_other_direction(which, direction, style):
    other = "inverse|w_unpack|synthesize|unlift" if direction == "forward" else "forward|analyze"
    for code in code_of(which, Contents(direction=direction, c_style=style)):
        assert not re.search(rf"(\b|_)({other})", code)
        functions = list(
            re.finditer(r"^\w[^\n(;]*?(\w+)\([^;{]*\)\n\{$(.*?)^\}", code, re.M | re.S)
        )
        assert functions
        names = [function[1] for function in functions]  # an instruction set may have its own
        for function in functions:
            name, call = function[1], rf"\b{function[1]}\("
            earlier = [function, *functions[: names.index(name)]]
            assert not any(re.search(call, each[2]) for each in earlier), name
            uses = re.findall(rf"{call}|#define \w+ {name}$", code, re.M)  # or through an alias
            assert name.startswith("w_") or len(uses) > names.count(name), name


@pytest.mark.parametrize("which", DESIGNS)
def test_a_source_defines_what_it_uses_and_nothing_else(which):
    code, _ = code_of(which, Contents())
    defined = set(re.findall(rf"^INLINE \w+ ({HELPER})\(", code, re.M))
    called = {name for line in re.findall(r"^ .*", code, re.M) for name in calls_in(line)}
    assert defined == called != set()
    assert ("typedef int narrow;" in code) == bool(re.search(r"\bnarrow[ )]", code))
    assert ("enum { MARGIN" in code) == ("[MARGIN + BLOCK]" in code)
    assert ("#define W_MULTIPLY64" in code) == ("#if W_MULTIPLY64" in code)


def calls_in(line):
    return re.findall(rf"\b({HELPER})\(", line)
