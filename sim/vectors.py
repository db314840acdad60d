"""The records of vectors.json: beats to send, and the beats that the exact model expects."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any, Final, Literal

from .axi import AxiPort, Beat

SAMPLES: Final = "samples"
"""Stands where a band's name would, for a forward core's input and an inverse's output."""
Route = Literal["forward", "inverse", "round_trip"]
ROUTES: tuple[Route, ...] = ("forward", "inverse", "round_trip")
"""In the order of the harness's `route` input. A round trip wires forward to inverse."""


@dataclass(frozen=True)
class Record:
    """One stream, frame or image on its way through one route."""

    name: str
    sent: list[Beat]
    expected: list[Beat]
    shapes: Mapping[str, Sequence[int]]
    """Of each band, and of SAMPLES."""
    is_image: bool
    malformed: bool = False
    """The core must raise `error`. Only the number of values that it gives is checked."""

    @property
    def size(self) -> tuple[int, int] | None:
        """An image's width and height."""
        shape = self.shapes[SAMPLES]
        return (shape[1], shape[0]) if self.is_image else None

    @property
    def values(self) -> int:
        """Samples and coefficients together."""
        return sum(map(prod, self.shapes.values()))

    def lasts(self, route: Route) -> int:
        """How many beats come out with tlast: one for each line of pixels, or else one."""
        return self.shapes[SAMPLES][0] if self.is_image and route != "forward" else 1


@dataclass(frozen=True)
class Vectors:
    """The content of vectors.json."""

    document: dict[str, Any]

    @classmethod
    def load(cls, path: Path) -> Vectors:
        return cls(json.loads(path.read_text(encoding="utf-8")))

    def ports(self, route: Route) -> tuple[AxiPort, AxiPort]:
        """The input and the output of a route."""
        samples, bands = (AxiPort(**fields) for fields in self.document["ports"])
        return bands if route == "inverse" else samples, bands if route == "forward" else samples

    def timing(self, route: Route) -> dict[str, Any]:
        """The most clocks without a beat (idle_clocks), and whether the route must take a beat
        in every clock within a record (full_rate) and from one record to the next (gapless)."""
        timing: dict[str, Any] = self.document["timing"][route]
        return timing

    def records(self, route: Route) -> list[Record]:
        source, sink = self.ports(route)
        records = []
        for entry in self.document["records"]:
            restored = entry.get("restored", entry.get("samples"))
            sent = entry.get(source.side)
            expected = entry["bands"] if route == "forward" else restored
            malformed = entry.get("malformed", False)
            if sent is None or (malformed and route != "forward"):
                continue
            records.append(
                Record(
                    entry["name"],
                    [source.decode(word) for word in sent.split()],
                    [sink.decode(word) for word in expected.split()],
                    entry["shapes"],
                    source.has_user,
                    malformed,
                )
            )
        return records
