"""Binary samples with no header."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from liftgen.errors import LiftgenError
from liftgen.parsing.refusals import decoding
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording, Seekable
from liftgen.wording import counted

_EXAMPLES = "such as int16, uint8, int24be or float32"
_NAME = re.compile(r"(?:(u?int)(8|16|24|32|64)|(float)(32|64))(le|be)?")
_NUMPY_NAME = re.compile(r"([<>]?)([iuf])([1248])")


def read(data: bytes, reading: Reading) -> Recording:
    if not reading.dtype:
        raise LiftgenError(f"its bytes have no stated type; give --dtype, {_EXAMPLES}")
    reading.allow("raw binary", "dtype")
    kind, size, order = _word_type(reading.dtype)
    if len(data) % size:
        raise LiftgenError(
            f"its {counted(len(data), 'byte')} are no whole number of {reading.dtype} words; "
            "check --dtype, or copy the file again"
        )
    if size == 3:
        padded = np.zeros((len(data) // 3, 4), np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)[
            :, :: -1 if order == ">" else 1
        ]
        words = padded.view(f"<{kind}4").ravel() >> 8
    else:
        words = np.frombuffer(data, f"{order}{kind}{size}").astype(f"{kind}{size}")
    return reading.arranged(Recording.of(words, depth=24 if size == 3 else None))


def open_raw(path: Path, reading: Reading) -> Seekable | None:
    """None for a file that `read` refuses."""
    channels = reading.layout.channels
    row = _word_type(reading.dtype)[1] * channels if reading.dtype else 0
    if not row or (size := path.stat().st_size) % row:
        return None
    shape = (size // row, channels)[: 1 + (channels > 1)]
    return Seekable(shape, lambda first, n: read(bytes_at(path, first * row, n * row), reading))


def bytes_at(path: Path, start: int, size: int) -> bytes:
    """Unlike a map of the file, this leaves nothing in the process's memory."""
    with decoding("file"), path.open("rb") as file:
        file.seek(start)
        if len(data := file.read(size)) != size:
            raise ValueError("it has become shorter")
    return data


def _word_type(name: str) -> tuple[str, int, str]:
    """NumPy's letter for the kind, the size in bytes, and `<` or `>` for the byte order."""
    if match := _NAME.fullmatch(name.lower()):
        order = ">" if match[5] == "be" else "<"
        return (match[1] or match[3])[0], int(match[2] or match[4]) // 8, order
    if (match := _NUMPY_NAME.fullmatch(name)) and name[-2:] != "f1":
        return match[2], int(match[3]), match[1] or "<"
    raise LiftgenError(f"--dtype {name} names no type; give one {_EXAMPLES}")
