"""How far one level's details can run ahead of the low band that the inverse rebuilds for them."""

from __future__ import annotations


def rows_ahead(levels_below: int, round_trip_rows: int) -> int:
    """`round_trip_rows` is what one level's forward and inverse pass hold back together.

    Of n rows, the next level pairs at least n - 1. It returns all but its round trip and its own
    lead, and each row that it holds back is two rows here.
    """
    lead = 0
    for _ in range(levels_below):
        lead = 1 + 2 * (round_trip_rows + lead)
    return lead
