"""The functions of `import liftgen`. Their signatures are promised; those behind them are not."""

from __future__ import annotations

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from liftgen import model
from liftgen.atomic import replacing
from liftgen.errors import LiftgenError
from liftgen.frontend import stored
from liftgen.frontend.make import is_integer_source, make_design
from liftgen.ir import storage
from liftgen.ir.contents import EVERYTHING, Contents, CStyle, Direction, Only
from liftgen.ir.design import BandOrder, Design, Edges, Start, TreeKind
from liftgen.ir.operations import DEFAULT_WINDOW, Operation
from liftgen.ir.packing import PackedOrder
from liftgen.model import operations
from liftgen.wording import counted

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Buffer

    from liftgen.banks import FilterBank
    from liftgen.factoring import Cascade
    from liftgen.hardware import HardwareOptions
    from liftgen.run.c.compiled import CompiledTransform

FilePath = str | os.PathLike[str]
Taps = str | Sequence[Any]
Method = Literal["search", "cca", "eea", "laurent"]
Named = TypeVar("Named", bound=FilePath)

READING_OPTIONS = ("format", "radix", "word_bits", "decimal_mark", "filters", "sets")
_LOG = logging.getLogger("liftgen")


def factor(
    bank: FilePath | None = None,
    *,
    low: Taps | None = None,
    high: Taps | None = None,
    tolerance: float | None = None,
    format: str | None = None,
    radix: Literal[2, 8, 10, 16] | None = None,
    word_bits: int | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    filters: str | None = None,
    sets: int | None = None,
    method: Method | None = None,
    all: bool = False,
    limit: int | None = None,
    moves: str | None = None,
    frames: bool = False,
) -> list[Cascade]:
    """The bank's lifting factorizations, best first, as `liftgen factor` lists them."""
    from liftgen.frontend.cascades import list_cascades

    reading = (format, radix, word_bits, decimal_mark, filters, sets)
    _, cascades = list_cascades(
        bank_or_taps(bank, low, high, tolerance, reading),
        tolerance=tolerance,
        method=method,
        all=all,
        limit=limit,
        moves=moves,
        frames=frames,
        on_note=_LOG.warning,
    )
    return cascades


def build(
    bank: FilePath | None = None,
    directory: FilePath | None = None,
    *,
    low: Taps | None = None,
    high: Taps | None = None,
    tolerance: float | None = None,
    format: str | None = None,
    radix: Literal[2, 8, 10, 16] | None = None,
    word_bits: int | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    filters: str | None = None,
    sets: int | None = None,
    name: str | None = None,
    bits: int | None = None,
    signed: bool | None = None,
    gain: Literal["keep", "drop"] | None = None,
    max_error: float | None = None,
    coeff_bits: int | None = None,
    fraction_bits: int | None = None,
    levels: int | tuple[int, int] | None = None,
    tree: TreeKind | None = None,
    band_order: BandOrder | None = None,
    edges: Edges | None = None,
    start: Start | None = None,
    channels: int | None = None,
    image: tuple[int, int] | None = None,
    origin: int | tuple[int, int] | None = None,
    headroom: int | None = None,
    cascade: Cascade | None = None,
    hardware: HardwareOptions | None = None,
    only: Only | None = None,
    direction: Direction | None = None,
    c_style: CStyle | None = None,
    with_: Sequence[Operation] | None = None,
    window: int | None = None,
) -> Design:
    """The integer transform of a bank. With a `directory`, also write what `liftgen build` does.

    An option left at None takes its default. `image` is (width, height), and `cascade` is one of
    the bank's factorizations from `factor`. Notes go to the logger "liftgen" as warnings.
    """
    if hardware is not None and directory is None:
        raise LiftgenError(
            "`hardware` shapes the files of a build and not the design; give a directory, "
            "or pass the options to ForwardCore and InverseCore"
        )
    style, extras = "tuned" if c_style is None else c_style, () if with_ is None else with_
    contents = Contents(only, direction, style, extras, window)
    if contents != EVERYTHING and directory is None:
        raise LiftgenError(
            "`only`, `direction`, `c_style` and `with_` choose a build's files; give a directory"
        )
    reading = (format, radix, word_bits, decimal_mark, filters, sets)
    design = make_design(
        bank_or_taps(bank, low, high, tolerance, reading),
        tolerance=tolerance,
        name=name,
        bits=bits,
        signed=signed,
        gain=gain,
        max_error=max_error,
        coeff_bits=coeff_bits,
        fraction_bits=fraction_bits,
        levels=levels,
        tree=tree,
        band_order=band_order,
        edges=edges,
        start=start,
        channels=channels,
        image=image,
        origin=origin,
        headroom=headroom,
        cascade=cascade,
        on_note=_LOG.warning,
    )
    if directory is not None:
        from liftgen.hardware import HardwareOptions
        from liftgen.project import Project

        options = hardware or HardwareOptions()
        Project.write(Path(directory), design, options, _LOG.warning, contents)
    return design


