"""The emitter records which helpers it uses, so a source defines those that it calls, no more."""

import re

import pytest

from liftgen.c import emit
from liftgen.frontend.make import make_design
from tests.c.support import every_kind_of_step

HELPER = r"(?:saturate|carry)\d+|edge|dual_mac|mac|add_product|add_shifted|lanes_\w+"
DESIGNS = {
    "lanes": lambda: every_kind_of_step(9),
    "wide": lambda: every_kind_of_step(28),
    "no history": lambda: make_design("haar", name="w", bits=8),
    "frames": lambda: make_design("bior2.2", name="w", bits=15, levels=3, edges="clamp"),
    "image": lambda: make_design("jpeg2000-53", name="w", bits=16, image=(8, 8)),
}


@pytest.mark.parametrize("which", DESIGNS)
def test_a_source_defines_what_it_uses_and_nothing_else(which):
    code = re.sub(r"/\*.*?\*/", "", emit(DESIGNS[which]())["w.c"], flags=re.S)
    defined = set(re.findall(rf"^INLINE \w+ ({HELPER})\(", code, re.M))
    called = {name for line in re.findall(r"^ .*", code, re.M) for name in calls_in(line)}
    assert defined == called != set()
    assert ("typedef int narrow;" in code) == bool(re.search(r"\bnarrow[ )]", code))
    assert ("enum { MARGIN" in code) == ("[MARGIN + BLOCK]" in code)
    assert ("#define W_MULTIPLY64" in code) == ("#if W_MULTIPLY64" in code)


def calls_in(line):
    return re.findall(rf"\b({HELPER})\(", line)
