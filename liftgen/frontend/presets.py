"""The standards' transforms, as data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from liftgen.errors import LiftgenError
from liftgen.frontend.headroom import dropped_bit_planes, vc2_dequantized
from liftgen.ir.design import Edges, Layout, Start
from liftgen.ir.lifting import HIGH, LOW, AlignedStep, Lifting
from liftgen.ranges.proof import Headroom


@dataclass(frozen=True)
class Preset:
    """A transform that is fixed to the last bit, with the rules that its standard sets."""

    title: str
    source: str
    lifting: Lifting
    edges: Edges
    first_axis: Literal["rows", "columns"]
    level_shift: int = 0
    size_multiple: int = 1
    halves_evenly: bool = False
    """Whether each side of an image must be a multiple of 2 to the power of its levels."""
    headroom: Headroom | None = None
    """What the standard's quantizer can make of an image's bands."""
    start: Start = "zero"
    """Where its steps serve a stream."""
    image_levels: tuple[int, int] = (1, 1)
    """An image's default levels: horizontal and vertical."""
    check_image: Callable[[Layout], None] | None = None
    """Refuses an image's layout that the standard does not allow."""


def _add(target: int, taps: tuple[int, ...], shift: int, *, rounded: bool = True) -> AlignedStep:
    """Add the symmetric sum whose taps, from the nearest neighbours outwards, are `taps`."""
    pairs = [(side * (2 * k + 1), tap) for k, tap in enumerate(taps) for side in (-1, 1)]
    return AlignedStep(target, tuple(sorted(pairs)), (1 << shift >> 1) if rounded else 0, shift)


def _subtract(
    target: int, taps: tuple[int, ...], shift: int, *, rounded: bool = True
) -> AlignedStep:
    return _add(target, taps, shift, rounded=rounded).subtracted


def _vc2(title: str, level_shift: int, *steps: AlignedStep) -> Preset:
    source = "SMPTE ST 2042-1, matched against vc2_conformance"
    lifting = Lifting.from_aligned(steps)
    return Preset(
        f"VC-2 {title}", source, lifting, "clamp", "rows", level_shift, 1, True, vc2_dequantized
    )


def _check_jpeg_xs(layout: Layout) -> None:
    assert layout.image
    across, down, image = layout.levels, layout.vertical_levels, layout.image
    if across > 5 or down > 2:
        raise LiftgenError(
            f"JPEG XS has up to 5 horizontal and 2 vertical levels, not {across} and {down}; "
            f"give --levels {min(across, 5)},{min(down, 2)}"
        )
    if image.width < 1 << across or image.height < 1 << down:
        raise LiftgenError(
            f"JPEG XS at --levels {across},{down} needs at least {1 << across}x{1 << down} pixels, "
            f"not {image.width}x{image.height}; give a larger --image, or fewer --levels"
        )
    if layout.bits + layout.fraction_bits > 20:
        remedy = "fewer --bits" if layout.bits > 20 else f"--fraction-bits {20 - layout.bits}"
        raise LiftgenError(
            f"JPEG XS shifts its samples to at most 20 bits, not "
            f"{layout.bits + layout.fraction_bits}; give {remedy}"
        )
    if layout.edges != "mirror" or any(layout.origin):
        raise LiftgenError(
            "JPEG XS mirrors its edges, and has no origin; leave out --edges and --origin, "
            "or use jpeg2000-53, which has the same steps"
        )


_FIVE_THREE = Lifting.from_aligned([_subtract(HIGH, (1,), 1, rounded=False), _add(LOW, (1,), 2)])
_HAAR = (AlignedStep(HIGH, ((-1, -1),), 0, 0), AlignedStep(LOW, ((1, 1),), 1, 1))

PRESETS: dict[str, Preset] = {
    "jpeg2000-53": Preset(
        "JPEG 2000 reversible 5/3",
        "ISO/IEC 15444-1, matched against OpenJPH and OpenJPEG",
        replace(_FIVE_THREE, double_lone_high=True),
        "mirror",
        "columns",
        headroom=dropped_bit_planes,
    ),
    "jpeg-xs": Preset(
        "JPEG XS 5/3",
        "ISO/IEC 21122-1, matched against outputs of SVT-JPEG-XS and libjxs",
        _FIVE_THREE,
        "mirror",
        "columns",
        headroom=dropped_bit_planes,
        image_levels=(5, 2),
        check_image=_check_jpeg_xs,
    ),
    "ccsds-97m": Preset(
        "CCSDS 122 integer 9/7M",
        "CCSDS 122.0-B, matched against outputs of xbarin02/ccsds",
        Lifting.from_aligned([_subtract(HIGH, (9, -1), 4), _subtract(LOW, (-1,), 2)]),
        "mirror",
        "rows",
        size_multiple=8,
        halves_evenly=True,
        headroom=dropped_bit_planes,
    ),
    "vc2-dd97": _vc2("Deslauriers-Dubuc 9/7", 1, _subtract(HIGH, (9, -1), 4), _add(LOW, (1,), 2)),
    "vc2-legall": _vc2("LeGall 5/3", 1, _subtract(HIGH, (1,), 1), _add(LOW, (1,), 2)),
    "vc2-dd137": _vc2(
        "Deslauriers-Dubuc 13/7", 1, _subtract(HIGH, (9, -1), 4), _add(LOW, (9, -1), 5)
    ),
    "vc2-haar0": _vc2("Haar, no shift", 0, *_HAAR),
    "vc2-haar1": _vc2("Haar, single shift", 1, *_HAAR),
    "vc2-fidelity": _vc2(
        "Fidelity", 0, _add(LOW, (161, -46, 21, -8), 8), _subtract(HIGH, (81, -25, 10, -2), 8)
    ),
    "vc2-daub97": _vc2(
        "Daubechies 9/7",
        1,
        _subtract(HIGH, (6497,), 12),
        _subtract(LOW, (217,), 12),
        _add(HIGH, (3616,), 12),
        _add(LOW, (1817,), 12),
    ),
}
