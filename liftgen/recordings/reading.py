"""What a reader knows besides the file: the design's samples, and the user's options."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from liftgen.errors import LiftgenError
from liftgen.ir.design import Layout
from liftgen.parsing.options import NumberOptions, flag
from liftgen.recordings.recording import Recording
from liftgen.wording import counted

_OPTIONS = ("columns", "radix", "word_bits", "decimal_mark", "dtype", "wav_length")


@dataclass(frozen=True)
class Reading(NumberOptions):
    """The design's layout, and the command-line options of the same names."""

    layout: Layout
    any_shape: bool = False
    """The file decides the channels and an image's size, as there is no design yet."""
    columns: Sequence[str] = ()
    scale: float | None = None
    format: str | None = None
    dtype: str | None = None
    wav_length: str | None = None

    @property
    def is_image(self) -> bool:
        """Whether a table's columns are the pixels of a line. Otherwise they are channels."""
        return self.layout.image is not None

    @property
    def is_one_signal(self) -> bool:
        return self.layout.channels == 1 and not self.is_image

    def allow(self, kind: str, *options: str) -> None:
        """Refuse every other option, which would have no effect on this kind of file."""
        for option in _OPTIONS:
            if getattr(self, option) and option not in options:
                raise LiftgenError(f"{flag(option)} does not apply to {kind}; leave it out")

    def require_channels(self, names: Sequence[str], noun: str, advice: str = "") -> None:
        """Refuse columns or signals that are not one for each channel."""
        layout = self.layout
        if not (self.is_image or self.any_shape) and len(names) != layout.channels:
            raise LiftgenError(
                f"the samples are in {noun} {listing(names)}, but the design has --channels "
                f"{layout.channels}; give --column once for each channel, or build it to match"
                + advice
            )

    def arranged(self, run: Recording) -> Recording:
        """A flat run of samples in the design's shape, taken in the order of a core's port."""
        words = run.samples
        image, channels = self.layout.image, self.layout.channels
        if image and self.any_shape:
            raise LiftgenError("it does not state the image's size; save it with one row a line")
        if image:
            if words.size != image.width * image.height * channels:
                raise LiftgenError(
                    f"it holds {counted(words.size, 'sample')} and no size, but a full image has "
                    f"{image.width * image.height * channels:,}; build with the matching --image"
                )
            shape = (image.height, image.width, channels)[: 2 + (channels > 1)]
            note = f"took it as {image.width}x{image.height}, row by row"
            return replace(run, samples=words.reshape(shape)).noting(note)
        if words.size % channels:
            raise LiftgenError(
                f"its {counted(words.size, 'sample')} do not divide among {channels} channels; "
                "build with the matching --channels"
            )
        if channels == 1:
            return run
        note = f"took it as {channels} interleaved channels"
        return replace(run, samples=words.reshape(-1, channels)).noting(note)


def named(word: str, names: dict[int, str], labels: Sequence[str]) -> int:
    """The index that `--column word` means: a whole name, a place from 1, or a word of a name."""
    part = re.compile(rf"(.*\W)?{re.escape(word)}(\W.*)?", re.IGNORECASE)
    bus = re.compile(rf"(.*\W)?{re.escape(word)} ?\[\d+(:|\.\.)\d+\]", re.IGNORECASE)
    found = (
        [index for index, name in names.items() if name == word]
        or [index for index in names if str(index + 1) == word]
        or [index for index, name in names.items() if bus.fullmatch(name)]  # not its single bits
        or [index for index, name in names.items() if part.fullmatch(name)]
    )
    if len(found) != 1:
        raise LiftgenError(f"--column {word} must name exactly one of {listing(labels)}")
    return found[0]


def listing(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (" and more" if len(names) > 8 else "")
