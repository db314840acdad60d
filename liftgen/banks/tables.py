"""Taps in plain text: rows, columns and blocks of numbers, among titles and comments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from liftgen.algebra.fields import Number
from liftgen.banks.arithmetic import NotANumberError, parse_number
from liftgen.banks.readings import Reading, Series, reading_of, role_of
from liftgen.errors import LiftgenError

MAX_CELLS = 20_000

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//|^\s*[;!]|^\s*--(?![0-9.])")
_LOOKS_NUMERIC = re.compile(
    r"(?!.*[^ -~√])[-+]?(?:[.(]*[0-9√]|\(*sqrt|(?:nan|inf\w*|n/?a|null)$|#)", re.I
)
_LABEL = re.compile(r"\s*([^\W\d][^:=,;\t]{0,80})[:=]")
_MATLAB_COLUMNS = re.compile(r"\s*Columns? +[0-9]+", re.I)
_MATLAB_SCALE = re.compile(r"\s*(1\.0e[-+][0-9]{1,3}) +\*\s*")


@dataclass(frozen=True)
class _Row:
    line: int
    label: str
    cells: tuple[Number | None, ...]


@dataclass(frozen=True)
class _Block:
    """Rows that follow each other, and the lines of words above them, the nearest first."""

    above: tuple[str, ...]
    rows: list[_Row]


def table_readings(text: str) -> Iterator[Reading | LiftgenError]:
    """Every way to take the text, the likeliest first; an error where that way fails."""
    for decimal_comma in decimal_marks(text):
        suffix = " with decimal commas" if decimal_comma else ""
        try:
            _refuse_thousands(text, decimal_comma)
            blocks = _blocks(text, decimal_comma)
        except LiftgenError as error:
            yield error
            continue
        for manner, arrange in _arrangements(blocks, decimal_comma):
            try:
                yield reading_of(list(arrange), manner + suffix)
            except LiftgenError as error:
                yield error


def decimal_marks(text: str) -> tuple[bool, ...]:
    """Whether a comma may be a decimal mark, the likelier answer first."""
    data = "\n".join(line for line in text.split("\n") if not re.match(r"\W*[^\W\d]", line)) or text
    if not re.search("[0-9],[0-9]", text):
        return (False,)
    separates = re.search(r"[0-9],[0-9]+,[-0-9]|[0-9],[-+]|[0-9]\.[0-9]+,|,-?[0-9]+\.[0-9]", data)
    return (False, True) if separates else (True, False)


def split_cells(line: str, decimal_comma: bool) -> list[str]:
    """The cells of a line; empty ones too, since they keep a column's place."""
    if decimal_comma:
        line = re.sub(r"(?<![0-9.,])([0-9]+),([0-9]+)(?![0-9]|,[0-9])", r"\1.\2", line)
    line = re.sub(r"""["'$`\[\]{}]|\\\\|\\hline""", "", line).replace("&", "\t").replace("|", "\t")
    cells = []
    for field in re.split(r" *[;,]\t*|\t", line.strip(" ")):
        cells += _split_at_spaces(field.strip()) or [""]
    if len(cells) > MAX_CELLS:
        raise LiftgenError(f"a line has more than the limit of {MAX_CELLS} cells")
    return cells


def number_in(cell: str, where: str) -> Number:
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
        raise LiftgenError(
            f"{where}: {cell[:40]!r} {error}; write taps like -0.125, 3/8 or (1+sqrt(3))/4"
        ) from None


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


def _blocks(text: str, decimal_comma: bool) -> list[_Block]:
    blocks: list[_Block] = []
    above: list[str] = []
    apart, scale, count = True, 1, 0
    wrapped: int | None = None  # the row that MATLAB's next "Columns 8 through 14" line continues
    for number, line in enumerate(text.split("\n"), 1):
        if _MATLAB_COLUMNS.match(line):
            wrapped = 0 if blocks and not above else None
            continue
        if match := _MATLAB_SCALE.fullmatch(line):
            scale = number_in(match[1], f"line {number}")
            continue
        row = _row(number, line, decimal_comma, started=bool(blocks) and not above)
        count += len(row.cells) if row else 0
        if count > MAX_CELLS:
            raise LiftgenError(f"there are more than the limit of {MAX_CELLS} numbers")
        if row is None:
            apart = True
            if re.search(r"[^\W\d]", line):
                above, scale, wrapped = [line, *above[:3]], 1, None
            continue
        row = replace(row, cells=tuple(cell and cell * scale for cell in row.cells))
        if wrapped is not None and wrapped < len(rows := blocks[-1].rows):
            rows[wrapped] = replace(rows[wrapped], cells=rows[wrapped].cells + row.cells)
            wrapped += 1
        elif apart:
            blocks.append(_Block(tuple(above), [row]))
        else:
            blocks[-1].rows.append(row)
        above, apart = [], False
    return blocks