def forward(design: Design, samples: ArrayLike) -> dict[str, NDArray[np.int64]]:
    """The bands of a whole stream, frame or image. Channels lie along the last axis."""
    return model.forward(design, samples)


def inverse(
    design: Design,
    bands: Mapping[str, ArrayLike],
    shape: int | tuple[int, ...] | None = None,
    *,
    clip: bool = True,
) -> NDArray[np.int64]:
    """The samples behind `bands`, which may be damaged: values saturate and never wrap.

    Without the input's `shape`, a stream of odd length comes back with one sample of padding.
    With `clip=False` nothing saturates, so edited bands can give samples outside the input's range.
    """
    return model.inverse(design, bands, shape, clip=clip)


@lru_cache(maxsize=16)
def compile(design: Design) -> CompiledTransform:
    """The design's C, built for this machine, with a `forward` and an `inverse` like the model's.

    The first call compiles it, and later ones find it in the cache, in any process.
    """
    from liftgen.run.c.bridge import Bridge
    from liftgen.run.c.compiled import CompiledTransform

    return CompiledTransform(Bridge(design))


def denoise(
    design: Design,
    samples: ArrayLike,
    thresholds: Mapping[str, int],
    *,
    mode: operations.Mode | Mapping[str, operations.Mode] = "hard",
    mute: Collection[str] = (),
) -> NDArray[np.int64]:
    """A stream with its bands thresholded: exactly what `--with denoise` gives, without its delay.

    A threshold is in its band's own units. `mode` serves all bands, or gives each its own.
    """
    return operations.denoise(
        design, samples, operations.shrinkages(design, thresholds, mode, mute)
    )


def energies(
    design: Design, samples: ArrayLike, window: int = DEFAULT_WINDOW
) -> dict[str, operations.Energy]:
    """Each band's `sum_of_squares` and `peak` in each whole window, as `--with energy` has them."""
    return operations.energies(design, samples, window)


def pack(
    design: Design, bands: Mapping[str, ArrayLike], *, packed_order: PackedOrder = "forward"
) -> bytes:
    """One record's bands as the bytes that a packed core and the C kernel write.

    A value too large for a word saturates, with a note, as the inverse would saturate it anyway.
    """
    data, clipped = model.pack(design, bands, packed_order)
    if clipped:
        _LOG.warning("saturated %s to fit the packed words", counted(clipped, "coefficient"))
    return data


def unpack(
    design: Design,
    data: Buffer,
    shape: int | tuple[int, ...] | None = None,
    *,
    packed_order: PackedOrder = "forward",
) -> dict[str, NDArray[np.int64]]:
    """The bands in packed bytes, for samples of `shape`: a length, or (height, width).

    A capture of a stream may be cut anywhere and needs no shape. It gives the bands of as many
    samples as it settles, and `inverse` then gives exactly those samples.
    """
    try:
        view = memoryview(data)
    except TypeError:
        raise LiftgenError(f"the data is a {type(data).__name__}; give bytes") from None
    return model.unpack(design, view.tobytes(), shape, packed_order)[0]


def load(path: FilePath) -> Design:
    """The design in a design.json, or in a build folder."""
    return stored.load(Path(path))


def save(design: Design, path: FilePath) -> None:
    """Write a design.json, from which `build` gives the same integers in every release."""
    with replacing(Path(path)) as file:
        file.write(storage.dumps(design).encode())


def bank_or_taps(
    bank: Named | None,
    low: Taps | None,
    high: Taps | None,
    tolerance: float | None,
    reading: Sequence[Any],
) -> Named | FilterBank:
    """The bank's name or path as it was given, or else the bank that the taps make.

    `reading` has a value for each of `READING_OPTIONS`. If any is set, the file is read here.
    """
    if bank is not None and (low is not None or high is not None):
        raise LiftgenError("BANK and --low or --high both give the filters; leave one out")
    if any(value is not None for value in reading):
        return _read_as_told(bank, tolerance, dict(zip(READING_OPTIONS, reading, strict=True)))
    if bank is not None:
        return bank
    if low is None:
        raise LiftgenError(
            "give a BANK such as db4 (`liftgen list` names them all), or taps with --low and --high"
        )
    from liftgen.banks import bank_from_taps

    return bank_from_taps(low, high, tolerance=tolerance)


def _read_as_told(
    bank: FilePath | None, tolerance: float | None, reading: Mapping[str, Any]
) -> FilterBank:
    from liftgen.banks.catalog import catalog_names
    from liftgen.banks.load import bank_in_file
    from liftgen.banks.readers import ReadingOptions

    options = ReadingOptions(**reading)
    is_name = isinstance(bank, str) and bank.lower() in catalog_names()
    if not isinstance(bank, str | os.PathLike) or is_name or is_integer_source(bank):
        raise LiftgenError(f"{options.given[0]} is only for a coefficient file; leave it out")
    return bank_in_file(Path(bank), tolerance, options)
