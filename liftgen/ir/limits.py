"""What a design may be. Options, TOML steps and design.json all pass these checks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args

from liftgen.errors import LiftgenError
from liftgen.ir.design import BandOrder, Edges, Image, Layout, Start, TreeKind
from liftgen.ir.lifting import Lifting
from liftgen.wording import counted

BITS = (2, 32)
LEVELS = (1, 12)
SOME_LEVELS = (0, LEVELS[1])
MOST_UNDYADIC_LEVELS = 8  # each further level doubles the state of packets and of all phases
FRACTION_BITS = (0, 16)
CHANNELS = (1, 1024)
SIDE = (1, 16384)
ORIGIN = (0, 2**32 - 1)  # JPEG 2000's reference grid
LEVEL_SHIFT = (0, 8)
SIZE_MULTIPLE = (1, SIDE[1])
COEFF_BITS = (1, 40)
HEADROOM = (0, 16)
LISTED = (1, 100_000)  # factorizations
BAND_BITS = (1, 62)
SHIFT = (0, 60)
TAP = (-(2**62), 2**62)
DELAY = (0, 512)
MAX_STEPS = 600
MAX_TAPS = 512
MAX_REACH = 1024
CORE_EDGE_REACH = 47  # samples; the edge multiplexers grow with its cube
EDGES: tuple[Edges, ...] = get_args(Edges)
STARTS: tuple[Start, ...] = get_args(Start)
TREE_KINDS: tuple[TreeKind, ...] = get_args(TreeKind)
BAND_ORDERS: tuple[BandOrder, ...] = get_args(BandOrder)
_PYWAVELETS_MODES: dict[str, Edges] = {
    "zero": "stream",
    "reflect": "mirror",
    "periodization": "periodic",
}
AXES: tuple[Literal["rows", "columns"], ...] = ("rows", "columns")

_Choice = TypeVar("_Choice", bound=str)


def shown(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number that large"
    text = " ".join(repr(value).split())
    return text if len(text) <= 40 else text[:37] + "..."


def whole_number(what: str, value: object, limits: tuple[int, int]) -> int:
    low, high = limits
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise LiftgenError(
            f"{what} must be a whole number from {low} to {high}, not {shown(value)}"
        )
    return int(value)


def whole_pair(what: str, value: object, limits: tuple[int, int]) -> tuple[int, int]:
    if isinstance(value, str) or not isinstance(value, Sequence) or len(value) != 2:
        raise LiftgenError(f"{what} must be two whole numbers, not {shown(value)}")
    first, second = (whole_number(f"each number of {what}", item, limits) for item in value)
    return first, second


def _is_moderate(value: Any) -> bool:
    return bool(abs(value) < 1e100)


def real_number(what: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_moderate(value):
        raise LiftgenError(f"{what} must be a finite number, not {shown(value)}")
    return float(value)


def positive_number(what: str, value: object) -> float:
    number = real_number(what, value)
    if not 0 < number < math.inf:
        raise LiftgenError(f"{what} must be above zero, not {shown(value)}")
    return number


def flag(what: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise LiftgenError(f"{what} must be true or false, not {shown(value)}")
    return value


def choice(what: str, value: object, choices: Sequence[_Choice]) -> _Choice:
    if not isinstance(value, str) or value not in choices:
        listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
        raise LiftgenError(f"{what} must be {listed}, not {shown(value)}")
    return choices[choices.index(value)]


def edge_rule(name: object) -> Edges:
    """The rule that `name` stands for, in our words or in PyWavelets'."""
    if isinstance(name, str) and name in _PYWAVELETS_MODES:
        return _PYWAVELETS_MODES[name]
    if name == "symmetric":
        raise LiftgenError(
            "--edges symmetric repeats a frame's end samples, which lifting cannot do; "
            "use mirror, which is PyWavelets' reflect"
        )
    return choice("--edges", name, EDGES)


def integer_taps(what: str, values: Sequence[object]) -> tuple[int, ...]:
    taps = tuple(whole_number(f"each of {what}", value, TAP) for value in values)
    if not any(taps):
        raise LiftgenError(f"{what} are all zero; remove the step")
    return taps