def _row(number: int, line: str, decimal_comma: bool, *, started: bool) -> _Row | None:
    """The line's numbers, or None if it is a title, a header, a comment or blank."""
    line, label = _COMMENT.split(line, maxsplit=1)[0], ""
    if named := _LABEL.match(line):
        label, line = named[1], line[named.end() :]
    cells = split_cells(line.strip().strip("|") if "|" in line else line, decimal_comma)
    numeric = [index for index, cell in enumerate(cells) if _LOOKS_NUMERIC.match(cell)]
    if not numeric:
        return None
    first, last = numeric[0], numeric[-1]
    leading = [cell for cell in cells[:first] if cell]
    words = sum(map(bool, cells[first:])) - len(numeric)
    label = " ".join(filter(None, [label, *leading]))
    if label:
        is_filter = role_of(label) in ("low", "high")
        is_title = len(numeric) < 2 and not (is_filter and (named or len(leading) == 1))
        is_title |= words > (len(numeric) if is_filter else 0)
    else:
        # Words after the numbers are a column of remarks, unless they make a sentence.
        is_table = re.match(r"\s*[-+]?[0-9.,/eE-]+[,;\t]", line) and (
            started or "." in cells[first]
        )
        is_title = words + (not started) > len(numeric) and not is_table
    if is_title:
        return None
    try:
        values = [
            number_in(cell, f"line {number}") if cell else None
            for cell in cells[first if label else 0 : last + 1]
        ]
    except LiftgenError:
        if label and len(numeric) < 3:
            return None  # a title with a date or a version in it
        raise
    return _Row(number, label, tuple(values))


def _refuse_thousands(text: str, decimal_comma: bool) -> None:
    mark = "," if decimal_comma else r"\."
    numbers = re.findall(rf"(?<![0-9])([0-9]+){mark}([0-9]+)", text)
    grouped = all(whole[0] != "0" and len(whole) <= 3 == len(part) for whole, part in numbers)
    if grouped and len(numbers) > 1 and any(int(whole) > 3 for whole, _ in numbers):
        raise LiftgenError(
            f"{mark[-1].join(numbers[0])!r} is ambiguous, a decimal or a whole number with its "
            "thousands set off; write whole numbers without separators, or add a decimal place"
        )


def _arrangements(blocks: list[_Block], decimal_comma: bool) -> list[tuple[str, Iterator[Series]]]:
    """Labels settle the arrangement. Without them every one is tried, the likeliest first."""
    rows = [row for block in blocks for row in block.rows]
    by_rows = ("by rows", _rows(rows))
    if not rows or any(role_of(row.label) in ("low", "high") for row in rows):
        return [by_rows]
    width = max(len(row.cells) for row in rows)
    header = _header(blocks[0].above, width, decimal_comma)
    by_columns = ("by columns", _columns(rows, header))
    by_blocks = ("by blocks", _whole_blocks(blocks))
    if sum(bool(block.above and role_of(block.above[0])) for block in blocks) > 1:
        return [by_blocks]
    if sum(role_of(label) in ("low", "high") for label in header) > 1:
        return [by_columns]
    likely = [by_rows, by_columns] if len(rows) <= width else [by_columns, by_rows]
    if len(blocks) > 1:
        likely.append(by_blocks)
    if len(rows) > 1 and width > 1 and len(rows) * width > 4:
        likely.append(("as one filter", _whole_blocks([_Block((), rows)])))
    return likely


def _header(lines: tuple[str, ...], width: int, decimal_comma: bool) -> list[str]:
    for line in lines:
        if "=" in line:
            break  # a command or an assignment, not a header
        line = re.sub(r"(?i)(low|high)[- ]pass", r"\1", re.sub(r"^\s*(#|%|//)+ *", "", line))
        line = line.strip().strip("|") if "|" in line else line
        splits = (re.split(r"[,;\t|&]", line), re.split(r" {2,}", line.strip()), line.split())
        for cells in splits:
            while cells and not cells[-1].strip():
                cells.pop()
            if len(cells) == width or (len(cells) == width - 1 > 1):  # pandas names no index
                return [""] * (width - len(cells)) + [cell.strip(" \"'") for cell in cells]
    return [""] * width


def _rows(rows: list[_Row]) -> Iterator[Series]:
    """A labelled row goes on in the unlabelled ones after it."""
    found: list[Series] = []
    for row in rows:
        taps = _filled([(row.line, cell) for cell in row.cells], margin=not row.label)
        if found and found[-1].label and not row.label:
            found[-1] = Series(found[-1].label, found[-1].taps + taps)
        else:
            found.append(Series(row.label, taps))
    yield from found


def _columns(rows: list[_Row], header: list[str]) -> Iterator[Series]:
    for index, label in enumerate(header):
        cells = [(row.line, row.cells[index] if index < len(row.cells) else None) for row in rows]
        yield Series(label, _filled(cells, margin=False))


def _whole_blocks(blocks: list[_Block]) -> Iterator[Series]:
    for block in blocks:
        cells = chain.from_iterable(row.cells for row in block.rows)
        label = next((line for line in block.above if role_of(line)), "")
        yield Series(label.strip(), tuple(cell for cell in cells if cell is not None))


def _filled(cells: list[tuple[int, Number | None]], *, margin: bool) -> tuple[Number, ...]:
    """Empty cells before the taps are zeros that keep their place, unless they are a margin."""
    used = [index for index, (_, cell) in enumerate(cells) if cell is not None]
    if not used:
        return ()
    for line, cell in cells[used[0] : used[-1]]:
        if cell is None:
            raise LiftgenError(f"line {line}: a tap is missing; write 0 if it is zero")
    return tuple(cell or 0 for _, cell in cells[used[0] if margin else 0 : used[-1] + 1])
