"""The cells of one line of a table, and the number in a cell."""

from __future__ import annotations

import csv
import re
from fractions import Fraction

from liftgen.algebra.fields import Number
from liftgen.banks.readers.arithmetic import require_few
from liftgen.banks.readers.expressions import parse_number
from liftgen.errors import LiftgenError
from liftgen.parsing.words import HEX_DIGITS, NotANumberError, parse_word

_STARTS_AS_A_NUMBER = re.compile(
    r"(?!.*[^ -~√])[-+]? ?(?:[-.(]*[0-9√]|\(*sqrt|(?:nan|inf|infinity|n/?a|null)$|#)", re.I
)
_DECIMAL = re.compile(r"[-+]?(?:[0-9]*[.,][0-9]{2,}|[0-9]{3,}|[0-9]\.[0-9])(?:[eE][-+]?[0-9]+)?")
# Quotes, brackets, and the markup of Markdown and LaTeX. A bracket that is scaled is no markup.
_MARKUP = re.compile(r"""["'$`]|(?<![*/])[\[{]|[\]}](?! ?\.?[*/])|\\\\|\\hline""")


def decimal_comma_guesses(text: str, stated: str | None = None) -> tuple[bool, ...]:
    """Whether a comma may be a decimal mark, the likelier answer first."""
    if stated:
        return (stated == "comma",)
    if not re.search("[0-9],[0-9]", text):
        return (False,)
    data = "\n".join(line for line in text.split("\n") if not re.match(r"\W*[^\W\d]", line)) or text
    separates = re.search(r"[0-9],[0-9]+,[-0-9]|[0-9],[-+]|[0-9]\.[0-9]+,|,-?[0-9]+\.[0-9]", data)
    return (False, True) if separates else (True, False)


def split_cells(line: str, decimal_comma: bool) -> list[str]:
    """The cells of a line; empty ones too, since they keep a column's place."""
    if decimal_comma:
        line = re.sub(r"(?<![0-9A-Za-z_.,])([0-9]+),([0-9]+)(?![0-9]|[.,][0-9])", r"\1.\2", line)
    cells = []
    for field in _fields(line):
        cells += _split_at_spaces(field.strip()) or [""]
    require_few(len(cells))
    return cells


def is_data(cell: str, radix: int = 10) -> bool:
    """Whether the cell was meant as a number, even if it is not one."""
    is_hex = radix == 16 and HEX_DIGITS.fullmatch(cell.lstrip("+-"))
    return bool(is_hex or _STARTS_AS_A_NUMBER.match(cell))


def is_damaged(cell: str, may_be_hex: bool) -> bool:
    """Whether the cell is one character away from a number, or is a hexadecimal word."""
    if may_be_hex and re.fullmatch(r"(?i)(?=.*[0-9])[0-9a-f]{3,}|f{2,}[a-f]*", cell):
        return True
    shortened = (cell[:k] + cell[k + 1 :] for k in range(len(cell) if len(cell) < 40 else 0))
    return not re.match(r"[vV][0-9]", cell) and any(map(_DECIMAL.fullmatch, shortened))


def number_in(cell: str, where: str, radix: int = 10) -> Number:
    if radix != 10:
        try:
            return Fraction(parse_word(cell, radix).value)
        except NotANumberError:
            raise LiftgenError(
                f"{where}: {cell[:40]!r} is not a number in radix {radix}; correct it, or give "
                "the --radix"
            ) from None
    if re.fullmatch(r"[-+]?[0-9.]+ [-+] [0-9.]+(?: [-+] [0-9.]+)*", cell):
        raise LiftgenError(
            f"{where}: {cell[:40]!r} is ambiguous, a sum or several taps; "
            "close up the space after each sign"
        )
    if re.fullmatch(r"\([0-9.]+\)", cell):
        raise LiftgenError(
            f"{where}: {cell[:40]!r} is ambiguous, since brackets may mean a negative number; "
            "write it with its sign and without them"
        )
    try:
        return parse_number(cell)
    except NotANumberError as error:
        remedy = "write taps like -0.125, 3/8 or (1+sqrt(3))/4"
        if HEX_DIGITS.fullmatch(cell):
            remedy = "if the taps are hexadecimal, give --radix 16"
        raise LiftgenError(f"{where}: {cell[:40]!r} {error}; {remedy}") from None


def _fields(line: str) -> list[str]:
    quoted = [line]
    if '"' in line and len(line) < csv.field_size_limit():
        delimiter = re.search(r"[;\t]|$", re.sub(r'"[^"]*"', "", line))
        quoted = next(csv.reader([line], delimiter=(delimiter and delimiter[0]) or ","))
    fields = []
    for field in quoted:
        if len(quoted) > 1 and re.match(r"[^\W\d]{2}", field) and not is_data(field):
            fields.append("_".join(field.split()))  # one cell of text, whatever it contains
        else:
            bare = _MARKUP.sub("", field).replace("&", "\t").replace("|", "\t")
            fields += re.split(r" *[;,]\t*|\t", bare.strip(" "))
    return fields


def _split_at_spaces(field: str) -> list[str]:
    """MATLAB's rule: `1 -2` is two numbers, but `1 - 2` and `(1 -2)` are one."""
    cells: list[list[str]] = []
    depth = 0
    for word in field.split():
        joined = cells and (
            depth > 0 or word in "+-" or word[0] in "*/^" or cells[-1][-1][-1] in "+-*/^√"
        )
        if joined:
            cells[-1].append(word)
        else:
            cells.append([word])
        depth += word.count("(") - word.count(")")
    return [" ".join(words) for words in cells]
