"""A user's own integer lifting steps, in TOML. docs/design-format.md describes the file."""

from __future__ import annotations

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from liftgen.errors import LiftgenError
from liftgen.frontend.presets import Preset
from liftgen.ir import limits
from liftgen.ir.documents import blaming, items, label, read_text, table
from liftgen.ir.lifting import HIGH, LOW, AlignedStep, Lifting
from liftgen.ir.limits import choice, flag, shown, whole_number

_TARGETS = {"even": LOW, "odd": HIGH, "low": LOW, "high": HIGH}
_SETTINGS = (
    "name",
    "edges",
    "start",
    "first_axis",
    "level_shift",
    "size_multiple",
    "double_lone_high",
)
_POSITION = (-limits.MAX_TAPS, limits.MAX_TAPS)


def load_steps(path: Path) -> Preset:
    """The transform in a steps file. Its title is the file's `name`, or else the file's stem."""
    with blaming(path):
        document = table("the file", _parsed(read_text(path)), ("step",), _SETTINGS)
        listed = items("[[step]]", document["step"], 1, limits.MAX_STEPS)
        steps = [_step(f"step {number}", step) for number, step in enumerate(listed, 1)]
        doubled = flag("double_lone_high", document.get("double_lone_high", False))
        lifting = replace(Lifting.from_aligned(steps), double_lone_high=doubled)
        limits.check_size(lifting)
        return Preset(
            label("name", document.get("name", path.stem)),
            path.name,
            lifting,
            choice("edges", document.get("edges", "stream"), limits.EDGES),
            choice("first_axis", document.get("first_axis", "columns"), limits.AXES),
            whole_number("level_shift", document.get("level_shift", 0), limits.LEVEL_SHIFT),
            whole_number("size_multiple", document.get("size_multiple", 1), limits.SIZE_MULTIPLE),
            start=choice("start", document.get("start", "zero"), limits.STARTS),
        )


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise LiftgenError(f"not valid TOML: {error}; correct that line") from None
    except (ValueError, RecursionError):
        raise LiftgenError("a number or a nesting is far too large; correct the file") from None


def _step(what: str, value: object) -> AlignedStep:
    step = table(what, value, ("target", "taps", "at"), ("operation", "offset", "shift"))
    target = _TARGETS[choice(f"{what}'s target", step["target"], tuple(_TARGETS))]
    listed = items(f"{what}'s taps", step["taps"], 1, limits.MAX_TAPS)
    taps = limits.integer_taps(f"{what}'s taps", listed)
    shift = whole_number(f"{what}'s shift", step.get("shift", 0), limits.SHIFT)
    offset = whole_number(f"{what}'s offset", step.get("offset", 0), (0, (1 << shift) - 1))
    operation = choice(f"{what}'s operation", step.get("operation", "add"), ("add", "subtract"))
    placed = zip(_positions(what, step["at"], len(taps)), taps, strict=True)
    adding = AlignedStep(target, tuple(sorted(pair for pair in placed if pair[1])), offset, shift)
    return adding if operation == "add" else adding.subtracted


def _positions(what: str, value: object, count: int) -> list[int]:
    listed = items(f"{what}'s 'at', one position for each tap,", value, count, count)
    positions = [whole_number(f"each position of {what}", item, _POSITION) for item in listed]
    if any(position % 2 == 0 for position in positions) or len(set(positions)) < count:
        raise LiftgenError(
            f"{what} has at = {shown(positions)}; give distinct odd distances from the target "
            "sample, such as [-1, 1] for its two neighbours"
        )
    return positions
