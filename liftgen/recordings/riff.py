"""Where a WAV, RF64 or Wave64 file's samples lie, by its header and by its length.

libsndfile reads what there is of a cut file, and stops where a stale header says, without a word.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import BinaryIO, Literal

_TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LIST")
_CHUNK_NAME = re.compile(rb"[\w ]{4}")


@dataclass(frozen=True)
class DataChunk:
    start: int
    stated: int | None
    """Its bytes by the header. None if the recorder never went back to fill that in."""
    held: int
    """The bytes from its start to the end of the file."""
    stray: int
    """The bytes after the stated ones, if they are not chunks, tags or padding."""


def data_chunk(file: BinaryIO) -> DataChunk:
    end = file.seek(0, 2)
    file.seek(0)
    magic = file.read(4)
    is_wave64 = magic == b"riff"
    order: Literal["big", "little"] = "big" if magic == b"RIFX" else "little"
    name_size, header_size, alignment = (16, 24, 8) if is_wave64 else (4, 8, 2)

    def chunk(position: int) -> tuple[bytes, int]:
        file.seek(position)
        header = file.read(header_size)
        size = int.from_bytes(header[name_size:], order) - header_size * is_wave64
        return header[:4] if len(header) == header_size else b"", max(0, size)

    def is_trailer(position: int) -> bool:
        while position < end:
            name, size = chunk(position)
            if name.startswith(_TAGS):
                return True
            if not _CHUNK_NAME.fullmatch(name) or position + header_size + size > end:
                file.seek(position)
                return end - position < 4096 and not file.read().strip(b"\0")
            position += header_size + size + -size % alignment
        return True

    position, long_size = 40 if is_wave64 else 12, None
    while (found := chunk(position))[0] != b"data":
        name, size = found
        if not name:
            raise ValueError("it ends before its samples begin")
        if name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], order)
        position += header_size + size + -size % alignment
    start, size = position + header_size, found[1] if long_size is None else long_size
    held = end - start
    is_placeholder = size >= 1 << 62 or (
        long_size is None and not is_wave64 and (abs(size - 2**31) <= 65536 or size >= 0xFFFF0000)
    )
    ends_well = is_trailer(start + size + -size % alignment) or is_trailer(start + size)
    if (is_placeholder and size > held) or (size == 0 and not ends_well):
        return DataChunk(start, None, held, 0)
    return DataChunk(start, size, held, 0 if ends_well else held - size)
