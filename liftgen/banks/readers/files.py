"""A coefficient file, told apart by its content and handed to the reader of its format."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from liftgen.algebra.fields import Number
from liftgen.banks.readers.arithmetic import MAX_CELLS, plain_characters
from liftgen.banks.readers.c import C, read_c
from liftgen.banks.readers.cells import decimal_comma_guesses, number_in, split_cells
from liftgen.banks.readers.containers import read_binary, read_json
from liftgen.banks.readers.hdl import VERILOG, VHDL, read_verilog, read_vhdl
from liftgen.banks.readers.matlab import read_matlab
from liftgen.banks.readers.options import ReadingOptions
from liftgen.banks.readers.python import PYTHON, read_python
from liftgen.banks.readers.readings import Interpretation, choose
from liftgen.banks.readers.roles import LIFTING_STEPS
from liftgen.banks.readers.series import Arrangement
from liftgen.banks.readers.tables import read_table
from liftgen.banks.readers.vendors import FCF, read_fcf, read_memory
from liftgen.errors import LiftgenError
from liftgen.parsing.memories import MEMORY_PARSERS, memory_format
from liftgen.parsing.python import uncommented
from liftgen.parsing.refusals import naming
from liftgen.text import decode, line_at

MAX_BYTES = 1 << 20
_LIMITS = {
    "lines": ("\n", 20_000),
    "numbers": (r"(?<![\w.,])[0-9][\w.]*", MAX_CELLS),
    "brackets": (r"[\[{]", 4096),
    "square roots": (r"(?i)sqrt|√|(?:\^|\*\*) ?\(?(?:0?\.5|1/2)", 2048),
}
_LANGUAGES = {
    "json": read_json,
    "c": read_c,
    "python": read_python,
    "matlab": read_matlab,
    "verilog": read_verilog,
    "vhdl": read_vhdl,
}
_LIFTING_SCHEME = re.compile(
    r"(?m)^[ \t]*(?:(?:LiftingSteps|NormalizationFactors|MaxOrder) *:"
    r"|Type *: *'(?:predict|update)'"
    r"|[^%#\n]{0,200}\bliftingStep\(|(?:\w+ *= *)?[{ .]*'[dp]'[}, \t{]*\[)"
)


def read_file(path: Path, options: ReadingOptions) -> Interpretation:
    """The file's analysis filters. Every refusal starts with the path."""
    try:
        with naming(path), path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
            if len(data) > MAX_BYTES:
                raise LiftgenError("a coefficient file may have at most 1 MiB; keep only the taps")
            return choose(_parsed(data, path.suffix.lower(), options), options)
    except OSError as error:
        raise LiftgenError(f"cannot read {path}: {error.strerror}") from None


def taps_in(text: str, where: str) -> list[Number]:
    """The one filter in an option's text, such as `-1/2,1,-1/2` or `[-1 2 -1]/2`."""
    text = plain_characters(text).strip()
    if re.search(r"[\[{]", text) and (arrangements := read_matlab(text)):
        series, *more = arrangements[0].series
        if more:
            raise LiftgenError(f"{where} holds several filters; give one each to --low and --high")
        if series.fault:
            raise LiftgenError(f"{where}: {series.fault.removeprefix('line 1: ')}")
        return list(series.taps)
    # "1,2" is two taps, but "0,5 0,5" and "0,5;0,5" have decimal commas.
    has_gaps = bool(re.search(r"[0-9](\s|\s*;)\s*[-+0-9]", text))
    decimal_comma = has_gaps and decimal_comma_guesses(text)[0]
    cells = split_cells(text.replace("\n", " ").rstrip(",;"), decimal_comma) if text else []
    if "" in cells:
        raise LiftgenError(f"{where}: tap {cells.index('') + 1} is empty; write 0 if it is zero")
    return [number_in(cell, where) for cell in cells]


def _parsed(data: bytes, suffix: str, options: ReadingOptions) -> Iterable[Arrangement]:
    if (arrangements := read_binary(data)) is not None:
        return _unless_text_options(arrangements, options)
    text = _text_of(data)
    name = options.format or memory_format(text)
    # A file with no address is a table, whatever its comments say, and may hold two filters.
    if name in ("coe", "mif") or (name == "readmem" and re.search(r"@0*[1-9a-fA-F]", text)):
        return read_memory(MEMORY_PARSERS[name](text), options)
    if not options.format and FCF.search(text):
        return read_fcf(text, options)
    if options.format in _LANGUAGES:
        return _unless_text_options(_in_language(text, options.format), options)
    is_table = options.format == "table" or options.radix or options.decimal_mark == "comma"
    if not is_table and (arrangements := _in_any_language(text, suffix)):
        return arrangements
    return read_table(text, options)


def _text_of(data: bytes) -> str:
    text = decode(data).rstrip("\0")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise LiftgenError("this is binary data, and not .npy or .mat; save the taps as text")
    text = plain_characters(text)
    for things, (pattern, limit) in _LIMITS.items():
        if len(re.findall(pattern, text)) > limit:
            raise LiftgenError(f"there are more than the limit of {limit} {things}")
    if found := _LIFTING_SCHEME.search(text):
        raise LiftgenError(f"line {line_at(text, found.start())}: {LIFTING_STEPS}")
    return text


def _in_language(text: str, language: str) -> list[Arrangement]:
    try:
        arrangements = _LANGUAGES[language](text)
    except (json.JSONDecodeError, SyntaxError) as error:
        raise LiftgenError(
            f"line {error.lineno}: this is not valid {language} ({error.msg}); correct it, or give "
            "another --format"
        ) from None
    if not arrangements:
        raise LiftgenError(
            f"read as {language}, there is no list of taps and there are no numbered constants; "
            "add them, or give another --format"
        )
    return arrangements


def _in_any_language(text: str, suffix: str) -> list[Arrangement]:
    """The lists in the first language that finds any. Empty if the text is a plain table."""
    if text.lstrip().startswith(("{", "[")):
        with suppress(json.JSONDecodeError):
            return read_json(text)
    if re.match(r"""[\s\[]*\{\s*["']""", code := uncommented(text)):
        with suppress(SyntaxError):  # JSON as people edit it, with comments or a last comma
            return read_python(code.rstrip())
    # Only its name can tell that `[0.5] * 2` is Python's two taps, and not MATLAB's one.
    if suffix == ".py" or PYTHON.search(text):
        with suppress(SyntaxError):
            if arrangements := read_python(text):
                return arrangements
    for language, telltale in (("vhdl", VHDL), ("verilog", VERILOG), ("c", C)):
        if telltale.search(text) and (arrangements := _LANGUAGES[language](text)):
            return arrangements
    try:
        return read_matlab(text)
    except LiftgenError:
        if re.search(r"=[^\n]{0,200}[\[{]|^\W{0,20}[\[{]|array\(", text):
            raise
        return []  # the bracket was in a title


def _unless_text_options(found: list[Arrangement], options: ReadingOptions) -> list[Arrangement]:
    if options.radix or options.decimal_mark:
        raise LiftgenError(
            "this format says itself how its numbers are written; leave out --radix and "
            "--decimal-mark"
        )
    return found