def check_size(lifting: Lifting) -> None:
    """Refuse steps whose filters are far longer than any in use, before proving anything."""
    if lifting.reach > MAX_REACH:
        raise LiftgenError(
            f"the steps' taps and delays span {lifting.reach} pairs of samples and the limit is "
            f"{MAX_REACH}; use fewer or shorter steps"
        )


def check_layout(layout: Layout, bank: str) -> None:
    """Refuse fields that are each in range but do not go together."""
    image, (x, y) = layout.image, layout.origin
    if layout.is_stream and image:
        raise LiftgenError("an image has edges; use --edges mirror, clamp or periodic")
    if layout.is_stream and (x or y):
        raise LiftgenError(
            "a stream has no origin; leave out --origin, or use --edges mirror, clamp or periodic"
        )
    if layout.start != "zero" and not layout.is_stream:
        kind = "an image" if image else f"a frame with {layout.edges} edges"
        remedy = "leave it out" if image else "leave it out, or use --edges stream"
        raise LiftgenError(f"--start {layout.start} is for streams, not for {kind}; {remedy}")
    if y and not image:
        raise LiftgenError("only an image has a Y origin; give --origin X alone, or add --image")
    _check_tree(layout)
    if image:
        _check_image(layout, image, bank)


def _check_tree(layout: Layout) -> None:
    kind = layout.tree_kind
    if layout.band_order != "natural" and kind != "packets":
        raise LiftgenError("--band-order is for packets; add --tree packets, or leave it out")
    if kind == "dyadic":
        return
    if layout.image:
        raise LiftgenError(f"--tree {kind} is for signals, not images; leave out one of the two")
    if layout.levels > MOST_UNDYADIC_LEVELS:
        raise LiftgenError(
            f"--tree {kind} takes up to {MOST_UNDYADIC_LEVELS} levels, not {layout.levels}; "
            "give fewer --levels"
        )
    if any(layout.origin):
        raise LiftgenError(f"--tree {kind} takes no --origin; leave it out")
    if kind == "stationary" and not layout.is_stream:
        raise LiftgenError(
            f"--tree stationary is for streams, not for frames with {layout.edges} edges; "
            "give --edges stream"
        )
    if kind == "stationary" and layout.start != "zero":
        raise LiftgenError("--tree stationary starts from zero; give --start zero, or leave it out")


def _check_image(layout: Layout, image: Image, bank: str) -> None:
    if image.row_levels > layout.levels:
        raise LiftgenError(
            f"layout.image.row_levels is {image.row_levels}, but there are only "
            f"{counted(layout.levels, 'level')}; restore the file"
        )
    across, down = image.multiples
    if image.width % across or image.height % down:
        width, height = image.width + -image.width % across, image.height + -image.height % down
        raise LiftgenError(
            f"{bank} at {levels_in_words(layout)} needs {size_rule(image)}, "
            f"not {image.width}x{image.height}; pad the image to {width}x{height}"
        )


def levels_in_words(layout: Layout) -> str:
    """Such as "3 levels", or "5 horizontal and 2 vertical levels"."""
    if layout.image and layout.image.row_levels:
        return f"{layout.levels} horizontal and {layout.vertical_levels} vertical levels"
    return counted(layout.levels, "level")


def size_rule(image: Image) -> str:
    across, down = image.multiples
    if across == down:
        return f"sides that are multiples of {across}"
    height = f" and a height that is a multiple of {down}" * (down > 1)
    return f"a width that is a multiple of {across}" + height


def check_widths(widths: Sequence[Sequence[int]]) -> None:
    """Refuse bands that the 64-bit words of the model and the C kernels cannot carry."""
    for level, bands in enumerate(widths, 1):
        if max(bands) > BAND_BITS[1]:
            raise LiftgenError(
                f"a band of level {level} would need {max(bands)} bits and the limit is "
                f"{BAND_BITS[1]}; use fewer --bits or --levels, or less --headroom"
            )
