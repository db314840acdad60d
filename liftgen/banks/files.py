"""A coefficient file, told apart by its content and not by its name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from liftgen.banks.arithmetic import plain_characters
from liftgen.banks.containers import binary_series, json_series
from liftgen.banks.readings import Reading, Series, choose, reading_of
from liftgen.banks.source_code import array_series, coe_series
from liftgen.banks.tables import table_readings
from liftgen.errors import LiftgenError
from liftgen.text import decode

MAX_BYTES = 1 << 20
_LIMITS = {
    "lines": ("\n", 20_000),
    "brackets": (r"[\[{]", 4096),
    "square roots": (r"(?i)sqrt|√|(?:\^|\*\*) ?\(?(?:0?\.5|1/2)", 2048),
}


def read_file(path: Path) -> Reading:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise LiftgenError("a coefficient file may have at most 1 MiB; keep only the taps")
        return choose(_readings(data))
    except OSError as error:
        raise LiftgenError(f"cannot read {path}: {error.strerror}") from None
    except LiftgenError as error:
        raise LiftgenError(f"{path}: {error}") from None


def _readings(data: bytes) -> Iterator[Reading | LiftgenError]:
    if (ways := binary_series(data)) is not None:
        yield from _each(ways)
        return
    text = decode(data).rstrip("\0")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise LiftgenError("this is binary data, and not .npy or .mat; save the taps as text")
    text = plain_characters(text)
    for things, (pattern, limit) in _LIMITS.items():
        if len(re.findall(pattern, text)) > limit:
            raise LiftgenError(f"there are more than the limit of {limit} {things}")
    if (ways := json_series(text)) is not None:
        yield from _each(ways)
    elif (series := coe_series(text)) is not None:
        yield from _each([series])
    else:
        try:
            ways = array_series(text)
        except LiftgenError as error:
            if re.search(r"=[^\n]{0,200}[\[{]|^\W{0,20}[\[{]", text):
                raise
            yield from table_readings(text)  # the brackets were in a title
            yield error
        else:
            yield from table_readings(text) if ways is None else _each(ways)


def _each(ways: list[list[Series]]) -> Iterator[Reading | LiftgenError]:
    for series, manner in zip(ways, ("along one axis", "along the other"), strict=False):
        try:
            yield reading_of(series, manner if len(ways) > 1 else "as given")
        except LiftgenError as error:
            yield error
