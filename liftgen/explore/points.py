"""The points of a sweep. Each carries all that it needs, so that any machine can measure it."""

from __future__ import annotations

import itertools
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from liftgen.banks.catalog import catalog_names
from liftgen.frontend import stored
from liftgen.frontend.make import is_integer_source
from liftgen.frontend.presets import PRESETS
from liftgen.hardware import HardwareOptions
from liftgen.ir import limits

Options = Mapping[str, Any]
"""Keywords of `make_design`."""


@dataclass(frozen=True)
class BankSource:
    name: str
    """As the user gave it."""
    file: tuple[str, bytes] | None = None
    """The name and the content of its file, unless it is in the catalog."""

    @classmethod
    def named(cls, name: str) -> BankSource:
        is_build_folder = Path(name).is_dir() and is_integer_source(name)
        path = Path(name, "design.json") if is_build_folder else Path(name)
        if name.lower() in (*catalog_names(), *PRESETS) or not path.is_file():
            return cls(name)
        return cls(name, (path.name, path.read_bytes()))


@dataclass(frozen=True)
class Point:
    """One design to try: a bank with the options that all points share, and with its own."""

    bank: BankSource
    shared: Options
    varied: Options
    hardware: HardwareOptions
    synthesize: bool

    @property
    def title(self) -> str:
        return " ".join([self.bank.name, *spelled(self.varied)])

    @property
    def command(self) -> str:
        """The command line that builds this design."""
        defaults = asdict(HardwareOptions(sample_rate=self.hardware.sample_rate))
        circuit = asdict(self.hardware).items() - (defaults | {"sample_rate": None}).items()
        options = {**self.shared, **self.varied, **dict(sorted(circuit))}
        return shlex.join(["liftgen", "build", self.bank.name, *spelled(options)])


@dataclass(frozen=True)
class Grid:
    """The values to try. With none, an option stays at its default."""

    levels: Sequence[int] = ()
    gains: Sequence[str] = ()
    coeff_bits: Sequence[int] = ()
    max_errors: Sequence[float] = ()

    def __post_init__(self) -> None:
        for levels in self.levels:
            limits.whole_number("--levels", levels, limits.LEVELS)
        for bits in self.coeff_bits:
            limits.whole_number("--coeff-bits", bits, limits.COEFF_BITS)
        for error in self.max_errors:
            limits.positive_number("--max-error", error)

    def choices(self, *, has_fixed_steps: bool) -> Iterator[Options]:
        axes: list[list[Options]] = [[{"levels": levels} for levels in self.levels]]
        if not has_fixed_steps:
            axes.append([{"gain": gain} for gain in self.gains])
            axes.append([{"coeff_bits": bits} for bits in self.coeff_bits])
            axes[-1] += [{"max_error": error} for error in self.max_errors]
        for parts in itertools.product(*filter(None, axes)):
            yield {name: value for part in parts for name, value in part.items()}


def points_of(
    names: Sequence[str], shared: Options, grid: Grid, hardware: HardwareOptions, synthesize: bool
) -> list[Point]:
    """Each bank with each choice of `grid` that applies to it, once."""
    points = []
    for bank in map(BankSource.named, names):
        if bank.file and stored.is_design_file(Path(bank.name)):  # it fixes every option
            points.append(Point(bank, {}, {}, hardware, synthesize))
            continue
        for varied in grid.choices(has_fixed_steps=is_integer_source(bank.name)):
            points.append(Point(bank, shared, varied, hardware, synthesize))
    return list({point.command: point for point in points}.values())


def spelled(options: Options) -> Iterator[str]:
    """The keywords `options`, as arguments of `liftgen build`."""
    for name, value in options.items():
        if name == "signed":
            yield "--unsigned"
        else:
            yield f"--{name.replace('_', '-')}"
            yield "x".join(map(str, value)) if name == "image" else str(value).removesuffix(".0")
