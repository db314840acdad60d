"""Readers of coefficient files. Each turns one format into labelled lists of numbers."""

from liftgen.banks.readers.files import read_file, taps_in
from liftgen.banks.readers.options import ReadingOptions
from liftgen.banks.readers.series import tap_of

__all__ = ["ReadingOptions", "read_file", "tap_of", "taps_in"]
