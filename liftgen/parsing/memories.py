"""The contents of FPGA memories: $readmemh and $readmemb files, .coe, .mif and Intel HEX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from liftgen.errors import LiftgenError
from liftgen.text import line_at, without

_Contents = dict[int, tuple[int, str]]
"""For each address, the line and the text of its word."""

_MIF_RADICES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_MIF_ENTRY = re.compile(r"(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:([^:]+)")
_DEEPEST_MIF = 1 << 24
_KEYWORD = r"[A-Za-z_]\w*\s*="
_SIGNS = {
    "coe": r"^(?:[^;\n#/%]*=[^;\n]*;)*[^;\n#/%]*"
    r"\b(memory_initialization_(radix|vector)|coefdata)\s*=",
    "mif": r"^\s*CONTENT\s+BEGIN\b",
    "intel-hex": r"\A\s*:[\da-f]{10}",
    "readmem": r"^[ \t]*@[\da-f_]+(\s|$)|^[ \t]*//.*(read|write)mem[hb]",
}


@dataclass(frozen=True)
class MemoryFile:
    """A memory's words in the order of their addresses, and what its file states about them."""

    words: list[tuple[int, str]]
    """The line and the text of each."""
    radix: int | None = None
    bits: int | None = None
    first_address: int = 0
    depth: int = 0


def memory_format(text: str) -> str | None:
    """The name of the memory format that the text shows itself to be in."""
    flags = re.IGNORECASE | re.MULTILINE
    return next((name for name, sign in _SIGNS.items() if re.search(sign, text, flags)), None)


def parse_readmem(text: str) -> MemoryFile:
    """Words and @addresses, between white space and Verilog's comments."""
    contents: _Contents = {}
    address = 0
    for line, word in _words(without(r"(?s:/\*.*?\*/)|(//|#).*", text)):
        if word[0] == "@":
            address = _integer(word[1:], 16, line)
        else:
            _store(contents, address, line, word)
            address += 1
    tasks = set(re.findall(r"(?:read|write)mem([hb])", text))
    has_signs = any(word[0] == "-" for _, word in contents.values())
    radix = {"h": 16, "b": 2}[tasks.pop()] if len(tasks) == 1 and not has_signs else None
    return _in_order(contents, radix)


def parse_coe(text: str) -> MemoryFile:
    """AMD's `keyword = value;` statements. The rest of a line after a semicolon is a comment."""
    code = re.sub(r"(?m)^[ \t]*(;|#|%|//).*", lambda line: ";" * (line[0].strip() == ";"), text)
    code = re.sub(r"(?i);(?![ \t]*(?:radix|coef\w+|memory_init\w+)\s*=).*", ";", code)
    values: dict[str, list[tuple[int, str]]] = {}
    current = None
    for line, token in _words(re.sub(r"[ \t]*=", "= ", code).replace(";", " ; ")):
        if token == ";":
            current = None
        elif re.fullmatch(_KEYWORD, token):
            keyword = token[:-1].lower().removeprefix("memory_initialization_")
            keyword = "vector" if keyword == "coefdata" else keyword
            if keyword in values:
                raise LiftgenError(f"line {line}: {keyword} is given twice; keep one")
            current = values[keyword] = []
        elif current is not None:
            current.append((line, token))
        elif values and re.fullmatch(r"[-+.]*[0-9][-+.\w]*|[0-9a-fA-F]{2,}", token):
            raise LiftgenError(
                f"line {line}: {token[:40]!r} follows the semicolon that ends the list; "
                "separate the numbers with commas"
            )
    if not (words := values.pop("vector", None)):
        raise LiftgenError("it lists nothing after coefdata= or memory_initialization_vector=")
    settings = {}
    for keyword, allowed in (("radix", "2|8|10|16"), ("coefficient_width", "[1-9][0-9]?")):
        for line, token in values.get(keyword, ()):
            if keyword in settings or not re.fullmatch(allowed, token):
                raise LiftgenError(f"line {line}: {token[:40]!r} is no {keyword}; mend it")
            settings[keyword] = int(token)
    return MemoryFile(words, settings.get("radix"), settings.get("coefficient_width"))


