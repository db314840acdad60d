"""WAV files. Samples are the integers as stored, so those of 8 bits are unsigned."""

from __future__ import annotations

import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from liftgen.errors import LiftgenError
from liftgen.ir.interval import Interval
from liftgen.recordings.recording import Recording, decoding

_SUBTYPES = {8: "PCM_U8", 16: "PCM_16", 24: "PCM_24", 32: "PCM_32"}
_DTYPES = {8: np.uint8, 16: np.int16, 24: np.int32, 32: np.int32}
_UNKNOWN_SIZE = 0x7FFF0000  # from here up: what recorders write when they cannot seek back


def read_wav(path: Path) -> Recording:
    import soundfile

    with decoding(path, "WAV file"), soundfile.SoundFile(path) as file:
        # libsndfile reads what there is of a cut file, and says so only in its log.
        cut = re.search(r"^data : (\d+) \(should be", file.extra_info, re.MULTILINE)
        if cut and int(cut[1]) < _UNKNOWN_SIZE:
            raise LiftgenError(f"{path} ends before its header says; copy or save it again")
        if file.subtype in ("FLOAT", "DOUBLE"):
            return Recording.of(file.read(dtype="float64"), sample_rate=file.samplerate)
        depth = next((bits for bits, name in _SUBTYPES.items() if name == file.subtype), None)
        if depth is None:
            raise LiftgenError(f"{path} is coded as {file.subtype_info}; save it as PCM")
        samples = (file.read(dtype="int32") >> (32 - depth)) + _silence(depth)
        return Recording.of(
            samples.astype(_DTYPES[depth]), depth=depth, sample_rate=file.samplerate
        )


def write_wav(file: BinaryIO, recording: Recording) -> None:
    import soundfile

    rate, extent = recording.storage.sample_rate, recording.extent
    if rate is None or recording.samples.ndim > 2:
        raise LiftgenError("the bands did not come from a WAV file and have no rate; write .npy")
    for depth, subtype in _SUBTYPES.items():
        wide_enough = depth >= (recording.storage.depth or 16)
        if wide_enough and extent in Interval.of_width(depth, signed=depth > 8):
            justified = (recording.samples - _silence(depth)).astype(np.int32) << (32 - depth)
            soundfile.write(file, justified, rate, subtype, format="WAV")
            return
    raise LiftgenError(f"WAV cannot hold samples of {extent}; write .npy")


def _silence(depth: int) -> int:
    return 128 if depth == 8 else 0
