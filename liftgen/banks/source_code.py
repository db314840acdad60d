"""Taps in program text: MATLAB, Python, C and VHDL arrays, and .coe files. Nothing is run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from liftgen.algebra.fields import Number
from liftgen.banks.arithmetic import NotANumberError, parse_number
from liftgen.banks.readings import Series, role_of
from liftgen.banks.tables import MAX_CELLS, number_in, split_cells
from liftgen.errors import LiftgenError

_COMMENTS = re.compile(r"/\*.*?(?:\*/|\Z)|%\{.*?(?:%\}|\Z)|(?:#|%|//|-- )[^\n]*", re.S)
_WRAPPERS = re.compile(r"\b(?:np\.|numpy\.)?(?:float(?:32|64)|int(?:16|32|64))\(([^()]{0,400})\)")
_CALLS = re.compile(r"\b(?:np\.|numpy\.)?(?:as)?array\s*\(")
_TUPLE = re.compile(r"(?<==)(\s*)\(((?:[^(),]*,){3}[^()]*)\)")  # Python's, or a VHDL aggregate
_KEYWORD = re.compile(r",\s*dtype\s*=[\w. '\"]*")
_ELEMENT = re.compile(r"\b([A-Za-z_]\w{0,60}) *[\[(] *(-?[0-9]{1,6}) *[\])] *= *([^;,\n{\[]+)")
_NUMBERED = re.compile(
    r"^ *([A-Za-z_]{1,60})([0-9]{1,6}) *[=:,\t ] *(\S+(?: [-+*/] \S+)*) *$", re.M
)
_NAME = re.compile(r"([A-Za-z_][\w.]*)['\"]?\s*(?:\[[^\]]*\]\s*)*(?::[^=]*)?[=:]([^=:]*)$")


def coe_series(text: str) -> list[Series] | None:
    """The coefficients of a Xilinx .coe file, or None if the text is not one."""
    code = re.sub(r";[^\n]*", ";", text)  # the rest of a line after a semicolon is a comment
    data = re.search(r"(?:coefdata|memory_initialization_vector)\s*=([^;]*)", code, re.I)
    if not data:
        return None
    found = re.search(r"radix\s*=\s*([0-9]{1,3})", code, re.I)
    radix, cells = int(found[1]) if found else 10, data[1].replace(",", " ").split()
    if radix not in (2, 10, 16):
        raise LiftgenError(f"the radix is {radix}; a .coe file has 2, 10 or 16")
    if len(cells) > MAX_CELLS:
        raise LiftgenError(f"there are more than the limit of {MAX_CELLS} numbers")
    if radix == 10:
        return [Series("", tuple(number_in(cell, "coefdata") for cell in cells))]
    stated = re.search(r"coefficient_width\s*=\s*([1-9][0-9]?)\b", code, re.I)
    digits = max(map(len, cells), default=1)
    for cell in cells:
        if not re.fullmatch("[01]{1,64}" if radix == 2 else "[0-9a-fA-F]{1,16}", cell):
            raise LiftgenError(f"coefdata: {cell[:40]!r} is not a number in radix {radix}")
    words = [int(cell, radix) for cell in cells]
    # Two's complement. An 18-bit word has five hex digits, so the longest word tells the width.
    longest = max(words, default=0).bit_length()
    full = digits * (1 if radix == 2 else 4)
    width = int(stated[1]) if stated else longest if longest > full - 3 and radix == 16 else full
    sign = 1 << width - 1
    return [Series("", tuple(Fraction((word + sign) % (2 * sign) - sign) for word in words))]


def array_series(text: str) -> list[list[Series]] | None:
    """The arrays that the text defines, or None if it has none. A matrix gives a second list, in
    which it is read by columns."""
    code = _COMMENTS.sub(lambda match: "\n" * match[0].count("\n"), text)
    code = _CALLS.sub("(", _KEYWORD.sub("", _WRAPPERS.sub(r"\1", code)))
    code = _TUPLE.sub(r"\1[\2]", code)
    if elements := _assigned_elements(code):
        return [elements]
    arrays: list[tuple[str, list[tuple[Number, ...]]]] = []
    previous = count = 0
    for start, end in _bracketed(code):
        before = code[max(previous, start - 500) : start].rsplit("\n", 2)
        head = before[-1] if before[-1].strip(" \t(") else "".join(before[-2:])
        tail = re.match(r"[^\n;,\[{]{0,400}", code[end:])
        body, where = code[start + 1 : end - 1], f"line {code.count(chr(10), 0, start) + 1}"
        if not tail or tail[0].lstrip().startswith("=") or not re.search("[0-9]", body):
            continue  # the size in a C declaration, or MATLAB's list of results
        name = _NAME.search(head.rsplit(";", 1)[-1])
        previous, rows = end, _rows(body, where)
        count += sum(map(len, rows))
        if count > MAX_CELLS:
            raise LiftgenError(f"there are more than the limit of {MAX_CELLS} numbers")
        if sum(map(len, rows)) > 1 or (name and role_of(name[1])):
            scale = _scale(name[2] if name else head, tail[0], where, strict=bool(name))
            arrays.append((name[1] if name else head, [tuple(t * scale for t in r) for r in rows]))
    if not arrays:
        return None
    by_rows = [Series(name if len(r) == 1 else "", row) for name, r in arrays for row in r]
    if len(arrays) > 1 or len(arrays[0][1]) == 1 or len({len(s.taps) for s in by_rows}) > 1:
        return [by_rows]
    by_columns = [Series("", column) for column in zip(*arrays[0][1], strict=True)]
    return sorted([by_rows, by_columns], key=len)


def _assigned_elements(code: str) -> list[Series]:
    """Lines such as `h[0] = 0.48;`, or three and more such as `h0 = 0.48`."""
    numbered = [each for each in _NUMBERED.findall(code) if not re.search("[,;].", each[2])]
    numbered = numbered if len({index for _, index, _ in numbered}) > 2 else []
    arrays: dict[str, dict[int, Number]] = {}
    for name, index, value in (_ELEMENT.findall(code) or numbered)[:MAX_CELLS]:
        if value := value.strip(" \t,;"):
            arrays.setdefault(name, {})[int(index)] = number_in(value, f"{name}[{index}]")
    for name, taps in arrays.items():
        if max(taps) - min(taps) >= len(taps):
            raise LiftgenError(f"{name} skips an index; list every tap, the zeros too")
    return [Series(name, tuple(taps[k] for k in sorted(taps))) for name, taps in arrays.items()]


def _bracketed(code: str) -> Iterator[tuple[int, int]]:
    """The outermost pairs of brackets. A dictionary's or a tuple's own do not count."""
    opened: list[int] = []
    for match in re.finditer(r"[\[\]]|\{(?!\s*['\"]?[A-Za-z_]\w*['\"]?\s*:)|\}", code):
        if match[0] in "[{":
            opened.append(match.start())
        elif opened:
            start = opened.pop()
            if not opened:
                yield start, match.end()
    if opened:
        line = code.count("\n", 0, opened[0]) + 1
        raise LiftgenError(f"line {line}: this bracket is never closed; is the file cut short?")


def _rows(body: str, where: str) -> list[tuple[Number, ...]]:
    if re.search(r"[,\s]\.\.\.[, ]+[-0-9]", body):
        raise LiftgenError(f"{where}: the printout leaves out taps at '...'; print them all")
    body = re.sub(r"\.\.\.[^\n]*|\\\n", " ", body)
    parts = re.findall(r"[\[{]([^\[\]{}]*)[\]}]", body) or body.split(";")
    rows = []
    for part in parts:
        cells = split_cells(part.replace("\n", " "), decimal_comma=False)
        if taps := tuple(number_in(cell, where) for cell in cells if cell):
            rows.append(taps)
    return [sum(rows, ())] if all(len(row) == 1 for row in rows) else rows


def _scale(before: str, after: str, where: str, *, strict: bool) -> Number:
    """The factor around an array, as in `sqrt(2) * [...] / 8`. Any other operation is refused."""
    before = before.strip().replace(".*", "*").replace("./", "/")
    after = after.strip().replace(".*", "*").replace("./", "/").replace(".'", "").replace("'", "")
    if not strict and not before.rstrip(" (").endswith("*"):
        before = "(" * before.count("(")
    around = f"{before}(@){after}".rstrip("}")
    spare = around.count(")") - around.count("(")
    around = "(" * spare + around + ")" * -spare
    try:
        once, twice = (parse_number(around.replace("@", k)) for k in "12")
    except NotANumberError:
        once, twice = 0, 1
    if abs(twice - 2 * once) > 1e-30:
        shown = f"{before}[...]{after}"[:60]
        raise LiftgenError(
            f"{where}: cannot work out {shown!r}; an array may only be multiplied or divided by "
            "a number, so write the resulting taps"
        )
    return once