def parse_mif(text: str) -> MemoryFile:
    """Intel's Memory Initialization File. A later entry overrides a range, as in Quartus."""
    code = without(r"--.*|%[^%]*%", text).upper()
    parts = re.fullmatch(r"(.*?)CONTENT\s+BEGIN(.*)\bEND\s*;?\s*", code, re.DOTALL)
    if not parts:
        raise LiftgenError("it lacks CONTENT BEGIN or its END; copy or save it again")
    header = dict(re.findall(r"(\w+)\s*=\s*(\w+)", parts[1]))
    try:
        bits, depth = int(header["WIDTH"]), int(header["DEPTH"])
        address_radix = _MIF_RADICES[header.get("ADDRESS_RADIX", "HEX")]
        radix = _MIF_RADICES[header.get("DATA_RADIX", "HEX")]
        if not (bits and 0 < depth <= _DEEPEST_MIF):
            raise ValueError(depth)
    except (KeyError, ValueError):
        raise LiftgenError("its WIDTH, DEPTH or a radix is missing or invalid; mend it") from None
    contents: _Contents = {}
    for line, statement in _statements(parts[2], line_at(code, parts.start(2))):
        entry = _MIF_ENTRY.fullmatch(statement)
        if not entry or not (words := entry[4].split()):
            raise LiftgenError(f"line {line} has {statement[:40]!r}, not `address : word`; mend it")
        first = _integer(entry[1] or entry[2], address_radix, line)
        last = _integer(entry[3], address_radix, line) if entry[3] else first + len(words) - 1
        if last >= depth or last - first + 1 < len(words):
            raise LiftgenError(f"line {line} goes beyond its range or DEPTH = {depth}; mend it")
        for offset in range(last - first + 1):
            contents[first + offset] = line, words[offset % len(words)]
    return _in_order(contents, radix, bits, depth)


def parse_intel_hex(text: str, *, as_bytes: bool = False) -> MemoryFile:
    """One word to a record and an address, as Quartus writes it, in radix 16.

    Other files, and all with `as_bytes`, give their bytes in hexadecimal digits, and no radix.
    """
    records, base, has_ended = [], 0, False
    for line, word in _words(text):
        is_hex = re.fullmatch(r":([\da-fA-F]{2}){5,}", word)
        data = bytes.fromhex(word[1:]) if is_hex else b""
        if has_ended or not data or len(data) != data[0] + 5 or sum(data) % 256 or data[3] > 5:
            raise LiftgenError(f"line {line} is a damaged Intel HEX record; save the file again")
        kind, payload = data[3], data[4:-1]
        has_ended = kind == 1
        if kind == 0:
            records.append((base + int.from_bytes(data[1:3]), line, payload))
        elif kind in (2, 4):
            base = int.from_bytes(payload) << (4 if kind == 2 else 16)
    if not has_ended:
        raise LiftgenError("it ends before its last record; copy or save it again")
    records.sort()
    as_words = not as_bytes and records[1:] and records[-1][0] - records[0][0] == len(records) - 1
    contents: _Contents = {}
    for address, line, payload in records:
        for offset, word in enumerate([payload.hex()] if as_words else payload.hex(" ").split()):
            _store(contents, address + offset, line, word)
    return _in_order(contents, 16 if as_words else None)


def _in_order(
    contents: _Contents, radix: int | None, bits: int | None = None, depth: int = 0
) -> MemoryFile:
    addresses = sorted(contents)
    first = min(addresses, default=0)
    for due, address in enumerate(addresses, first):
        if address != due:
            raise LiftgenError(
                f"line {contents[address][0]} goes on at address {address:#x}, and nothing sets "
                f"{due:#x}; fill the gap, or keep one part"
            )
    return MemoryFile([contents[address] for address in addresses], radix, bits, first, depth)


def _store(contents: _Contents, address: int, line: int, word: str) -> None:
    if address in contents:
        raise LiftgenError(f"line {line} sets address {address:#x} again; remove one of the two")
    contents[address] = line, word


def _integer(text: str, radix: int, line: int) -> int:
    try:
        return int(text, radix)
    except ValueError:
        raise LiftgenError(f"line {line} has {text[:40]!r} for an address; mend it") from None


def _words(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if re.search(r"\w\s*,\s*,\s*\w", line):
            raise LiftgenError(f"line {number} has nothing between two commas; put a word there")
        yield from ((number, word) for word in line.replace(",", " ").split())


def _statements(text: str, line: int) -> Iterator[tuple[int, str]]:
    for part in text.split(";"):
        if statement := part.strip():
            yield line + part.count("\n", 0, part.index(statement)), statement
        line += part.count("\n")


MEMORY_PARSERS = {
    "coe": parse_coe,
    "mif": parse_mif,
    "intel-hex": parse_intel_hex,
    "readmem": parse_readmem,
}
