"""From any source of a transform, and the user's options, to a `Design`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from liftgen.errors import LiftgenError
from liftgen.frontend import layouts, stored
from liftgen.frontend.headroom import extra_bits
from liftgen.frontend.presets import PRESETS, Preset
from liftgen.frontend.steps_file import load_steps
from liftgen.ir import limits
from liftgen.ir.design import Design, Layout, Reference
from liftgen.ir.lifting import Lifting
from liftgen.ir.limits import choice, positive_number, shown, whole_number
from liftgen.ir.names import check_name, derive_name
from liftgen.quantize.candidate import Goal
from liftgen.quantize.chain import filters_of
from liftgen.quantize.choose import quantize
from liftgen.ranges import band_widths
from liftgen.ranges.proof import Headroom

if TYPE_CHECKING:
    from liftgen.banks import FilterBank
    from liftgen.factoring.cascade import Cascade

__all__ = ["bank_of", "is_integer_source", "make_design"]

_CASCADES = 8  # of the search's best, for the quantizer to choose from


def make_design(
    source: str | os.PathLike[str] | FilterBank,
    *,
    name: str | None = None,
    bits: int | None = None,
    signed: bool | None = None,
    gain: str | None = None,
    max_error: float | None = None,
    coeff_bits: int | None = None,
    tolerance: float | None = None,
    fraction_bits: int | None = None,
    levels: int | tuple[int, int] | None = None,
    tree: str | None = None,
    band_order: str | None = None,
    edges: str | None = None,
    start: str | None = None,
    channels: int | None = None,
    image: tuple[int, int] | None = None,
    origin: int | tuple[int, int] | None = None,
    headroom: int | None = None,
    method: str | None = None,
    all: bool = False,
    moves: str | None = None,
    pick: int | None = None,
    cascade: Cascade | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Design:
    """The integer transform of `source`. An option left at None takes the source's default.

    `source` is a catalog name, a preset's name, a `FilterBank`, or the path of a coefficient file,
    a TOML steps file or a design.json. `image` is (width, height), `origin` is x or (x, y), and an
    image's `levels` may be (horizontal, vertical).
    `method`, `all`, `moves` and `pick` (from 1) choose a factorization as `liftgen factor` lists
    them, and `cascade` gives one outright. `on_note` receives what the user should be told.
    """
    if name is not None:
        check_name(name)
    shape = layouts.checked_options(
        bits=bits,
        signed=signed,
        fraction_bits=fraction_bits,
        levels=levels,
        tree=tree,
        band_order=band_order,
        edges=edges,
        start=start,
        channels=channels,
        image=image,
        origin=origin,
    )
    goal = _checked_goal(gain, max_error, coeff_bits)
    if headroom is not None:
        headroom = whole_number("--headroom", headroom, limits.HEADROOM)
    room = extra_bits(headroom) if headroom else None
    selection = _Selection(method, all, moves, pick, cascade)
    for_real_taps = {
        "--max-error": max_error,
        "--coeff-bits": coeff_bits,
        "--tolerance": tolerance,
        "cascade": cascade,
        **selection.listing,
    }
    if isinstance(source, str | os.PathLike):
        if fixed := _integer_steps(source):
            bank, preset = fixed
            _refuse(for_real_taps, f"{bank}, whose integer steps are fixed")
            reference = Reference(bank, *filters_of(preset.lifting))
            layout = layouts.layout_of(shape, bank, preset)
            room = preset.headroom if headroom is None and layout.image else room
            return _assembled(name, preset.lifting, layout, reference, room)
        if _is_stored(source):
            _refuse({"--gain": gain, **for_real_taps}, "a design.json, which fixes every integer")
            design = _stored(Path(source), name, shape)
            if headroom is None:
                return design
            return _assembled(design.name, design.lifting, design.layout, design.reference, room)
    filter_bank = bank_of(source, tolerance, on_note)
    layout = layouts.layout_of(shape, filter_bank.name, None)
    low, high = (tuple(map(float, taps)) for taps in (filter_bank.low, filter_bank.high))
    title = "".join(c if c.isprintable() else "?" for c in filter_bank.name[:255]) or "bank"
    cascades = selection.cascades(filter_bank, frames=not layout.is_stream)
    # To the steps, fraction bits are just wider samples.
    shifted = replace(layout, bits=layout.bits + layout.fraction_bits, fraction_bits=0)
    lifting, reference = quantize(cascades, Reference(title, low, high), shifted, goal)
    return _assembled(name, lifting, layout, reference, room)


def is_integer_source(source: object) -> bool:
    """Whether `source` names integer steps: a preset, a TOML steps file or a design.json."""
    if not isinstance(source, str | os.PathLike):
        return False
    return _is_preset(source) or _is_steps_file(source) or _is_stored(source)


def bank_of(
    source: object, tolerance: float | None, on_note: Callable[[str], None] | None
) -> FilterBank:
    """The real-valued bank that `source` is or names. `on_note` hears what was done to its taps."""
    from liftgen.banks import FilterBank
    from liftgen.banks.load import find_bank

    if isinstance(source, FilterBank):
        bank = source
    elif isinstance(source, str | os.PathLike):
        bank = find_bank(source, tolerance, suggestions=PRESETS)
    else:
        raise LiftgenError(f"the bank must be a name, a path or a FilterBank, not {shown(source)}")
    if on_note:
        for note in bank.notes:
            on_note(note)
    return bank


@dataclass(frozen=True)
class _Selection:
    """Which of a bank's factorizations the quantizer may choose from."""

    method: str | None
    all: bool
    moves: str | None
    pick: int | None
    cascade: Cascade | None

    @property
    def listing(self) -> dict[str, object]:
        """The options that name an entry of `liftgen factor`."""
        return {
            "--method": self.method,
            "--all": self.all or None,
            "--moves": self.moves,
            "--pick": self.pick,
        }

    def cascades(self, bank: FilterBank, *, frames: bool) -> list[Cascade]:
        from liftgen import factoring
        from liftgen.factoring.methods import default_method, pick

        if self.cascade is not None:
            _refuse(self.listing, "a given cascade")
            return [_checked_cascade(self.cascade, bank)]
        if all(value is None for value in self.listing.values()):
            found = factoring.search(bank, frames=frames, count=_CASCADES)
            return _with_cores(found) if frames else found
        method = self.method or default_method(self.moves)
        number = 1 if self.pick is None else whole_number("--pick", self.pick, limits.LISTED)
        return [pick(bank, number, method, all=self.all, frames=frames, moves=self.moves)]


