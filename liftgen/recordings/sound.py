"""WAV and FLAC. Samples are the integers as stored, so those of an 8-bit WAV are unsigned."""

from __future__ import annotations

import hashlib
import io
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from liftgen.errors import LiftgenError
from liftgen.ir.interval import Interval
from liftgen.parsing.refusals import decoding
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording
from liftgen.recordings.riff import data_chunk
from liftgen.wording import counted

_DEPTHS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOAT_DEPTHS = {"FLOAT": 32, "DOUBLE": 64}
_WRITTEN = {"WAV": ("PCM_U8", "PCM_16", "PCM_24", "PCM_32"), "FLAC": ("PCM_S8", "PCM_16", "PCM_24")}


def read_wav(path: Path, reading: Reading) -> Recording:
    import soundfile

    reading.allow("a WAV file", "wav_length")
    with decoding("WAV file"), soundfile.SoundFile(path) as sound, path.open("rb") as file:
        frame = sound.channels * _depth(sound) // 8
        chunk = data_chunk(file)
        if chunk.stated is not None and reading.wav_length != "file":
            if chunk.held < chunk.stated:
                raise LiftgenError(
                    "it ends before its header says; copy or save it again, or give "
                    "--wav-length file to read what is there"
                )
            if chunk.stray >= frame and not reading.wav_length:
                raise LiftgenError(
                    f"{counted(chunk.stray, 'byte')} follow the samples that its header counts, "
                    "as when a recorder is cut off; give --wav-length file to read them as "
                    "samples, or --wav-length header to leave them out"
                )
            return _samples(sound, chunk.stated // frame)  # it would read a Wave64 to its end
        spare = chunk.held % frame
        file.seek(chunk.start)
        with soundfile.SoundFile(
            io.BytesIO(file.read(chunk.held - spare)),
            samplerate=sound.samplerate,
            channels=sound.channels,
            subtype=sound.subtype,
            endian="BIG" if sound.endian == "BIG" else "LITTLE",
            format="RAW",
        ) as whole:
            note = "read to the end of the file, whatever its header says"
            note += f", but for {counted(spare, 'byte')} of a cut sample" * bool(spare)
            return replace(_samples(whole), notes=(note,))


def read_flac(path: Path, reading: Reading) -> Recording:
    import soundfile

    reading.allow("a FLAC file")
    with decoding("FLAC file"), soundfile.SoundFile(path) as sound, path.open("rb") as file:
        stream_info = file.read(42)[8:]
        if not int.from_bytes(stream_info[13:18]) % 2**36:
            raise ValueError("its header gives no length")
        recording = _samples(sound)
        if len(recording.samples) != sound.frames:
            raise ValueError("it ends before its header says")
        words = recording.samples.astype("<i4").reshape(-1, 1).view(np.uint8)
        digest = hashlib.md5(words[:, : _depth(sound) // 8].tobytes(), usedforsecurity=False)
        if any(stream_info[18:]) and digest.digest() != stream_info[18:]:
            raise ValueError("its samples do not match their checksum")
    return recording


def _depth(sound: Any) -> int:
    if depth := (_DEPTHS | _FLOAT_DEPTHS).get(sound.subtype):
        return depth
    raise LiftgenError(f"it is coded as {sound.subtype_info}; save it as PCM")


def _samples(sound: Any, frames: int = -1) -> Recording:
    if sound.subtype in _FLOAT_DEPTHS:
        return Recording.of(sound.read(frames, dtype="float64"), sample_rate=sound.samplerate)
    depth, silence = _depth(sound), _silence(sound.subtype)
    samples = (sound.read(frames, dtype="int32") >> (32 - depth)) + silence
    dtype = "uint8" if silence else f"int{32 if depth == 24 else depth}"
    return Recording.of(samples.astype(dtype), depth=depth, sample_rate=sound.samplerate)


def write(file: BinaryIO, recording: Recording, kind: str) -> None:
    """`kind` is WAV or FLAC."""
    import soundfile

    rate, extent = recording.storage.sample_rate, recording.extent
    if rate is None or recording.samples.ndim > 2:
        raise LiftgenError("the bands did not come from a sound file and have no rate; write .npy")
    for subtype in _WRITTEN[kind]:
        depth, silence = _DEPTHS[subtype], _silence(subtype)
        wide_enough = depth >= (recording.storage.depth or 16) or subtype == _WRITTEN[kind][-1]
        if wide_enough and extent in Interval.of_width(depth, signed=not silence):
            justified = (recording.samples - silence).astype(np.int32) << (32 - depth)
            try:
                soundfile.write(file, justified, rate, subtype, format=kind)
            except soundfile.LibsndfileError:
                raise LiftgenError(
                    f"{kind} cannot hold this rate or this many channels; write .npy"
                ) from None
            return
    raise LiftgenError(f"{kind} cannot hold samples of {extent}; write .npy")


def _silence(subtype: str) -> int:
    return 128 if subtype == "PCM_U8" else 0
