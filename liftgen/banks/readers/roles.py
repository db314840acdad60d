"""Which of a file's lists of numbers are the two analysis filters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from liftgen.algebra.fields import Number
from liftgen.banks.adopt import NEAR, miss
from liftgen.banks.readers.labels import Role, letter_of, role_of, words_of
from liftgen.banks.readers.series import Omission, Series
from liftgen.errors import LiftgenError

Pair = tuple[Series, Series | None]
"""The low-pass, and the high-pass if the file has one."""

LIFTING_STEPS = (
    "these are lifting steps, not taps; give the analysis filters, which MATLAB's ls2filt returns, "
    "or write integer steps as a TOML file"
)


def named_filters(series: Sequence[Series], names: Sequence[str]) -> Pair:
    """The lists that --filters names, by label or by number."""
    chosen = []
    for name in names:
        found = [each for each in series if words_of(each.label) == words_of(name) != ""]
        found = [each for each in found if each.label == name] or found
        found = found or [each for k, each in enumerate(series, 1) if str(k) == name]
        if len(found) != 1:
            raise LiftgenError(
                f"--filters: {'several lists are' if found else 'no list is'} called "
                f"{name[:30]!r}; the file has {listed(series, series)}"
            )
        chosen += found
    return chosen[0], chosen[1] if len(chosen) > 1 else None


def filters_among(every: Sequence[Series], manner: str, notes: list[str]) -> Pair:
    """The low-pass and the high-pass, by their labels or else by their order. Adds to `notes`."""
    series = _without_denominator(_without_index(list(every), notes), notes)
    series = _with_letters_settled(series, notes)
    if not series:
        raise LiftgenError("found no taps; give one or two rows or columns of numbers")
    low, high = _labelled(series, "low", every), _labelled(series, "high", every)
    if not low and any(role_of(each.label) == "step" for each in series):
        raise LiftgenError(LIFTING_STEPS)
    others = [each for each in series if role_of(each.label) in (None, "index")]
    if not low and not high:
        if not others:
            raise LiftgenError(
                f"found only synthesis filters, {listed(series, every)}; give the analysis "
                "filters, or name them with --filters LOW,HIGH"
            )
        return _in_order(others, manner, every, notes)
    if len(others) == 1 and not (low and high):
        low, high = low or others[0], high or others[0]
    elif others:
        notes.append(Omission(f"left out {listed(others, every)}"))
    if low is None:
        raise LiftgenError(
            "found a high-pass but no low-pass; add it, or name the two with --filters LOW,HIGH "
            f"from {listed(every, every)}"
        )
    return low, high


def by_dc(first: Series, second: Series, notes: list[str]) -> Pair:
    """The two in their order, or swapped with a note if only the second passes DC."""
    if passes_dc(second.taps) and not passes_dc(first.taps) and not first.fault:
        notes.append("the second filter passes DC and the first does not: it is the low-pass")
        return second, first
    return first, second


def passes_dc(taps: tuple[Number, ...]) -> bool:
    return bool(20 * abs(sum(taps)) > sum(map(abs, taps)))


def same_sizes(*filters: tuple[Number, ...]) -> bool:
    """Whether two filters differ only in signs and scale, as analysis and synthesis ones do."""
    first, second = ([abs(tap) for tap in taps if tap] for taps in filters)
    largest = max(first, default=1), max(second, default=1)
    return len(first) == len(second) and all(
        abs(a / largest[0] - b / largest[1]) < 1e-3 for a, b in zip(first, second, strict=True)
    )


def listed(series: Sequence[Series], every: Sequence[Series]) -> str:
    """Each list by the number and the label that --filters takes."""
    names = []
    for each in series[:6]:
        number = next((k for k, other in enumerate(every, 1) if other is each), None)
        names.append(f"list {number or ''} {repr(each.label[:30]) if each.label else ''}")
    return ", ".join(" ".join(name.split()) for name in names) + ", ..." * (len(series) > 6)


def _without_index(series: list[Series], notes: list[str]) -> list[Series]:
    if len(series) < 2:
        return series
    for index in series:
        places = index.taps
        if not all(getattr(place, "denominator", 0) == 1 for place in places):
            continue
        named = role_of(index.label) == "index"
        steps = {b - a for a, b in pairwise(sorted(places) if named else places)}
        rest = [each for each in series if each is not index]
        if steps == {1} and role_of(index.label) in (None, "index"):
            if not named and len(places) < 4:
                notes.append(f"took {', '.join(map(str, places))} as an index, and not as taps")
            if list(places) == sorted(places):
                return rest
            return [replace(each, taps=_sorted_by(places, each.taps)) for each in rest]
        if named and steps:
            raise LiftgenError(
                f"the index {index.label!r} skips or repeats a number; list every tap once"
            )
    return series


def _sorted_by(places: tuple[Number, ...], taps: tuple[Number, ...]) -> tuple[Number, ...]:
    by_place = dict(zip(places, taps, strict=False))
    return tuple(by_place.get(place, 0) for place in sorted(places))


def _without_denominator(series: list[Series], notes: list[str]) -> list[Series]:
    """Design tools export an FIR filter as b and a, where a is 1, 0, 0, ..."""
    labels = [words_of(each.label) for each in series]
    kept = []
    for label, each in zip(labels, series, strict=True):
        is_named = role_of(label) == "denominator" or (label == "a" and "b" in labels)
        if role_of(label) == "denominator" and not _is_one(each):
            raise LiftgenError(
                f"the denominator {each.label!r} is not 1, so this is an IIR filter; liftgen "
                "needs FIR taps"
            )
        if not (is_named and _is_one(each)):
            kept.append(each)
    if len(kept) == 2 and _is_one(kept[1]) and not role_of(kept[1].label):
        b, a = kept[0].taps, kept[1].taps
        # Orthonormal Haar reconstructs with 1, 0 too, but nobody means that.
        is_haar = len(b) == 2 and all(abs(2 * tap**2 - 1) < 1e-3 for tap in b)
        if is_haar or miss(b, None) < NEAR <= miss(b, a):
            notes.append("took the second list, 1 and zeros, as an FIR filter's denominator")
            return kept[:1]
    return kept


def _is_one(series: Series) -> bool:
    return series.taps[:1] == (1,) and not any(series.taps[1:])


def _with_letters_settled(series: list[Series], notes: list[str]) -> list[Series]:
    """Most books call the low-pass h or h0. Some call it g, and GSL and others call it h1."""
    lettered = {letter_of(each.label): each for each in series}
    low_labelled = [each for each in series if role_of(each.label) == "low"]
    for low, high in (("h1", "g1"), ("h1", "h2"), ("g", "h")):
        if low not in lettered or high not in lettered:
            continue
        pair = lettered[low], lettered[high]
        rivals = [each for each in low_labelled if each is not pair[1]]
        if not rivals and passes_dc(pair[0].taps) and not passes_dc(pair[1].taps):
            notes.append(
                f"{pair[0].label} passes DC and {pair[1].label} does not: took them as the "
                "low-pass and the high-pass"
            )
            rest = [each for each in series if each is not pair[0] and each is not pair[1]]
            return [replace(pair[0], label="low"), replace(pair[1], label="high"), *rest]
    return series


def _labelled(series: list[Series], role: Role, every: Sequence[Series]) -> Series | None:
    alike = {(each.taps, each.fault): each for each in series if role_of(each.label) == role}
    found = list(alike.values())
    if len(found) > 1:
        raise LiftgenError(
            next((each.fault for each in found if each.fault), None)
            or f"the {role}-pass is ambiguous: {listed(found, every)} could each be it; "
            "choose with --filters LOW,HIGH"
        )
    return found[0] if found else None


def _in_order(series: list[Series], manner: str, every: Sequence[Series], notes: list[str]) -> Pair:
    if len(series) == 1:
        return series[0], None
    if fault := next((each.fault for each in series if each.fault), None):
        raise LiftgenError(f"{fault}, or choose other lists with --filters LOW,HIGH")
    if len(series) == 4 and all(same_sizes(series[k].taps, series[3 - k].taps) for k in (0, 1)):
        notes.append("of four unlabelled filters, the first two were taken as the analysis pair")
    elif len(series) != 2:
        raise LiftgenError(
            f"read {manner}, there are {len(series)} filters, and which to use is ambiguous; "
            f"choose with --filters LOW,HIGH from {listed(series, every)}"
        )
    return by_dc(series[0], series[1], notes)
