"""A design as a C99 header and source file."""

from __future__ import annotations

import re

from liftgen.c.footprint import BLOCKS, footprint
from liftgen.c.plan import Plan
from liftgen.c.render import render
from liftgen.ir.design import Design

_OPTIONAL = re.compile(r"\b(?:(?:saturate|carry)\d\d|dual_mac|edge|narrow|MULTIPLY64|MARGIN)\b")


def emit(design: Design) -> dict[str, str]:
    """The text of NAME.h and NAME.c, by file name."""
    plan = Plan(design)
    context = template_context(plan)
    code = render("transforms.c.j2", **context)
    # Compilers warn of unused functions, so only the helpers that the code names are written.
    used = set(_OPTIONAL.findall(re.sub(r"/\*.*?\*/", "", code, flags=re.DOTALL)))
    footprints = [footprint(plan, direction) for direction in plan.directions]
    return {
        f"{design.name}.h": render("header.h.j2", **context, footprints=footprints, used=used),
        f"{design.name}.c": render("source.c.j2", **context, code=code, used=used),
    }


def template_context(plan: Plan) -> dict[str, object]:
    design = plan.design
    return {
        "plan": plan,
        "blocks": BLOCKS,
        "design": design,
        "layout": design.layout,
        "lifting": design.lifting,
        "name": design.name,
        "NAME": design.name.upper(),
        "sample": plan.sample,
        "coeff": plan.coeff,
        "stream": design.layout.edges == "stream",
        "strided": design.layout.channels > 1,
    }
