"""A read-only memory whose words carry comments, such as a program."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from liftgen.hardware.netlist.expr import bits_for
from liftgen.hardware.netlist.module import RESET, Module


class RomWord(NamedTuple):
    value: int
    comment: str
    headings: Sequence[str] = ()
    """Lines that stand above it."""


class Rom(Module):
    """Gives the word at `address` one clock later. `word` holds still while `enable` is low."""

    def __init__(self, name: str, words: Sequence[RomWord], width: int, *comment: str) -> None:
        super().__init__(name, *comment)
        self.words, self.width, self.address_bits = words, width, bits_for(len(words) - 1)
        self.ports = [port for port in self.ports if port.signal != RESET]
        self.input("enable")
        self.input("address", self.address_bits)
        self.output("word", width)

    @property
    def stored_bits(self) -> int:
        """Of a word, without those that are zero in all."""
        return reduce(or_, (word.value for word in self.words)).bit_count()
