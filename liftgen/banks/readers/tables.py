"""Taps in plain text: rows, columns and blocks of numbers, among titles and comments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from liftgen.algebra.fields import Number
from liftgen.banks.readers.cells import decimal_comma_guesses
from liftgen.banks.readers.labels import names_a_filter, role_of
from liftgen.banks.readers.lines import NUMBERED, Block, TapRow, blocks_in
from liftgen.banks.readers.options import ReadingOptions
from liftgen.banks.readers.series import Arrangement, Omission, Series, indexed
from liftgen.banks.readers.words import bits_in
from liftgen.errors import LiftgenError


def read_table(text: str, options: ReadingOptions) -> Iterator[Arrangement]:
    """Every way to take the text, the likeliest first."""
    radix = options.radix or 10
    text = re.sub(r"(?m)^\s*@0+(?=\s)", "", text)  # a $readmemh file may state its first address
    if not re.search(r"(?m)^ *[-+]?[0-9.]", text):
        text = re.sub(r"(?m)^ *- +", "", text)  # the bullets of a YAML list are no signs
    marks = decimal_comma_guesses(text, options.decimal_mark if radix == 10 else "point")
    skipped = None
    for decimal_comma in marks:
        try:
            blocks, titles = blocks_in(text, decimal_comma, radix)
            rows = [row for block in blocks for row in block.rows]
            if not options.decimal_mark:
                _refuse_thousands(rows)
            if not options.radix:
                _refuse_words(rows)
        except LiftgenError as error:
            yield Arrangement("", (), fault=str(error))
            continue
        if skipped is not None and len(titles) > skipped:
            continue  # the less likely mark must not win by passing over numbers
        skipped = len(titles)
        texts = [text for row in rows for text in row.texts if text]
        bits = bits_in(texts, radix)
        mark = f" with --decimal-mark {'comma' if decimal_comma else 'point'}" * (len(marks) > 1)
        for manner, series in _arrangements(blocks, options.format):
            notes = _left_out(rows, titles) + (
                _leading_gaps(rows) if manner == "by columns" else ()
            )
            try:
                yield Arrangement(manner, tuple(series), notes, bits, mark)
            except LiftgenError as error:
                yield Arrangement("", (), fault=str(error))


def _left_out(rows: list[TapRow], titles: list[int]) -> tuple[str, ...]:
    remarks = [row.line for row in rows if any(row.after)]
    kinds = ((Omission, "the numbers on", titles), (str, "the end of", remarks))
    return tuple(
        note(f"took {what} line {at[0]}{f' and {len(at) - 1} more' * (len(at) > 1)} as text")
        for note, what, at in kinds
        if at
    )


def _leading_gaps(rows: list[TapRow]) -> tuple[str, ...]:
    """A column that starts below the others starts with zeros."""
    first = {k for k, cell in enumerate(rows[0].cells) if cell is not None}
    if any(cell is not None and k not in first for row in rows for k, cell in enumerate(row.cells)):
        return (Omission(f"took an empty cell on line {rows[0].line} as a zero"),)
    return ()


def _refuse_thousands(rows: list[TapRow]) -> None:
    found = [(row.line, text) for row in rows for text in row.texts if "." in text]
    if (
        len(found) > 1
        and all(re.fullmatch(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}", text) for _, text in found)
        and any(abs(float(text)) >= 4 for _, text in found)
    ):
        raise LiftgenError(
            f"line {found[0][0]}: {found[0][1]} is ambiguous, a decimal or a whole number with its "
            "thousands set off; give the --decimal-mark, or write the numbers without separators"
        )


def _refuse_words(rows: list[TapRow]) -> None:
    """Words of one length can pass for decimals, and must not."""
    texts = [text for row in rows for text in row.texts if text]
    if len(texts) < 2 or len(set(map(len, texts))) > 1 or len(texts[0]) < 4:
        return
    digits = "".join(texts)
    if re.fullmatch("[01]+", digits) and len(texts[0]) >= 8:
        kind, radix = "binary", 2
    elif re.fullmatch("(?i)[0-9a-f]+", digits) and re.search("(?i)d|e[0-9]{2}", " ".join(texts)):
        kind, radix = "hexadecimal", 16  # such as 1e40 and 3d02, which pass for exponents
    else:
        return
    raise LiftgenError(
        f"line {rows[0].line}: {texts[0]} and the others look like {kind} words; "
        f"give --radix {radix}, or --radix 10 if they are not"
    )


def _arrangements(blocks: list[Block], stated: str | None) -> list[tuple[str, Iterator[Series]]]:
    """Labels settle the arrangement. Without them every one is tried, the likeliest first."""
    rows = [row for block in blocks for row in block.rows]
    by_rows = ("by rows", _rows(rows))
    if not rows or stated == "rows":
        return [by_rows]
    if len(rows) > 1 and all(len(row.cells) == 1 and NUMBERED.fullmatch(row.label) for row in rows):
        return [("as given", _numbered(rows))]
    width = max(len(row.cells) for row in rows)
    header = _header(blocks[0].above, width, bool(rows[0].label))
    by_columns = ("by columns", _columns(rows, header))
    by_blocks = ("by blocks", _whole_blocks(blocks))
    if stated == "columns":
        return [by_columns]
    in_a_column = len({row.label for row in rows}) > 2 and all(
        NUMBERED.fullmatch(row.label) and row.label[0] == rows[0].label[0] for row in rows
    )
    if any(names_a_filter(row.label) for row in rows) and not (in_a_column and width <= 2):
        return [by_rows]
    roles = [role for block in blocks if block.above and (role := role_of(block.above[0]))]
    if len(roles) > 1 or "denominator" in roles:
        return [by_blocks]
    if sum(map(names_a_filter, header)) > 1:
        return [by_columns]
    likely = [by_rows, by_columns] if len(rows) <= width else [by_columns, by_rows]
    if len(blocks) > 1:
        likely.append(by_blocks)
    if len(rows) > 1 and width > 1 and len(rows) * width > 4:
        likely.append(("as one filter", _whole_blocks([Block((), rows)])))
    return likely


def _numbered(rows: list[TapRow]) -> Iterator[Series]:
    """Rows such as `h0 0.48`."""
    filters: dict[str, dict[int, Number]] = {}
    for row in rows:
        name, index = NUMBERED.findall(row.label)[0]
        if int(index) in filters.setdefault(name, {}):
            raise LiftgenError(f"line {row.line}: {row.label} is given twice; keep one")
        filters[name][int(index)] = row.cells[0]
    yield from (indexed(name, taps) for name, taps in filters.items())


def _header(lines: tuple[str, ...], width: int, has_labels: bool) -> list[str]:
    """The names of the `width` columns of numbers, which may follow a column of labels."""
    for line in lines:
        if "=" in line:
            break  # a command or an assignment, not a header
        line = re.sub(r"(?i)(low|high)[- ]pass", r"\1", re.sub(r"^\s*(#|%|//)+ *", "", line))
        line = line.strip().strip("|") if "|" in line else line
        splits = (re.split(r"[,;\t|&]", line), re.split(r" {2,}", line.strip()), line.split())
        for cells in splits:
            names = [cell.strip(" \"'") for cell in cells]
            names = names[has_labels and len(names) > width :]
            if cells is splits[0] and len(names) >= width and any(map(role_of, names[:width])):
                return names[:width]  # the rest are the names of remarks, or empty
            while names and not names[-1]:
                names.pop()
            if len(names) == width or (len(names) == width - 1 > 1):  # pandas names no index
                return [""] * (width - len(names)) + names
    return [""] * width


def _rows(rows: list[TapRow]) -> Iterator[Series]:
    """A labelled row goes on in the unlabelled ones after it."""
    found: list[Series] = []
    for row in rows:
        taps = _filled([(row.line, cell) for cell in row.cells], margin=not row.label)
        if found and found[-1].label and not row.label:
            found[-1] = Series(found[-1].label, found[-1].taps + taps)
        else:
            found.append(Series(row.label, taps))
    yield from found


def _columns(rows: list[TapRow], header: list[str]) -> Iterator[Series]:
    for row in rows:
        for cell in row.after[: len(header) - len(row.cells)]:
            if re.search(r"\w", cell):
                raise LiftgenError(
                    f"line {row.line}: {cell[:40]!r} is not a number, but stands in a column of "
                    "numbers; correct it, or leave the cell empty"
                )
    for index, label in enumerate(header):
        cells = [(row.line, row.cells[index] if index < len(row.cells) else None) for row in rows]
        yield Series(label, _filled(cells, margin=False))


def _whole_blocks(blocks: list[Block]) -> Iterator[Series]:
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
