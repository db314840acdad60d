"""Text files as editors and spreadsheets save them, and places in their text."""

from __future__ import annotations

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """The text of a file of numbers, with every line ending as a newline.

    Digits are the same in every legacy code page, so reading those as Windows-1252 can garble a
    label but never a number.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        even_zeros, odd_zeros = data[0:4096:2].count(0), data[1:4096:2].count(0)
        if 4 * abs(even_zeros - odd_zeros) > len(data[:4096]):
            encoding = "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def expression_end(code: str, start: int) -> int:
    """The first comma, semicolon or closing bracket that is outside the expression at `start`."""
    depth = 0
    for mark in re.compile(r"[][(){},;]").finditer(code, start):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth < 0 or mark[0] == ";" or (depth == 0 and mark[0] == ","):
            return mark.start()
    return len(code)


def without(pattern: str, text: str) -> str:
    """The text with every match blanked, and its lines still in their places."""
    return re.sub(pattern, lambda match: " " + "\n" * match[0].count("\n"), text)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
