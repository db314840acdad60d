"""The files that `run` and `verify` read and write. Nothing is rounded, clipped or dropped."""

from liftgen.recordings.bands import BAND_SUFFIXES, read_bands, write_bands
from liftgen.recordings.formats import SUFFIXES, read_recording, write_recording
from liftgen.recordings.recording import Recording, Storage

__all__ = [
    "BAND_SUFFIXES",
    "SUFFIXES",
    "Recording",
    "Storage",
    "read_bands",
    "read_recording",
    "write_bands",
    "write_recording",
]
