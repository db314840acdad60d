"""Which of a file's lists of numbers are the two analysis filters.

A file often allows several readings: by rows or by columns, with a comma as a separator or as a
decimal mark. Perfect reconstruction is so strict a test that it nearly always leaves just one.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from liftgen.algebra.fields import Number
from liftgen.banks.adopt import NEAR, miss
from liftgen.errors import LiftgenError

Role = Literal["low", "high", "synthesis", "index"]

_SYNTHESIS = r"\b(rec|recon\w*|synth\w*|inverse|dual|(lo|hi|low|high) ?r|rec(lo|hi)|[fg] ?[01])\b"
_ROLES: dict[Role, str] = {
    "low": r"\b(lo|low|lowpass|lpf?|lod|declo|ld|h ?0|scaling|approx\w*|tiefpass)\b|^h$",
    "high": r"\b(hi|high|highpass|hpf?|hid|dechi|hd|h ?1|details?|hochpass)\b|^(g|wavelet)$",
    "index": r"^(n|k|i|idx|index|tap|no|nr|tap (index|no|number)|row|unnamed 0)$",
}


@dataclass(frozen=True)
class Series:
    """A row, a column or a variable, with whatever the file calls it."""

    label: str
    taps: tuple[Number, ...]


@dataclass(frozen=True)
class Reading:
    """One way to take a file. `manner` completes "read ..."."""

    manner: str
    low: tuple[Number, ...]
    high: tuple[Number, ...] | None
    notes: tuple[str, ...] = ()


def role_of(label: str) -> Role | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:200])
    words = " ".join(re.findall(r"[^\W_]+", spaced.lower()))
    if re.search(_SYNTHESIS, words):
        return "synthesis"
    roles = [role for role, pattern in _ROLES.items() if re.search(pattern, words)]
    return roles[0] if len(roles) == 1 else None


def reading_of(series: Sequence[Series], manner: str) -> Reading:
    """Go by the labels, and by the customary order where there are none."""
    series = _without_index([each for each in series if each.taps])
    if not series:
        raise LiftgenError("found no taps; give one or two rows or columns of numbers")
    low, high = _labelled(series, "low"), _labelled(series, "high")
    others = [each for each in series if role_of(each.label) in (None, "index")]
    if low or high:
        if len(others) == 1 and not (low and high):
            low, high = low or others[0], high or others[0]
        if low is None:
            raise LiftgenError("found a high-pass but no low-pass; add it, labelled low")
        return Reading(manner, low.taps, high.taps if high else None)
    if not others:
        raise LiftgenError(
            f"found only synthesis filters ({_labels(series)}); give the analysis filters, "
            "labelled low and high"
        )
    return _in_order(others, manner)


def choose(readings: Iterable[Reading | LiftgenError]) -> Reading:
    """The one reading that reconstructs. If none does, the first: its fault will be named."""
    readings = list(readings)
    found = [each for each in readings if isinstance(each, Reading) and not _is_trivial(each)]
    found += filter(None, map(_halved, list(found)))
    distinct = {(each.low, each.high): each for each in reversed(found)}
    errors = [(miss(*taps), reading) for taps, reading in reversed(distinct.items())]
    least = min((error for error, _ in errors), default=1)
    if least >= NEAR:
        if isinstance(readings[0], LiftgenError):
            raise readings[0]
        if _is_trivial(readings[0]):
            raise LiftgenError("found no filter of two or more taps; check the layout")
        return readings[0]
    sound = [reading for error, reading in errors if error <= 10 * least + 1e-9 and error < NEAR]
    # An orthogonal pair, joined or interleaved, is an orthogonal filter again: trust the pair.
    sound = [reading for reading in sound if reading.high] or sound
    if len(sound) > 1:
        raise LiftgenError(
            f"the taps are ambiguous: they make one bank if read {sound[0].manner}, and another "
            f"if read {sound[1].manner}; label the filters low and high, with decimal points"
        )
    return sound[0]


def _is_trivial(reading: Reading) -> bool:
    """Single taps always reconstruct, which proves nothing."""
    return all(sum(map(bool, taps)) < 2 for taps in (reading.low, reading.high or ()))


def _halved(reading: Reading) -> Reading | None:
    """One list may hold an orthogonal low-pass and then its high-pass."""
    half = len(reading.low) // 2
    low, high = reading.low[:half], reading.low[half:]
    if reading.high or half < 4 or miss(low, high) >= NEAR or not _same_sizes(low, high[::-1]):
        return None
    pair = _in_order([Series("", low), Series("", high)], reading.manner)
    return replace(pair, notes=("the list holds two filters, one after the other", *pair.notes))


def _without_index(series: list[Series]) -> list[Series]:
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


def _labelled(series: list[Series], role: Role) -> Series | None:
    found = list({each.taps: each for each in series if role_of(each.label) == role}.values())
    if len(found) > 1:
        raise LiftgenError(
            f"the {role}-pass is ambiguous: {_labels(found)} could each be it; keep only one"
        )
    return found[0] if found else None


def _in_order(series: list[Series], manner: str) -> Reading:
    if len(series) == 1:
        return Reading(manner, series[0].taps, None)
    if len(series) not in (2, 4):
        raise LiftgenError(
            f"read {manner}, there are {len(series)} filters, and which to use is ambiguous; "
            "label two of them low and high, or keep only those"
        )
    low, high = series[0].taps, series[1].taps
    notes = []
    if len(series) == 4:
        if not all(_same_sizes(series[k].taps, series[3 - k].taps) for k in (0, 1)):
            raise LiftgenError(
                f"read {manner}, there are 4 filters, and which to use is ambiguous; "
                "label two of them low and high, or keep only those"
            )
        notes.append("of four unlabelled filters, the first two were taken as the analysis pair")
    if _passes_dc(high) and not _passes_dc(low):
        low, high = high, low
        notes.append("the second filter passes DC and the first does not: it is the low-pass")
    return Reading(manner, low, high, tuple(notes))


def _same_sizes(*filters: tuple[Number, ...]) -> bool:
    """Whether two filters differ only in signs and scale, as analysis and synthesis ones do."""
    first, second = ([abs(tap) for tap in taps if tap] for taps in filters)
    largest = max(first, default=1), max(second, default=1)
    return len(first) == len(second) and all(
        abs(a / largest[0] - b / largest[1]) < 1e-3 for a, b in zip(first, second, strict=True)
    )


def _passes_dc(taps: tuple[Number, ...]) -> bool:
    return bool(20 * abs(sum(taps)) > sum(map(abs, taps)))


def _labels(series: Sequence[Series]) -> str:
    return " and ".join(repr(each.label[:30]) for each in series[:3])
