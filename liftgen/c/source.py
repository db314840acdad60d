"""A design as C99 headers and source files."""

from __future__ import annotations

from liftgen.c.footprint import footprint
from liftgen.c.packed import Packing
from liftgen.c.plan import Plan, plan_of
from liftgen.c.render import render
from liftgen.c.stack import BLOCKS
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design


def emit(design: Design, contents: Contents = EVERYTHING) -> dict[str, str]:
    """The text of the transform, NAME.h and NAME.c, and of its packing, by file name."""
    context = template_context(plan_of(design, contents))
    return {
        f"{design.name}.h": render("kernel/header.h.j2", **context),
        f"{design.name}.c": render("kernel/source.c.j2", **context),
        f"{design.name}_packed.h": render("packed/header.h.j2", **context),
        f"{design.name}_packed.c": render("packed/source.c.j2", **context),
    }


def template_context(plan: Plan) -> dict[str, object]:
    """The variables that every template of C can read."""
    design = plan.design
    return {
        "plan": plan,
        "kind": plan.kind,
        "contents": plan.contents,
        "plain": plan.plain,
        "has_forward": "forward" in plan.contents.directions,
        "has_inverse": "inverse" in plan.contents.directions,
        "packing": Packing(design),
        "used": plan.helpers,
        "footprints": [footprint(plan, direction) for direction in plan.directions],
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
        "strided": design.layout.channels > 1,
    }
