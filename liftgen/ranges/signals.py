"""The signals that witnesses aim at, and their names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from liftgen.ir.design import Design
from liftgen.ir.lifting import CHANNEL_NAMES
from liftgen.ir.tree import Split, Tree

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class PassSignal:
    split: Split
    index: int
    """As a `Stencil` counts its signals, with -2 and -1 for the outputs."""

    def title(self, tree: Tree) -> str:
        return f"{self.pass_title(tree)}, {self.name}"

    def pass_title(self, tree: Tree) -> str:
        where = f"level {self.split.level}"
        if not self.split.starts_level:
            where += f", {CHANNEL_NAMES[self.split.source.side(tree.axes[0])]} half"
        elif any(not split.starts_level for split in tree.splits_at(self.split.level)):
            where += ", first axis"
        elif len(tree.splits_at(self.split.level)) > 1:
            where += f", from {self.split.source.name}"
        return where

    @property
    def name(self) -> str:
        if self.index < 0:
            return f"{CHANNEL_NAMES[self.index]} output"
        return f"step {self.index // 2 + 1} {('accumulator', 'result')[self.index % 2]}"


def within_budget(
    design: Design,
    budget: int,
    depth: int | None,
    build: Callable[[PassSignal, int, str, int], tuple[_Found, int, bytes] | None],
) -> Iterator[_Found]:
    """A witness for each end of each signal, the outputs first, until `budget` samples are spent.

    `build(signal, sign, label, room)` gives a witness with its size and its content, or None if it
    needs more room. The rest of that pass is then left out, as its witnesses only grow.
    Below level `depth`, only the outputs get witnesses.
    """
    steps = len(design.lifting.all_steps)
    groups: Iterable[int]
    seen = set()
    for groups, deepest in (((-1, -2), None), (range(2 * steps), depth)):
        for split in design.tree.splits:
            if deepest and split.level > deepest:
                break
            ends = ((PassSignal(split, index), sign) for index in groups for sign in (1, -1))
            for signal, sign in ends:
                label = f"{signal.title(design.tree)}, {'upper' if sign > 0 else 'lower'} end"
                built = build(signal, sign, label, budget)
                if built is None:
                    break
                witness, size, content = built
                if content not in seen:
                    seen.add(content)
                    budget -= size
                    yield witness
