"""Bring the bands of all levels onto one port."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from liftgen.hardware.blocks.flow import Flow
from liftgen.hardware.netlist.expr import FALSE, Expr, Signal, all_of, any_of
from liftgen.hardware.netlist.module import RESET, Module


@dataclass(frozen=True)
class LevelOutput:
    flow: Flow
    bands: Sequence[str]
    empty: Expr = FALSE
    """The level has nothing at all in this frame."""


def merge_levels(module: Module, levels: Sequence[LevelOutput], advance: Expr) -> Flow:
    """Each level's last beat waits for the others, so that one `tlast` ends every band."""
    if len(levels) == 1:
        return levels[0].flow
    module.section("Merge the levels. Each holds its last beat until all have ended")
    done = [Signal(f"merge{number}_done", 1) for number in range(1, len(levels) + 1)]
    ended = (bit | level.empty for bit, level in zip(done, levels, strict=True))
    all_done = module.wire("merge_all_done", all_of(ended))
    fields: dict[str, Expr] = {}
    offers = []
    for level, level_done in zip(levels, done, strict=True):
        flow, name = level.flow, level_done.name.removesuffix("_done")
        released = module.wire(f"{name}_released", ~level_done | all_done)
        load = advance & released
        module.register(level_done, flow.valid & flow.last, load, reset=RESET)
        for band in level.bands:
            has = module.register(
                f"merge_has_{band}", flow.valid & flow.has(band), load, reset=RESET
            )
            fields[band] = module.register(f"merge_{band}", flow[band], load)
            fields[f"has_{band}"] = has & released
            offers.append(has & ~level_done)
    return Flow(module.wire("merge_valid", any_of([all_done, *offers])), all_done, fields)
