"""AXI4-Stream beats, and the lanes into which a port divides them.

Every build ships this file with its cocotb bench, so it imports only the standard library.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple


class Beat(NamedTuple):
    """One transfer: tdata, tkeep, tlast and tuser."""

    data: int
    keep: int
    last: bool
    user: bool = False


@dataclass(frozen=True)
class AxiPort:
    """A port whose `tdata` holds equal lanes of whole bytes, the first one lowest."""

    side: Literal["samples", "bands"]
    lanes: Sequence[str]
    """What each lane holds. Lanes of one name hold successive values, the earliest lowest."""
    lane_bytes: int
    signed: bool
    used_bits: int
    """A core ignores the bits of an input lane above these."""
    has_user: bool
    is_packed: bool = False
    """Whether it carries packed bands, whose beats do not depend on timing."""

    @property
    def fields(self) -> list[str]:
        """A name of its own for each lane."""
        return [
            f"{name}_{self.lanes[:lane].count(name)}" if self.lanes.count(name) > 1 else name
            for lane, name in enumerate(self.lanes)
        ]

    @cached_property
    def lane_bits(self) -> int:
        return 8 * self.lane_bytes

    @cached_property
    def keep_bits(self) -> int:
        return len(self.lanes) * self.lane_bytes

    @cached_property
    def data_bits(self) -> int:
        return 8 * self.keep_bits

    @cached_property
    def keep_digits(self) -> int:
        return -(-self.keep_bits // 4)

    def beat(self, values: Sequence[int | None], last: bool, user: bool = False) -> Beat:
        """The beat with these values, lowest lane first. None is an empty lane."""
        data = keep = 0
        for lane, value in enumerate(values):
            if value is not None:
                data |= (value % (1 << self.lane_bits)) << (lane * self.lane_bits)
                keep |= ((1 << self.lane_bytes) - 1) << (lane * self.lane_bytes)
        return Beat(data, keep, last, user and self.has_user)

    def values(self, beat: Beat) -> list[tuple[int, int]]:
        """The index and the value of each lane whose lowest byte `tkeep` marks."""
        span = 1 << self.lane_bits
        sign = span >> 1 if self.signed else 0
        return [
            (lane, ((beat.data >> 8 * byte) + sign) % span - sign)
            for lane, byte in enumerate(self._lane_starts)
            if beat.keep >> byte & 1
        ]

    def splits_a_lane(self, keep: int) -> bool:
        """Whether `keep` marks only some bytes of a lane."""
        whole = (1 << self.lane_bytes) - 1
        return any(0 < keep >> byte & whole < whole for byte in self._lane_starts)

    def mask(self, keep: int, bits: int) -> int:
        """Ones in the lowest `bits` of each lane that `keep` marks."""
        return sum(((1 << bits) - 1) << 8 * byte for byte in self._lane_starts if keep >> byte & 1)

    def encode(self, beat: Beat) -> str:
        """tdata, tkeep and {tuser, tlast}, each in whole hexadecimal digits."""
        data, keep = 2 * self.keep_bits, self.keep_digits
        return f"{beat.data:0{data}x}_{beat.keep:0{keep}x}_{beat.user << 1 | beat.last}"

    def decode(self, text: str) -> Beat:
        word = int(text, 16)
        data, keep = divmod(word >> 4, 1 << 4 * self.keep_digits)
        return Beat(data, keep, bool(word & 1), bool(word & 2))

    @property
    def _lane_starts(self) -> range:
        return range(0, self.keep_bits, self.lane_bytes)
