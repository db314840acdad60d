"""A design as a C99 header and source file."""

from __future__ import annotations

import re

from liftgen.c.footprint import BLOCKS, footprint
from liftgen.c.plan import Plan, plan_of
from liftgen.c.render import render
from liftgen.ir.design import Design

# Each helper, type or macro that a source may do without, and the others that it needs.
_HELPERS: dict[str, tuple[str, ...]] = {
    **{f"{name}{bits}": () for name in ("saturate", "carry") for bits in (16, 32, 64)},
    **dict.fromkeys(("edge", "narrow", "MULTIPLY64", "MARGIN", "add_shifted", "mac"), ()),
    **dict.fromkeys(("lanes_saturate", "lanes_add_product", "lanes_add_products"), ()),
    "dual_mac": ("mac",),
    "add_product": ("mac", "add_shifted"),
    "lanes_add_neighbours": ("lanes_add_products",),
}


def emit(design: Design) -> dict[str, str]:
    """The text of NAME.h and NAME.c, by file name."""
    plan = plan_of(design)
    context = template_context(plan)
    code = render("kernel/transforms.c.j2", **context)
    words = set(re.findall(r"\w+", re.sub(r"/\*.*?\*/", "", code, flags=re.DOTALL)))
    words = {word.removeprefix(f"{design.name.upper()}_") for word in words} | words
    used = {each for name, needs in _HELPERS.items() if name in words for each in (name, *needs)}
    footprints = [footprint(plan, direction) for direction in plan.directions]
    return {
        f"{design.name}.h": render(
            "kernel/header.h.j2", **context, footprints=footprints, used=used
        ),
        f"{design.name}.c": render("kernel/source.c.j2", **context, code=code, used=used),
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
        "LOW_BAND": f"{design.name}_{next(iter(design.tree.bands))}".upper(),
        "tree": design.tree,
        "sample": plan.sample,
        "coeff": plan.coeff,
        "stream": design.layout.edges == "stream",
        "strided": design.layout.channels > 1,
    }
