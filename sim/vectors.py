"""The records of vectors.json: beats to send, and the beats that the exact model expects."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from pathlib import Path
from typing import Any, Literal, NamedTuple

Route = Literal["forward", "inverse", "round_trip"]
ROUTES: tuple[Route, ...] = ("forward", "inverse", "round_trip")
"""In the order of the harness's `route` input. A round trip wires forward to inverse."""


class Beat(NamedTuple):
    data: int
    keep: int
    last: bool
    user: bool = False


@dataclass(frozen=True)
class Port:
    """`tdata` holds equal lanes, the first one lowest."""

    side: Literal["samples", "bands"]
    lanes: Sequence[str]
    """Lanes of one name hold successive values, the earliest lowest."""
    lane_bytes: int
    signed: bool
    used_bits: int
    """A core ignores the bits of an input lane above these."""
    has_user: bool

    @cached_property
    def keep_bits(self) -> int:
        return len(self.lanes) * self.lane_bytes

    @cached_property
    def keep_digits(self) -> int:
        return -(-self.keep_bits // 4)

    def encode(self, beat: Beat) -> str:
        """tdata, tkeep and {tuser, tlast}, each in whole hexadecimal digits."""
        data, keep = 2 * self.keep_bits, self.keep_digits
        return f"{beat.data:0{data}x}_{beat.keep:0{keep}x}_{beat.user << 1 | beat.last}"

    def decode(self, text: str) -> Beat:
        word = int(text, 16)
        data, keep = divmod(word >> 4, 1 << 4 * self.keep_digits)
        return Beat(data, keep, bool(word & 1), bool(word & 2))

    def values(self, beat: Beat) -> list[tuple[int, int]]:
        """The index and the value of each lane that `tkeep` marks."""
        span = 1 << 8 * self.lane_bytes
        sign = span >> 1 if self.signed else 0
        return [
            (lane, ((beat.data >> 8 * byte) + sign) % span - sign)
            for lane, byte in enumerate(range(0, self.keep_bits, self.lane_bytes))
            if beat.keep >> byte & 1
        ]

    def mask(self, keep: int, bits: int) -> int:
        """Ones in the lowest `bits` of each lane that `keep` marks."""
        starts = range(0, self.keep_bits, self.lane_bytes)
        return sum(((1 << bits) - 1) << 8 * byte for byte in starts if keep >> byte & 1)


@dataclass(frozen=True)
class Record:
    """One stream, frame or image on its way through one route."""

    name: str
    sent: list[Beat]
    expected: list[Beat]
    shapes: Mapping[str, Sequence[int]]
    """Of each band, and of "samples"."""
    is_image: bool
    malformed: bool = False
    """The core must raise `error`. Only the number of values that it gives is checked."""

    @property
    def size(self) -> tuple[int, int] | None:
        """An image's width and height."""
        shape = self.shapes["samples"]
        return (shape[1], shape[0]) if self.is_image else None

    @property
    def values(self) -> int:
        """Samples and coefficients together."""
        return sum(map(prod, self.shapes.values()))

    def lasts(self, route: Route) -> int:
        """How many beats come out with tlast: one for each line of pixels, or else one."""
        return self.shapes["samples"][0] if self.is_image and route != "forward" else 1


@dataclass(frozen=True)
class Vectors:
    document: dict[str, Any]

    @classmethod
    def load(cls, path: Path) -> Vectors:
        return cls(json.loads(path.read_text(encoding="utf-8")))

    def ports(self, route: Route) -> tuple[Port, Port]:
        """The input and the output of a route."""
        samples, bands = (Port(**fields) for fields in self.document["ports"])
        return bands if route == "inverse" else samples, bands if route == "forward" else samples

    def timing(self, route: Route) -> dict[str, Any]:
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
