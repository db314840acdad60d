"""design.json: a `Design` as text. docs/design-format.md is the specification."""

from __future__ import annotations

import json
from dataclasses import asdict, fields
from typing import Any

from liftgen.errors import LiftgenError
from liftgen.ir import limits
from liftgen.ir.design import SINCE_FORMAT_2, Design, Image, Layout, Reference
from liftgen.ir.documents import items, label, table
from liftgen.ir.lifting import CHANNEL_NAMES, Lifting, Step
from liftgen.ir.limits import choice, flag, real_number, shown, whole_number, whole_pair
from liftgen.ir.names import check_name

FORMAT = 2
"""The newest. A design is written in the oldest format that can express it."""
_MAX_REFERENCE_TAPS = 2 * limits.MAX_REACH + 2


def dumps(design: Design) -> str:
    """The text of design.json: the same design gives the same bytes."""
    transform = design.transform
    parts = {**transform, "layout.image": transform["layout"]["image"] or {}}
    is_newer = any(key in parts[part] for part, keys in SINCE_FORMAT_2.items() for key in keys)
    document = {
        "format": 2 if is_newer else 1,
        "name": design.name,
        "fingerprint": design.fingerprint,
        **transform,
        "reference": asdict(design.reference),
    }
    return _spread(document, depth=0) + "\n"


def parse(text: str, name: str | None = None) -> Design:
    """The design that `text` describes. Its widths are not yet held against a proof."""
    document = _document(text)
    layout = _layout(document["layout"], document["format"])
    reference = _reference(document["reference"])
    limits.check_layout(layout, reference.bank)
    design = Design(
        check_name(name or document["name"]),
        _lifting(document["lifting"], document["format"]),
        layout,
        _widths(document["widths"], layout),
        reference,
    )
    if document["fingerprint"] != design.fingerprint:
        raise LiftgenError(
            f"the transform was edited and no longer has the fingerprint "
            f"{shown(document['fingerprint'])}; restore the file or, if the edit is meant, "
            f"set the fingerprint to {design.fingerprint!r}"
        )
    return design


def _spread(value: Any, depth: int) -> str:
    """JSON with one line for each setting and each step."""
    if isinstance(value, dict) and depth < 2:
        brackets = "{}"
        lines = [f'"{key}": {_spread(item, depth + 1)}' for key, item in value.items()]
    elif isinstance(value, tuple) and value and isinstance(value[0], dict):
        brackets = "[]"
        lines = [json.dumps(item) for item in value]
    else:
        return json.dumps(value)
    indent = "  " * depth
    body = ",\n".join(f"{indent}  {line}" for line in lines)
    return f"{brackets[0]}\n{body}\n{indent}{brackets[1]}"


