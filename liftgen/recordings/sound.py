"""WAV and FLAC. Samples are the integers as stored, so those of an 8-bit WAV are unsigned."""

from __future__ import annotations

import hashlib
import io
from collections.abc import Iterable
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from liftgen.errors import LiftgenError
from liftgen.ir.interval import Interval
from liftgen.parsing.refusals import decoding
from liftgen.recordings.raw import bytes_at
from liftgen.recordings.reading import Reading
from liftgen.recordings.recording import Recording, Seekable, Storage
from liftgen.recordings.riff import DataChunk, data_chunk
from liftgen.wording import counted

_DEPTHS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOAT_DEPTHS = {"FLOAT": 32, "DOUBLE": 64}
_MOST_WAV_BYTES = 2**32 - 1024
_WRITTEN = {"WAV": ("PCM_U8", "PCM_16", "PCM_24", "PCM_32"), "FLAC": ("PCM_S8", "PCM_16", "PCM_24")}


def read_wav(path: Path, reading: Reading) -> Recording:
    wav = open_wav(path, reading)
    return wav.read(0, wav.shape[0])


def open_wav(path: Path, reading: Reading) -> Seekable:
    import soundfile

    reading.allow("a WAV file", "wav_length")
    with decoding("WAV file"), soundfile.SoundFile(path) as sound, path.open("rb") as file:
        channels, frame, chunk = (
            sound.channels,
            sound.channels * _depth(sound) // 8,
            data_chunk(file),
        )
        coding = {"samplerate": sound.samplerate, "channels": channels, "subtype": sound.subtype}
        coding |= {"endian": "BIG" if sound.endian == "BIG" else "LITTLE", "format": "RAW"}
    size, note = _believed_size(chunk, frame, reading)

    def read(first: int, count: int) -> Recording:
        with decoding("WAV file"):
            data = bytes_at(path, chunk.start + first * frame, count * frame)
            with soundfile.SoundFile(io.BytesIO(data), **coding) as part:
                return _samples(part).noting(note)

    return Seekable((size // frame, channels)[: 1 + (channels > 1)], read)


def _believed_size(chunk: DataChunk, frame: int, reading: Reading) -> tuple[int, str]:
    """The bytes of samples, and what the user must be told about that."""
    if chunk.stated is None or reading.wav_length == "file":
        spare = chunk.held % frame
        note = "read to the end of the file, whatever its header says"
        return chunk.held, note + f", but for {counted(spare, 'byte')} of a cut sample" * bool(
            spare
        )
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
    return chunk.stated, ""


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


def _samples(sound: Any) -> Recording:
    if sound.subtype in _FLOAT_DEPTHS:
        return Recording.of(sound.read(dtype="float64"), sample_rate=sound.samplerate)
    depth, silence = _depth(sound), _silence(sound.subtype)
    samples = (sound.read(dtype="int32") >> (32 - depth)) + silence
    dtype = "uint8" if silence else f"int{32 if depth == 24 else depth}"
    return Recording.of(samples.astype(dtype), depth=depth, sample_rate=sound.samplerate)


def write(file: BinaryIO, recording: Recording, kind: str) -> None:
    """`kind` is WAV or FLAC."""
    samples = recording.samples
    write_blocks(file, [samples], samples.shape, recording.extent, recording.storage, kind)


def write_blocks(
    file: BinaryIO,
    blocks: Iterable[NDArray[Any]],
    shape: tuple[int, ...],
    extent: Interval,
    storage: Storage,
    kind: str,
) -> None:
    """Likewise for samples that come in blocks. `shape` and `extent` are those of them all."""
    import soundfile

    if storage.sample_rate is None or len(shape) > 2:
        raise LiftgenError("the samples came from no sound file, and have no rate; write .npy")
    for subtype in _WRITTEN[kind]:
        depth, silence = _DEPTHS[subtype], _silence(subtype)
        wide_enough = depth >= (storage.depth or 16) or subtype == _WRITTEN[kind][-1]
        if wide_enough and extent in Interval.of_width(depth, signed=not silence):
            break
    else:
        raise LiftgenError(f"{kind} cannot hold samples of {extent}; write .npy")
    container = "RF64" if kind == "WAV" and prod(shape) * depth // 8 > _MOST_WAV_BYTES else kind
    try:
        with soundfile.SoundFile(
            file, "w", storage.sample_rate, prod(shape[1:]), subtype, format=container
        ) as sound:
            for block in blocks:
                sound.write((block.astype(np.int32) - silence) << (32 - depth))
    except soundfile.LibsndfileError:
        raise LiftgenError(
            f"{kind} cannot hold this rate or this many channels; write .npy"
        ) from None


def _silence(subtype: str) -> int:
    return 128 if subtype == "PCM_U8" else 0
