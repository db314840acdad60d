"""The contents of FPGA memories: $readmemh and $readmemb files, .coe, .mif and Intel HEX."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from liftgen.errors import LiftgenError
from liftgen.recordings import raw
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording
from liftgen.recordings.words import Spelling, run_of_samples

_Contents = dict[int, tuple[int, str]]
"""For each address, the line and the text of its word."""

_MIF_RADICES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_MIF_ENTRY = re.compile(r"(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:([^:]+)")
_DEEPEST_MIF = 1 << 24


def read_readmem(text: str, reading: Reading, suffix: str = "") -> Recording:
    """Words and @addresses, between white space and Verilog's comments."""
    contents: _Contents = {}
    address = 0
    for line, word in _words(_blanked(text, r"/\*.*?\*/|(//|#)[^\n]*"), 1):
        if word[0] == "@":
            address = _integer(word[1:], 16, line)
        else:
            _store(contents, address, line, word)
            address += 1
    task = re.findall(r"(?:read|write)mem([hb])", text)
    is_hex = suffix == ".hex" and any(word.strip("01_") for _, word in contents.values())
    radix = {"h": 16, "b": 2}[task[0]] if len(set(task)) == 1 else 16 if is_hex else None
    if any(word[0] == "-" for _, word in contents.values()):
        radix = None
    return _recording(contents, Spelling(reading.radix or radix, is_memory=True), reading)


def read_coe(text: str, reading: Reading) -> Recording:
    """AMD's `keyword = value;` statements. The rest of a line after a semicolon is a comment."""
    radix, vectors = None, []
    code = re.sub(r"(?m)^[ \t]*;.*", lambda match: ";" * (match[0].strip() == ";"), text)
    for line, statement in _statements(re.sub(r";(?![ \t]*\w+[ \t]*=).*", ";", code), 1):
        keyword, equals, value = statement.partition("=")
        name = keyword.strip().lower()
        if equals and name.endswith("radix") and value.strip() in ("2", "8", "10", "16"):
            radix = int(value)
        elif equals and name in ("memory_initialization_vector", "coefdata"):
            vectors.append(list(_words(value, line + keyword.count("\n"))))
        elif not equals or name.endswith("radix") or len(value.replace(",", " ").split()) != 1:
            raise LiftgenError(f"line {line} has {statement[:40]!r}, which is not .coe; mend it")
    if len(vectors) != 1:
        raise LiftgenError(f"it holds {len(vectors)} vectors; give a .coe file with one")
    return _recording(dict(enumerate(vectors[0])), Spelling(radix, is_memory=True), reading)


def read_mif(text: str, reading: Reading) -> Recording:
    """Intel's Memory Initialization File. A later entry overrides a range, as in Quartus."""
    code = _blanked(text, r"--[^\n]*|%.*?%").upper()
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
    for line, statement in _statements(parts[2], 1 + code.count("\n", 0, parts.start(2))):
        entry = _MIF_ENTRY.fullmatch(statement)
        if not entry or not (words := entry[4].split()):
            raise LiftgenError(f"line {line} has {statement[:40]!r}, not `address : word`; mend it")
        first = _integer(entry[1] or entry[2], address_radix, line)
        last = _integer(entry[3], address_radix, line) if entry[3] else first + len(words) - 1
        if last >= depth or last - first + 1 < len(words):
            raise LiftgenError(f"line {line} goes beyond its range or DEPTH = {depth}; mend it")
        for offset in range(last - first + 1):
            contents[first + offset] = line, words[offset % len(words)]
    recording = _recording(contents, Spelling(radix, bits), reading)
    unset = [f"it sets {len(contents)} of {depth} words"] * (len(contents) < depth)
    return replace(recording, notes=(*recording.notes, *unset))


def read_intel_hex(text: str, reading: Reading) -> Recording:
    """One word to a record and an address, as Quartus writes it, or bytes that need a type."""
    records, base, has_ended = [], 0, False
    for line, word in _words(text, 1):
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
    contents: _Contents = {}
    if not reading.dtype and records[1:] and records[-1][0] - records[0][0] == len(records) - 1:
        for address, line, payload in records:
            _store(contents, address, line, payload.hex())
        return _recording(contents, Spelling(16), reading)
    for address, line, payload in records:
        for offset, byte in enumerate(payload):
            _store(contents, address + offset, line, f"{byte:02x}")
    return raw.read(bytes.fromhex("".join(word for _, word in _in_order(contents))), reading)


def _recording(contents: _Contents, stated: Spelling, reading: Reading) -> Recording:
    reading.allow("a memory's contents", "radix", "word_bits")
    found = _in_order(contents)
    lines, cells = [line for line, _ in found], [word for _, word in found]
    words, notes = run_of_samples(cells, lines, stated, reading, "line")
    samples, remarks = reading.arranged(words)
    start = [f"it starts at address {min(contents):#x}"] * (min(contents) > 0)
    return Recording(samples, notes=(*notes, *remarks, *start))


def _in_order(contents: _Contents) -> list[tuple[int, str]]:
    addresses = sorted(contents)
    for due, address in enumerate(addresses, min(addresses, default=0)):
        if address != due:
            raise LiftgenError(
                f"line {contents[address][0]} goes on at address {address:#x}, and nothing sets "
                f"{due:#x}; fill the gap, or keep one part"
            )
    return [contents[address] for address in addresses]


def _store(contents: _Contents, address: int, line: int, word: str) -> None:
    if address in contents:
        raise LiftgenError(f"line {line} sets address {address:#x} again; remove one of the two")
    contents[address] = line, word


def _integer(text: str, radix: int, line: int) -> int:
    try:
        return int(text, radix)
    except ValueError:
        raise LiftgenError(f"line {line} has {text[:40]!r} for an address; mend it") from None


def _blanked(text: str, comment: str) -> str:
    """The text with its comments taken out and its lines where they were."""
    return re.sub(comment, lambda match: " " + "\n" * match[0].count("\n"), text, flags=re.DOTALL)


def _words(text: str, first_line: int) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), first_line):
        if re.search(r"\w\s*,\s*,\s*\w", line):
            raise LiftgenError(f"line {number} has nothing between two commas; put a word there")
        yield from ((number, word) for word in line.replace(",", " ").split())


def _statements(text: str, line: int) -> Iterator[tuple[int, str]]:
    for part in text.split(";"):
        if statement := part.strip():
            yield line + part.count("\n", 0, part.index(statement)), statement
        line += part.count("\n")
