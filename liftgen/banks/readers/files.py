"""A coefficient file, told apart by its content and handed to the reader of its format."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from liftgen.algebra.fields import Number
from liftgen.banks.readers.arithmetic import plain_characters
from liftgen.banks.readers.c import C, c_layouts
from liftgen.banks.readers.cells import MAX_CELLS, decimal_marks, number_in, split_cells
from liftgen.banks.readers.containers import binary_layouts, json_layouts
from liftgen.banks.readers.hdl import VERILOG, VHDL, verilog_layouts, vhdl_layouts
from liftgen.banks.readers.matlab import matlab_layouts
from liftgen.banks.readers.options import ReadingOptions
from liftgen.banks.readers.python import PYTHON, python_layouts
from liftgen.banks.readers.readings import Reading, choose
from liftgen.banks.readers.roles import LIFTING_STEPS
from liftgen.banks.readers.series import Layout
from liftgen.banks.readers.tables import table_layouts
from liftgen.banks.readers.variables import line_at
from liftgen.banks.readers.vendors import COE, FCF, coe_layouts, fcf_layouts
from liftgen.errors import LiftgenError
from liftgen.text import decode

MAX_BYTES = 1 << 20
_LIMITS = {
    "lines": ("\n", 20_000),
    "numbers": (r"(?<![\w.,])[0-9][\w.]*", MAX_CELLS),
    "brackets": (r"[\[{]", 4096),
    "square roots": (r"(?i)sqrt|√|(?:\^|\*\*) ?\(?(?:0?\.5|1/2)", 2048),
}
_LANGUAGES = {
    "json": json_layouts,
    "c": c_layouts,
    "python": python_layouts,
    "matlab": matlab_layouts,
    "verilog": verilog_layouts,
    "vhdl": vhdl_layouts,
}
_LIFTING_SCHEME = re.compile(
    r"(?m)^[ \t]*(?:(?:LiftingSteps|NormalizationFactors|MaxOrder) *:"
    r"|Type *: *'(?:predict|update)'"
    r"|[^%#\n]{0,200}\bliftingStep\(|(?:\w+ *= *)?[{ .]*'[dp]'[}, \t{]*\[)"
)


def read_file(path: Path, options: ReadingOptions) -> Reading:
    """The file's analysis filters. Every refusal starts with the path."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise LiftgenError("a coefficient file may have at most 1 MiB; keep only the taps")
        return choose(_layouts(data, path.suffix.lower(), options), options)
    except OSError as error:
        raise LiftgenError(f"cannot read {path}: {error.strerror}") from None
    except LiftgenError as error:
        raise LiftgenError(f"{path}: {error}") from None


def taps_in(text: str, where: str) -> list[Number]:
    """The one filter in an option's text, such as `-1/2,1,-1/2` or `[-1 2 -1]/2`."""
    text = plain_characters(text).strip()
    if re.search(r"[\[{]", text) and (layouts := matlab_layouts(text)):
        series, *more = layouts[0].series
        if more:
            raise LiftgenError(f"{where} holds several filters; give one each to --low and --high")
        if series.fault:
            raise LiftgenError(f"{where}: {series.fault.removeprefix('line 1: ')}")
        return list(series.taps)
    # "1,2" is two taps, but "0,5 0,5" and "0,5;0,5" have decimal commas.
    decimal_comma = decimal_marks(text)[0] and bool(re.search(r"[0-9](\s|\s*;)\s*[-+0-9]", text))
    cells = split_cells(text.replace("\n", " ").rstrip(",;"), decimal_comma) if text else []
    if "" in cells:
        raise LiftgenError(f"{where}: tap {cells.index('') + 1} is empty; write 0 if it is zero")
    return [number_in(cell, where) for cell in cells]


def _layouts(data: bytes, suffix: str, options: ReadingOptions) -> Iterable[Layout | LiftgenError]:
    if (layouts := binary_layouts(data)) is not None:
        return _unless_text_options(layouts, options)
    text = _text_of(data)
    if options.format == "coe" or (not options.format and COE.search(text)):
        return coe_layouts(text, options)
    if not options.format and FCF.search(text):
        return fcf_layouts(text, options)
    if options.format in _LANGUAGES:
        return _unless_text_options(_in_language(text, options.format), options)
    is_table = options.format == "table" or options.radix or options.decimal_mark == "comma"
    if not is_table and (layouts := _in_any_language(text, suffix)):
        return layouts
    return table_layouts(text, options)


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


def _in_language(text: str, language: str) -> list[Layout]:
    try:
        layouts = _LANGUAGES[language](text)
    except (json.JSONDecodeError, SyntaxError) as error:
        raise LiftgenError(
            f"line {error.lineno}: this is not valid {language} ({error.msg}); correct it, or give "
            "another --format"
        ) from None
    if not layouts:
        raise LiftgenError(
            f"read as {language}, there is no list of taps and there are no numbered constants; "
            "add them, or give another --format"
        )
    return layouts


def _in_any_language(text: str, suffix: str) -> list[Layout]:
    """Nothing if the text is a plain table."""
    if text.lstrip().startswith(("{", "[")):
        with suppress(json.JSONDecodeError):
            return json_layouts(text)
    # Only its name can tell that `[0.5] * 2` is Python's two taps, and not MATLAB's one.
    if suffix == ".py" or PYTHON.search(text):
        with suppress(SyntaxError):
            if layouts := python_layouts(text):
                return layouts
    for language, telltale in (("vhdl", VHDL), ("verilog", VERILOG), ("c", C)):
        if telltale.search(text) and (layouts := _LANGUAGES[language](text)):
            return layouts
    try:
        return matlab_layouts(text)
    except LiftgenError:
        if re.search(r"=[^\n]{0,200}[\[{]|^\W{0,20}[\[{]|array\(", text):
            raise
        return []  # the bracket was in a title


def _unless_text_options(layouts: list[Layout], options: ReadingOptions) -> list[Layout]:
    if options.radix or options.decimal_mark:
        raise LiftgenError(
            "this format says itself how its numbers are written; leave out --radix and "
            "--decimal-mark"
        )
    return layouts