def _with_cores(cascades: list[Cascade]) -> list[Cascade]:
    """Those whose frame edges a core can handle, if there are any."""
    from liftgen.factoring import measure

    return [each for each in cascades if measure(each).reach <= limits.CORE_EDGE_REACH] or cascades


def _checked_cascade(cascade: object, bank: FilterBank) -> Cascade:
    from liftgen.factoring import Cascade

    if not isinstance(cascade, Cascade):
        raise LiftgenError(
            f"the cascade is of type {type(cascade).__name__}; give one item of `factor`'s list"
        )
    if cascade.advance:
        raise LiftgenError("the cascade looks into the future; give a causal one")
    for product, taps in zip(cascade.matrix().filters, (bank.low, bank.high), strict=True):
        size = max(abs(float(tap)) for tap in taps)
        pairs = zip_longest(product.numbers, taps, fillvalue=0)
        if any(abs(float(got) - float(wanted)) > 1e-12 * size for got, wanted in pairs):
            raise LiftgenError(
                f"the cascade does not multiply out to {bank.name}; give one of its factorizations"
            )
    return cascade


def _checked_goal(gain: object, max_error: object, coeff_bits: object) -> Goal:
    if max_error is not None and coeff_bits is not None:
        raise LiftgenError("--max-error and --coeff-bits both set the accuracy; give one of them")
    return Goal(
        gain is None or choice("--gain", gain, ("keep", "drop")) == "keep",
        None if max_error is None else positive_number("--max-error", max_error),
        None if coeff_bits is None else whole_number("--coeff-bits", coeff_bits, limits.COEFF_BITS),
    )


def _refuse(options: Mapping[str, object], source: str) -> None:
    for option, value in options.items():
        if value is not None:
            raise LiftgenError(f"{option} does not apply to {source}; leave it out")


def _integer_steps(source: str | os.PathLike[str]) -> tuple[str, Preset] | None:
    if _is_preset(source):
        return str(source).lower(), PRESETS[str(source).lower()]
    if _is_steps_file(source):
        preset = load_steps(Path(source))
        return preset.title, preset
    return None


def _is_preset(source: str | os.PathLike[str]) -> bool:
    return isinstance(source, str) and source.lower() in PRESETS


def _is_steps_file(source: str | os.PathLike[str]) -> bool:
    return Path(source).suffix.lower() == ".toml"


def _is_stored(source: str | os.PathLike[str]) -> bool:
    if isinstance(source, str) and os.path.isdir(source):
        from liftgen.banks.catalog import catalog_names

        if source.lower() in catalog_names():  # it stays a name beside an earlier build's folder
            return False
    return stored.is_design_file(Path(source))


def _stored(path: Path, name: str | None, shape: Mapping[str, Any]) -> Design:
    design = stored.load(path, name)
    fixed = layouts.options_of(design.layout)
    for option, value in shape.items():
        if value != fixed[option]:
            raise LiftgenError(
                f"{path} has {option} = {fixed[option]}, not {value}, and a design.json fixes "
                f"every integer; leave the option out, or build from {design.reference.bank} again"
            )
    return design


def _assembled(
    name: str | None,
    lifting: Lifting,
    layout: Layout,
    reference: Reference,
    headroom: Headroom | None,
) -> Design:
    widths = band_widths(lifting, layout, headroom)
    limits.check_widths(widths)
    return Design(name or derive_name(reference.bank), lifting, layout, widths, reference)
