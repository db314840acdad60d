"""The monitor for "a packed inverse ends its record, whatever the packet holds"."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod

from liftgen.hardware import HardwareOptions, band_port, describe, sample_port
from liftgen.ir import packing
from liftgen.ir.design import Design
from liftgen.verify.formal.identity import small_frame
from liftgen.verify.formal.ledger import padding_text
from liftgen.verify.formal.prover import WHOLE, Obligation, render

_LONGEST = 8  # samples, as a power of two
_SPARE_BEATS = 2


class FaultyPackets:
    """The first packet after a reset, with any bytes and any tkeep, too short or too long."""

    LATE = "the record never ends, or the packet is not taken to its end"

    def __init__(self, design: Design, options: HardwareOptions) -> None:
        self._design, self._options, self._size = design, options, small_frame(design)
        self._bands = band_port(design, options)
        shapes = design.shapes(self._size[::-1] if self._size else (_LONGEST,))
        words = sum(prod(shapes[band]) for band in design.tree.bands.values())
        size = words * design.layout.channels * packing.word_bytes(design)
        self._beats = -(-size // self._bands.keep_bits) + _SPARE_BEATS
        record = f"a length of 1 to {_LONGEST}"
        if self._size:
            record = "a frame of {}x{}".format(*self._size)
        self.scope = f"every packet of 1 to {self._beats} beats, for {record},"

    def deadlines(self) -> Iterator[int]:
        """Short ones are quicker to prove. A working core meets the last."""
        core = describe(self._design, self._options, ("inverse",))["inverse"]
        clocks = 2 * core.latency + self._beats
        while clocks < core.idle_clocks + 4 * self._beats * self._bands.keep_bits:
            yield clocks
            clocks += clocks // 2
        yield clocks

    def obligation(self, clocks: int) -> Obligation:
        text = render(
            "packet.v.j2",
            name=self._design.name,
            layout=self._design.layout,
            size=self._size,
            longest=_LONGEST,
            padding=padding_text(self._design, self._options),
            beats=self._beats,
            bands=self._bands,
            samples=sample_port(self._design, self._options),
            clocks=clocks,
        )
        return Obligation(text, (self.LATE, "the record has too many samples, or too few"), WHOLE)
