"""A design as C99 headers and source files."""

from __future__ import annotations

from liftgen.c.band_operations import Denoiser, EnergyMeter, Run
from liftgen.c.footprint import footprint
from liftgen.c.packed import Packing
from liftgen.c.plan import Plan, plan_of
from liftgen.c.render import render, with_own_types
from liftgen.c.stack import BLOCKS
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design


def emit(design: Design, contents: Contents = EVERYTHING) -> dict[str, str]:
    """The text of NAME.h and NAME.c, and of the packing and the operations, by file name."""
    plan = plan_of(design, contents)
    context = template_context(plan)
    files = _pair(design.name, "kernel/header", "kernel/source", context)
    files |= _pair(f"{design.name}_packed", "packed/header", "packed/source", context)
    denoiser = Denoiser(plan)
    context |= {"run": Run(plan), "denoiser": denoiser, "meter": EnergyMeter(plan)}
    if "denoise" in contents.operations:
        second_half = denoiser.plan
        context["wide"] = wide = second_half.design.name
        own = template_context(second_half) | {"fingerprint": design.fingerprint}
        files |= _pair(wide, "kernel/header", "kernel/source", own)
        files[f"{wide}.c"] = with_own_types(files[f"{wide}.c"], "wide_")
    for operation in contents.operations:
        stem = f"operations/{operation}"
        files |= _pair(f"{design.name}_{operation}", stem, stem, context)
    return files


def _pair(name: str, header: str, source: str, context: dict[str, object]) -> dict[str, str]:
    return {
        f"{name}.h": render(f"{header}.h.j2", **context),
        f"{name}.c": render(f"{source}.c.j2", **context),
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
        "fingerprint": design.fingerprint,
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
