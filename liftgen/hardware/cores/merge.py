"""Bring the bands of all levels onto one port."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist.expr import FALSE, Expr, Signal, all_of, any_of
from liftgen.hardware.netlist.module import RESET, Module


@dataclass(frozen=True)
class LevelOutput:
    beats: Endpoint
    bands: Sequence[str]
    empty: Expr = FALSE
    """The level has nothing at all in this frame."""


def merge_levels(module: Module, levels: Sequence[LevelOutput]) -> Endpoint:
    """Beats with the bands of all levels, which share one ready. Several levels take a clock.

    Each level's last beat waits for the others, so that one `tlast` ends every band.
    """
    if len(levels) == 1:
        return levels[0].beats
    module.section("Merge the levels. Each holds its last beat until all have ended")
    done = [Signal(f"merge{number}_done", 1) for number in range(1, len(levels) + 1)]
    ended = (bit | level.empty for bit, level in zip(done, levels, strict=True))
    all_done = module.wire("merge_all_done", all_of(ended))
    fields: dict[str, Expr] = {}
    offers = []
    for level, level_done in zip(levels, done, strict=True):
        beats, name = level.beats, level_done.name.removesuffix("_done")
        released = module.wire(f"{name}_released", ~level_done | all_done)
        load = beats.ready & released
        module.register(level_done, beats.valid & beats.last, load, reset=RESET)
        for band in level.bands:
            has = module.register(
                f"merge_has_{band}", beats.valid & beats.has(band), load, reset=RESET
            )
            fields[band] = module.register(f"merge_{band}", beats[band], load)
            fields[f"has_{band}"] = has & released
            offers.append(has & ~level_done)
    valid = module.wire("merge_valid", any_of([all_done, *offers]))
    return Endpoint(valid, levels[0].beats.ready, all_done, fields)
