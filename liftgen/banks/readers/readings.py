"""Choose the interpretation of a coefficient file that makes a filter bank.

A file often allows several: by rows or by columns, with a comma as a separator or as a decimal
mark. Perfect reconstruction is so strict a test that it nearly always leaves just one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from liftgen.algebra.fields import Number
from liftgen.banks.adopt import NEAR, miss
from liftgen.banks.readers.arithmetic import require_few
from liftgen.banks.readers.options import ReadingOptions
from liftgen.banks.readers.roles import by_dc, filters_among, named_filters, passes_dc, same_sizes
from liftgen.banks.readers.series import Arrangement, Omission, Series
from liftgen.banks.readers.words import at_each_width
from liftgen.errors import LiftgenError


@dataclass(frozen=True)
class Interpretation:
    """The two filters that one arrangement of a file gives. `high` is None if it has only one."""

    arrangement: Arrangement
    low: tuple[Number, ...]
    high: tuple[Number, ...] | None
    notes: tuple[str, ...] = ()
    doubt: str = ""
    """What may have been misread, and its remedy, in case the taps do not reconstruct."""


def choose(arrangements: Iterable[Arrangement], options: ReadingOptions) -> Interpretation:
    """The one interpretation that reconstructs. If none does, the first, for `adopt` to refuse."""
    readings = list(_readings(arrangements, options))
    found = [r for r in readings if isinstance(r, Interpretation) and not _is_trivial(r)]
    if not options.sets and not options.filters:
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
        one, other = sound[0].arrangement, sound[1].arrangement
        remedy = "give --format rows or --format columns, or label the filters low and high"
        raise LiftgenError(
            f"the taps are ambiguous: they make one bank if read {one.manner}{one.guesses}, and "
            f"another if read {other.manner}{other.guesses}; "
            + ("give the option that is right" if one.manner == other.manner else remedy)
        )
    if isinstance(readings[0], LiftgenError) and least > 1e-3:
        raise readings[0]  # a fault in the likeliest reading outweighs a poor fit of another
    return sound[0]


def _readings(
    arrangements: Iterable[Arrangement], options: ReadingOptions
) -> Iterator[Interpretation | LiftgenError]:
    other_way = {"rows": "by columns", "columns": "by rows"}.get(options.format or "")
    for arrangement in arrangements:
        require_few(sum(len(each.taps) for each in arrangement.series))
        if arrangement.manner != other_way:
            for signed in at_each_width(arrangement, options.word_bits):
                try:
                    yield _reading(signed, options)
                except LiftgenError as error:
                    yield error


def _reading(arrangement: Arrangement, options: ReadingOptions) -> Interpretation:
    if arrangement.fault:
        raise LiftgenError(arrangement.fault)
    series = [each for each in arrangement.series if each.taps or each.fault]
    if options.sets:
        series = _sets(series, options.sets)
    notes = list(arrangement.notes)
    if options.filters:
        low, high = named_filters(series, options.names)
    else:
        low, high = filters_among(series, arrangement.manner + arrangement.guesses, notes)
    for each in filter(None, (low, high)):
        if each.fault:
            beside = ", or choose other lists with --filters" * (len(series) > 1)
            raise LiftgenError(each.fault + beside)
    if high and passes_dc(high.taps) and not passes_dc(low.taps):
        notes.append("the high-pass passes DC and the low-pass does not; --filters can swap them")
    doubt = "" if options.word_bits else _width_doubt(arrangement, low, high)
    if omitted := [note for note in notes if isinstance(note, Omission)]:
        doubt = doubt or f"check the file, since liftgen {omitted[0]}"
    return Interpretation(arrangement, low.taps, high.taps if high else None, tuple(notes), doubt)


def _width_doubt(arrangement: Arrangement, low: Series, high: Series | None) -> str:
    """The remedy in case the taps are words whose sign bit was missed. Empty if they cannot be."""
    if arrangement.printed_bits:
        return "give the width of the two's complement words with --word-bits"
    taps = low.taps + (high.taps if high else ())
    if all(tap >= 0 and not tap % 1 for tap in taps) and max(taps) > 127:
        return "if these are two's complement words, give their --word-bits and their --radix"
    return ""


def _sets(series: list[Series], count: int) -> list[Series]:
    if len(series) != 1 or len(series[0].taps) % count:
        raise LiftgenError(
            f"--sets {count} needs one list whose length it divides, and the file has "
            + (f"{len(series[0].taps)} taps" if len(series) == 1 else f"{len(series)} lists")
        )
    taps, length = series[0].taps, len(series[0].taps) // count
    return (
        [Series("", taps[k : k + length]) for k in range(0, len(taps), length)] if taps else series
    )


def _is_trivial(reading: Interpretation) -> bool:
    """Single taps always reconstruct, which proves nothing."""
    return all(sum(map(bool, taps)) < 2 for taps in (reading.low, reading.high or ()))


def _halved(reading: Interpretation) -> Interpretation | None:
    """One list may hold a low-pass and then its high-pass, as FIR Compiler's coefficient sets."""
    half = len(reading.low) // 2
    first, second = reading.low[:half], reading.low[half:]
    if reading.high or half < 2 or miss(first, second) >= NEAR:
        return None
    is_a_pair = len(first) == len(second) and passes_dc(first) != passes_dc(second)
    is_mirrored = (half >= 4 or is_a_pair) and same_sizes(first, second[::-1])
    if not is_mirrored and not (is_a_pair and miss(reading.low, None) >= NEAR and half > 2):
        return None
    notes = [*reading.notes, "the list holds two filters, one after the other"]
    low, high = by_dc(Series("", first), Series("", second), notes)
    return replace(reading, low=low.taps, high=high.taps if high else None, notes=tuple(notes))
