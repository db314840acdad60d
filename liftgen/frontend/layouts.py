"""From the user's options, and the defaults of a bank or a standard, to a `Layout`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from liftgen.errors import LiftgenError
from liftgen.frontend.presets import Preset
from liftgen.ir import limits
from liftgen.ir.design import Image, Layout
from liftgen.ir.limits import choice, whole_number, whole_pair

_MIRRORED_BANKS = ("jpeg2000-97",)  # real-valued banks whose standard sets the edge rule


def _levels(value: object) -> int | tuple[int, int]:
    if not isinstance(value, tuple | list):
        return whole_number("--levels", value, limits.LEVELS)
    across, down = whole_pair("--levels", value, limits.SOME_LEVELS)
    if not down <= across > 0:
        raise LiftgenError(
            f"--levels H,V needs at least one horizontal level, and no more vertical ones than "
            f"that, not {across},{down}; try {max(across, down, 1)},{min(across, down)}"
        )
    return across if across == down else (across, down)


def _origin(value: object) -> tuple[int, int]:
    pair = value if isinstance(value, tuple | list) else (value, 0)
    return whole_pair("--origin", pair, limits.ORIGIN)


_CHECKS: dict[str, Callable[[object], object]] = {
    "bits": partial(whole_number, "--bits", limits=limits.BITS),
    "signed": partial(limits.flag, "signed"),
    "fraction_bits": partial(whole_number, "--fraction-bits", limits=limits.FRACTION_BITS),
    "levels": _levels,
    "tree": partial(choice, "--tree", choices=limits.TREE_KINDS),
    "band_order": partial(choice, "--band-order", choices=limits.BAND_ORDERS),
    "edges": limits.edge_rule,
    "start": partial(choice, "--start", choices=limits.STARTS),
    "channels": partial(whole_number, "--channels", limits=limits.CHANNELS),
    "image": partial(whole_pair, "--image", limits=limits.SIDE),
    "origin": _origin,
}


def checked_options(**options: object) -> dict[str, Any]:
    """Those that the user gave, each in the one form that `options_of` gives it too."""
    return {name: _CHECKS[name](value) for name, value in options.items() if value is not None}


def options_of(layout: Layout) -> dict[str, Any]:
    """The options that give `layout`."""
    image = layout.image
    is_asymmetric = image and image.row_levels
    return {
        **vars(layout),
        "levels": (layout.levels, layout.vertical_levels) if is_asymmetric else layout.levels,
        "tree": layout.tree_kind,
        "image": image and (image.width, image.height),
    }


def layout_of(options: Mapping[str, Any], bank: str, preset: Preset | None) -> Layout:
    fields = dict(options)
    fields["tree_kind"] = fields.pop("tree", "dyadic")
    edges = preset.edges if preset else "mirror" if bank in _MIRRORED_BANKS else "stream"
    if "image" in fields:
        edges = "mirror" if edges == "stream" else edges
        levels = fields.get("levels", preset.image_levels if preset else 1)
        across, down = levels if isinstance(levels, tuple) else (levels, levels)
        fields |= {"levels": across, "image": _image(fields["image"], across, down, preset)}
    elif isinstance(fields.get("levels"), tuple):
        raise LiftgenError("only an image has vertical levels; give --levels L, or add --image")
    elif fields["tree_kind"] == "stationary":
        edges = "stream"
    if preset and fields.get("edges", edges) == "stream":
        fields.setdefault("start", preset.start)
    layout = Layout(**{"edges": edges, **fields})
    limits.check_layout(layout, bank)
    if preset and preset.check_image and layout.image:
        preset.check_image(layout)
    return layout


def _image(size: tuple[int, int], across: int, down: int, preset: Preset | None) -> Image:
    if preset is None:
        return Image(*size, row_levels=across - down)
    of_width, of_height = (
        math.lcm(preset.size_multiple, 2**levels if preset.halves_evenly else 1)
        for levels in (across, down)
    )
    own_height = None if of_height == of_width else of_height
    return Image(*size, preset.first_axis, preset.level_shift, of_width, across - down, own_height)
