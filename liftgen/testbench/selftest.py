"""The tables of the C self-test, small enough for a microcontroller."""

from __future__ import annotations

import textwrap
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from liftgen.c.plan import plan_of
from liftgen.c.words import literal
from liftgen.ir.contents import Directions
from liftgen.ir.design import Design
from liftgen.ir.interval import Interval
from liftgen.model.packed import pack
from liftgen.sim.scenarios import within_budget
from liftgen.testbench.stimuli import Case, Samples

_RECORD_VALUES = 450
_ALL_VALUES = 1500
_RECORDS = 24
_PACKED_BYTES = 3000


@dataclass(frozen=True)
class _Record:
    name: str
    width: int
    height: int
    damaged: bool
    samples: str
    bands: str
    counts: list[int]
    packed: bytes
    """With these bands in every channel."""

    @property
    def crc(self) -> int:
        return zlib.crc32(self.packed)


def context(design: Design, cases: Sequence[Case], directions: Directions) -> dict[str, Any] | None:
    """For the template. It tests one channel, since each has a state of its own."""
    channels = design.layout.channels
    cases = [case for case in cases if "inverse" in directions or case.samples is not None]
    small = [case for case in cases if case.size <= _RECORD_VALUES * channels]
    small = small or sorted(cases, key=lambda case: case.size)[:1]
    spread = small[:: 1 + len(small) // _RECORDS]
    wanted = dict.fromkeys([*(case for case in small if case.is_essential), *spread])
    chosen = within_budget(wanted, lambda case: case.size // channels, _ALL_VALUES, at_least=1)
    records = list(map(_record, chosen))
    if not records:
        return None
    plan = plan_of(design)
    return {
        "NAME": design.name.upper(),
        "records": records,
        "has_forward": "forward" in directions,
        "has_inverse": "inverse" in directions,
        "packed_tables": {} if "forward" in directions else _packed_tables(records),
        "forms": plan.kind.forms,
        "two_bands": plan.kind.two_bands,
        "has_rows": plan.kind.has_rows,
        "padding": (2 * design.lifting.delay, plan.padding_period),
        "image": design.layout.image,
        "stream": design.layout.is_stream,
        "step": ", 1" if channels > 1 else "",
        "band_count": len(design.layout.band_names),
    }


def _packed_tables(records: Sequence[_Record]) -> dict[int, str]:
    """Without a forward transform to write them, some records' bytes are stored, by number."""
    whole = [(number, each.packed) for number, each in enumerate(records, 1) if not each.damaged]
    chosen = within_budget(whole, lambda each: len(each[1]), _PACKED_BYTES, at_least=1)
    return {
        number: _table(np.frombuffer(data, np.uint8).astype(np.int64)) for number, data in chosen
    }


def _record(case: Case) -> _Record:
    layout = case.design.layout

    def one_channel(values: Samples) -> Samples:
        return (values[..., 0] if layout.channels > 1 else values).ravel()

    # The inverse saturates each band to its width, so this changes no result.
    ranges = {name: Interval.of_width(band.bits) for name, band in case.design.tree.bands.items()}
    bands = [np.clip(one_channel(case.bands[k]), r.low, r.high) for k, r in ranges.items()]
    height, width = case.shape[:2] if layout.image else (1, case.shape[0])
    samples = one_channel(case.restored[: case.shape[0]])
    tables = _table(samples), _table(np.concatenate(bands))
    counts, damaged = list(map(len, bands)), case.samples is None
    alike = {
        name: np.repeat(band, layout.channels).reshape(case.bands[name].shape)
        for name, band in zip(ranges, bands, strict=True)
    }
    return _Record(case.name, width, height, damaged, *tables, counts, pack(case.design, alike)[0])


def _table(values: Samples) -> str:
    text, indent = ", ".join(map(literal, values.tolist())), " " * 4
    return textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=indent)
