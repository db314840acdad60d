"""The records of vectors.json: beats to send, and the beats that the exact model expects."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from typing import Any, Final, Literal, NamedTuple

from .axi import AxiPort, Beat

SAMPLES: Final = "samples"
"""Stands where a band's name would, for a forward core's input and an inverse's output."""
Route = Literal["forward", "inverse", "round_trip"]
ROUTES: tuple[Route, ...] = ("forward", "inverse", "round_trip")
"""In the order of the harness's `route` input. A round trip wires forward to inverse."""


def routes_through(cores: Collection[str]) -> tuple[Route, ...]:
    """The routes of a harness that holds the cores of these directions."""
    return ROUTES if len(cores) > 1 else tuple(route for route in ROUTES if route in cores)


class Header(NamedTuple):
    """What the harness reads with a record's first beat. A field that a design lacks is zero."""

    size: int = 0
    """An image's width and height, in 16 bits each, or else the length that packed bands need."""
    packets: int = 0
    """Into how many the forward core cuts the record, so that a round trip can join them."""


@dataclass(frozen=True)
class Record:
    """One stream, frame or image on its way through one route."""

    name: str
    sent: list[Beat]
    expected: list[Beat]
    shapes: Mapping[str, Sequence[int]]
    """Of each band, and of SAMPLES."""
    is_image: bool
    header: Header = field(default_factory=Header)
    order: Sequence[int] = ()
    """For each packed word, the index of its band in `bands`."""
    malformed: bool = False
    """The core must raise `error`."""
    any_values: bool = False
    """Only the number of values that the core gives is checked."""

    @property
    def bands(self) -> list[str]:
        return [name for name in self.shapes if name != SAMPLES]

    @property
    def values(self) -> int:
        """Samples and coefficients together."""
        return sum(map(prod, self.shapes.values()))

    def lasts(self, route: Route) -> int:
        """How many beats come out with tlast: one for each packet, line of pixels, or record."""
        if route == "forward":
            return self.header.packets or 1
        return self.shapes[SAMPLES][0] if self.is_image else 1


@dataclass(frozen=True)
class SourceBudget:
    """What a source that cannot wait may do, while the sink is ready."""

    beat_clocks: int
    """From one beat to the next."""
    tail_clocks: int
    """Idle, after each record."""
    gapless_beats: int | None
    """Records of at least this many beats need no idle clock between them."""
    depth: int
    """Beats that the core's input FIFO holds."""
    line_clocks: int
    """Idle, after each line of an image."""


@dataclass(frozen=True)
class Vectors:
    """The content of vectors.json."""

    document: dict[str, Any]

    @classmethod
    def load(cls, path: Path) -> Vectors:
        return cls(json.loads(path.read_text(encoding="utf-8")))

    @property
    def routes(self) -> list[Route]:
        """Those whose cores the harness holds."""
        return [route for route in ROUTES if route in self.document["timing"]]

    def ports(self, route: Route) -> tuple[AxiPort, AxiPort]:
        """The input and the output of a route."""
        samples, bands = (AxiPort(**fields) for fields in self.document["ports"])
        return bands if route == "inverse" else samples, bands if route == "forward" else samples

    def timing(self, route: Route) -> dict[str, Any]:
        """What a route promises:

        idle_clocks: the most clocks without a beat.
        beat_clocks: the clocks that a beat of samples may take, in the long run.
        record_clocks: what a record may take beyond that.
        hold_clocks: for a folded core, the most clocks for which the bench keeps its inputs still.
        full_rate, gapless: it takes a beat in every clock within a record, and between records.
        keeps_up: a whole record takes no longer than `beat_clocks` and `record_clocks` allow.
        endless: a length of zero stands for a stream that never ends.
        budget: the fields of `SourceBudget`, if its input never stalls.
        """
        timing: dict[str, Any] = self.document["timing"][route]
        return timing

    def budget(self, route: Route) -> SourceBudget | None:
        fields = self.timing(route)["budget"]
        return SourceBudget(**fields) if fields else None

    def records(self, route: Route) -> list[Record]:
        source, sink = self.ports(route)
        records = []
        for entry in self.document["records"]:
            sent, malformed_for = entry.get(source.side), entry.get("malformed")
            if sent is None or malformed_for not in (None, route):
                continue
            if route == "forward":
                expected = entry.get("packets", entry["bands"])
            else:
                expected = entry.get("restored", entry.get("samples"))
            records.append(
                Record(
                    entry["name"],
                    [source.decode(word) for word in sent.split()],
                    [sink.decode(word) for word in expected.split()],
                    entry["shapes"],
                    source.has_user or sink.has_user,
                    Header(*entry.get("header", ())),
                    entry.get("order", ()),
                    malformed=malformed_for is not None,
                    any_values=malformed_for == "forward",
                )
            )
        return records
