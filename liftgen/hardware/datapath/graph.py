"""A datapath before it is pipelined: operations, and sample delays between them.

A *row* is one beat of every channel; an image's columns count as channels. A frame's steps look
ahead, so each node has a *lag*: it works on the row that entered that many rows ago.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from liftgen.hardware.netlist.expr import Expr


@dataclass(frozen=True)
class Ref:
    """A node's value, `delay` rows earlier."""

    node: OpNode
    delay: int = 0

    @property
    def name(self) -> str:
        """As in the generated code, but without a stage."""
        return self.node.name + (f"_d{self.delay}" if self.delay else "")

    def delayed(self, rows: int) -> Ref:
        return Ref(self.node, self.delay + rows)

    def at_lag(self, lag: int) -> Ref:
        assert lag >= self.node.lag
        return Ref(self.node, lag - self.node.lag)


@dataclass(frozen=True)
class RowFlag:
    """Whether the row at `lag` is the first or the last of its frame."""

    kind: Literal["first", "last"]
    lag: int


Operand = Ref | RowFlag


@dataclass(frozen=True)
class Carry:
    """An adder's carry chain. Bits are counted from the chain's start, and may lie before it."""

    bits: int
    entries: tuple[int, ...]
    """The bit of each operand at which the chain starts."""
    exit: int = 0
    """The place in the chain of the result's lowest bit."""
    subtracts: bool = False
    """The last operand is subtracted."""
    shares_operands: bool = False
    """Others read both operands, so neither can be inverted at its source."""
    ends_in_carry: bool = False
    """The top bit is the carry itself, which takes a cell to leave the chain."""


@dataclass(eq=False)
class OpNode:
    """An input or an operation: an adder, a multiplier, or some gates."""

    name: str
    width: int
    operands: tuple[Operand, ...]
    compute: Callable[..., Expr] | None
    """From the operands to a value whose top `width` bits are kept. None for an input."""
    lag: int
    section: int
    """The index of its comment in `Graph.sections`."""
    carry: Carry | None = None
    multiplies: bool = False
    logic_levels: int = 0
    comment: str = ""

    @property
    def refs(self) -> list[Ref]:
        return [operand for operand in self.operands if isinstance(operand, Ref)]

    @property
    def logic_bits(self) -> int:
        """The bits of the value that come out of logic, and do not just pass by it."""
        if self.carry:
            return max(0, min(self.width, self.carry.bits - max(0, self.carry.exit)))
        return self.width if self.compute else 0


@dataclass
class Graph:
    nodes: list[OpNode] = field(default_factory=list)
    """Each stands after its operands."""
    sections: list[tuple[str, ...]] = field(default_factory=lambda: [("Input registers",)])
    outputs: dict[str, Ref] = field(default_factory=dict)
    output_lag: int = 0

    def section(self, *comment: str) -> None:
        self.sections.append(comment)

    def input(self, name: str, width: int) -> Ref:
        self.nodes.append(OpNode(name, width, (), None, 0, 0))
        return Ref(self.nodes[-1])

    def add(
        self,
        name: str,
        width: int,
        operands: Sequence[Operand],
        compute: Callable[..., Expr],
        lag: int,
        *,
        carry: Carry | None = None,
        multiplies: bool = False,
        logic_levels: int = 0,
        comment: str = "",
    ) -> Ref:
        traits = (lag, len(self.sections) - 1, carry, multiplies, logic_levels, comment)
        self.nodes.append(OpNode(name, width, tuple(operands), compute, *traits))
        return Ref(self.nodes[-1])

    def prune(self) -> None:
        """Drop the nodes that no output depends on."""
        live = {ref.node for ref in self.outputs.values()}
        for node in reversed(self.nodes):
            if node in live:
                live.update(ref.node for ref in node.refs)
        self.nodes = [node for node in self.nodes if node in live]