def _document(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise LiftgenError(
            f"line {error.lineno} is not valid JSON ({error.msg}); restore the file or build again"
        ) from None
    except LiftgenError:
        raise
    except (ValueError, RecursionError):
        raise LiftgenError("a number or a nesting is far too large; restore the file") from None
    if not isinstance(document, dict) or "format" not in document:
        raise LiftgenError('no "format" is given; use a design.json that liftgen build wrote')
    version = whole_number("format", document["format"], (1, 2**31))
    if version > FORMAT:
        raise LiftgenError(
            f"format {version} is newer than this release, which reads up to {FORMAT}; "
            "upgrade liftgen"
        )
    return table("the design", document, ("format", "fingerprint", *_keys(Design)))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise LiftgenError(f"the key {shown(key)} appears twice; keep one")
        mapping[key] = value
    return mapping


def _keys(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def _part(name: str, value: object, kind: type, version: int) -> dict[str, Any]:
    """The table `name`, with the keys that this version of the format has."""
    newer = SINCE_FORMAT_2[name]
    required = [key for key in _keys(kind) if key not in newer]
    return table(name, value, required, newer if version > 1 else ())


def _layout(value: object, version: int) -> Layout:
    layout = _part("layout", value, Layout, version)
    return Layout(
        whole_number("layout.bits", layout["bits"], limits.BITS),
        flag("layout.signed", layout["signed"]),
        whole_number("layout.levels", layout["levels"], limits.LEVELS),
        choice("layout.edges", layout["edges"], limits.EDGES),
        whole_number("layout.channels", layout["channels"], limits.CHANNELS),
        whole_pair("layout.origin", layout["origin"], limits.ORIGIN),
        None if layout["image"] is None else _image(layout["image"], version),
        choice("layout.start", layout.get("start", "zero"), limits.STARTS),
        whole_number("layout.fraction_bits", layout.get("fraction_bits", 0), limits.FRACTION_BITS),
        choice("layout.tree_kind", layout.get("tree_kind", "dyadic"), limits.TREE_KINDS),
        choice("layout.band_order", layout.get("band_order", "natural"), limits.BAND_ORDERS),
    )


def _image(value: object, version: int) -> Image:
    image = _part("layout.image", value, Image, version)
    height_multiple = None
    if "height_multiple" in image:
        what = "layout.image.height_multiple"
        height_multiple = whole_number(what, image["height_multiple"], limits.SIZE_MULTIPLE)
    return Image(
        whole_number("layout.image.width", image["width"], limits.SIDE),
        whole_number("layout.image.height", image["height"], limits.SIDE),
        choice("layout.image.first_axis", image["first_axis"], limits.AXES),
        whole_number("layout.image.level_shift", image["level_shift"], limits.LEVEL_SHIFT),
        whole_number("layout.image.size_multiple", image["size_multiple"], limits.SIZE_MULTIPLE),
        whole_number("layout.image.row_levels", image.get("row_levels", 0), limits.SOME_LEVELS),
        height_multiple,
    )


def _lifting(value: object, version: int) -> Lifting:
    stored = _part("lifting", value, Lifting, version)
    low, high = (flag("lifting.negate", x) for x in items("lifting.negate", stored["negate"], 2, 2))
    lifting = Lifting(
        whole_pair("lifting.input_delays", stored["input_delays"], limits.DELAY),
        flag("lifting.swap", stored["swap"]),
        _steps("lifting.steps", stored["steps"]),
        whole_pair("lifting.output_delays", stored["output_delays"], limits.DELAY),
        _steps("lifting.scaling", stored["scaling"]),
        (low, high),
        flag("lifting.double_lone_high", stored["double_lone_high"]),
        flag("lifting.scale_unpaired", stored.get("scale_unpaired", False)),
    )
    if any(step.delay or len(step.taps) > 1 for step in lifting.scaling):
        raise LiftgenError("each step of lifting.scaling must have one tap and no delay")
    limits.check_size(lifting)
    return lifting


def _steps(what: str, value: object) -> tuple[Step, ...]:
    steps = items(what, value, 0, limits.MAX_STEPS)
    return tuple(_step(f"{what}[{index}]", step) for index, step in enumerate(steps))


def _step(what: str, value: object) -> Step:
    step = table(what, value, _keys(Step))
    shift = whole_number(f"{what}.shift", step["shift"], limits.SHIFT)
    return Step(
        CHANNEL_NAMES.index(choice(f"{what}.target", step["target"], CHANNEL_NAMES)),
        whole_number(f"{what}.delay", step["delay"], limits.DELAY),
        limits.integer_taps(
            f"{what}.taps", items(f"{what}.taps", step["taps"], 1, limits.MAX_TAPS)
        ),
        whole_number(f"{what}.offset", step["offset"], (0, (1 << shift) - 1)),
        shift,
    )


def _widths(value: object, layout: Layout) -> tuple[tuple[int, ...], ...]:
    counts = [len(layout.tree.outputs_of(level + 1)) for level in range(layout.levels)]
    return tuple(
        tuple(
            whole_number(f"each of widths[{index}]", bits, limits.BAND_BITS)
            for bits in items(f"widths[{index}]", level, counts[index], counts[index])
        )
        for index, level in enumerate(items("widths", value, layout.levels, layout.levels))
    )


def _reference(value: object) -> Reference:
    reference = table("reference", value, _keys(Reference))

    def numbers(key: str, least: int, most: int) -> tuple[float, ...]:
        listed = items(f"reference.{key}", reference[key], least, most)
        return tuple(real_number(f"each of reference.{key}", number) for number in listed)

    factors = numbers("factors", 2, 2)
    if min(map(abs, factors)) < 1e-100:
        raise LiftgenError("reference.factors must not be zero")
    low, high = (numbers(key, 1, _MAX_REFERENCE_TAPS) for key in CHANNEL_NAMES)
    return Reference(
        label("reference.bank", reference["bank"]), low, high, (factors[0], factors[1])
    )
