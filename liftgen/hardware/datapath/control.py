"""Which row is at each stage and lag of a datapath.

A row moves on from one lag to the next when the following row of its frame arrives. A frame's last
row moves on by itself, so a tail drains at full rate while the next frame comes in with gaps.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from liftgen.hardware.datapath.spec import LONG_WAIT, Contexts
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, mux, select
from liftgen.hardware.netlist.module import RESET, Module

Kind = Literal["valid", "first", "last", "column", "row_end", "end", "tick", "level"]
_NEEDS_RESET = ("valid", "end", "tick")


@dataclass(frozen=True)
class ControlInputs:
    advance: Expr
    valid: Expr
    last: Expr
    last_column: Expr | int
    tick: Expr
    """Where levels share the datapath: this clock belongs to `level`, with or without a beat."""
    level: Expr


class Control:
    """Hands out control signals while the datapath is built; `finish` then drives them."""

    def __init__(
        self, module: Module, contexts: Contexts, inputs: ControlInputs, output_lag: int
    ) -> None:
        self._module, self._contexts, self.inputs = module, contexts, inputs
        self._output_lag = output_lag
        self._stages: dict[tuple[Kind, int], set[int]] = {}

    def get(self, kind: Kind, stage: int, lag: int = 0) -> Expr:
        """`end` marks a frame's very last beat; `last` holds for the whole of its last row."""
        if self._is_constant(kind):
            return TRUE
        if kind != "first":
            lag = min(lag, self._output_lag)  # older rows simply shift along with the output's
        self._stages.setdefault((kind, lag), set()).add(stage)
        widths = {"column": self._contexts.column_bits, "level": self._contexts.level_bits}
        name = f"{kind}_s{stage}"
        return Signal(f"lag{lag}_{name}" if lag else name, widths.get(kind, 1))

    def finish(self) -> None:
        module, sections = self._module, []
        deepest = max(lag for _, lag in self._stages)
        start = max(max(stages) for stages in self._stages.values())
        wanted = {key: min(stages) for key, stages in self._stages.items()}
        for lag in range(min(deepest, self._output_lag), -1, -1):
            sections.append(module.section(_describe(lag)))
            group = range(lag, deepest + 1) if lag == self._output_lag else [lag]
            # One stage early, so that the datapath's enables come straight from flip-flops.
            early = (stage - 1 for (_, at), stage in wanted.items() if at in group)
            start = max(0, min([start, *early])) if lag else 0
            for (kind, at), value in self._track(lag, start, group).items():
                self._pipe(kind, at, start, value)
            # So is each lag for the next. Where a long wait has too few stages, two share one.
            start -= lag <= max(start, LONG_WAIT) or lag % 2
        module.sections[-len(sections) :] = []
        module.sections[1:1] = reversed(sections)

    def _is_constant(self, kind: Kind) -> bool:
        contexts = self._contexts
        return (kind == "row_end" and contexts.columns == 1) or (
            kind == "tick" and contexts.levels == 1
        )

    def _track(
        self, lag: int, stage: int, group: range | list[int]
    ) -> dict[tuple[Kind, int], Expr]:
        """The signals of one lag, at the stage where they arise."""
        inputs = self.inputs
        valid, last, row_end = (self.get(k, stage, lag) for k in ("valid", "last", "row_end"))
        values: dict[tuple[Kind, int], Expr] = {("end", lag): valid & last & row_end}
        if lag == 0:
            values |= {("valid", 0): inputs.valid, ("last", 0): inputs.last}
            values |= {("tick", 0): inputs.tick, ("level", 0): inputs.level}
        else:
            ended, tick = self.get("end", stage, lag - 1), self.get("tick", stage)
            draining = self._state(
                f"lag{lag}_draining", stage, ended | (last & ~(tick & row_end)), tick
            )
            pushed = self.get("valid", stage, lag - 1) & ~self.get("first", stage, lag - 1)
            values |= {("valid", lag): pushed | (last & tick), ("last", lag): draining}
        if self._contexts.columns > 1:
            column = self.get("column", stage, lag)
            following = mux(row_end, 0, column + 1)
            values["column", lag] = self._state(f"lag{lag}_count", stage, following, valid)
            is_cut = last if self._contexts.is_ragged else FALSE
            values["row_end", lag] = column.equals(inputs.last_column) | is_cut
        previous = last
        for at in group:
            name, moves = f"lag{at}_starting", valid & row_end
            values["first", at] = self._state(name, stage, previous, moves, initial=1)
            previous = self.get("first", stage, at)
        return values

    def _state(self, name: str, stage: int, value: Expr, moves: Expr, initial: int = 0) -> Expr:
        """A register, or one for each level that shares the datapath."""
        module, enable = self._module, self.inputs.advance & moves
        if self._contexts.levels == 1:
            return module.register(name, value, enable, reset=RESET, initial=initial)
        level, value = self.get("level", stage), module.wire(f"{name}_next", value)
        cases = []
        for index in range(self._contexts.levels):
            mine = level.equals(index)
            own = module.register(
                f"{name}{index}", value, enable & mine, reset=RESET, initial=initial
            )
            cases.append((mine, own))
        return select(cases[:-1], cases[-1][1])

    def _pipe(self, kind: Kind, lag: int, start: int, value: Expr) -> None:
        if (kind, lag) not in self._stages:
            return
        reset = RESET if kind in _NEEDS_RESET else None
        for stage in range(start, max(self._stages[kind, lag]) + 1):
            signal = self.get(kind, stage, lag)
            assert isinstance(signal, Signal)
            if stage == start:
                value = self._module.assign(signal, value)
            else:
                value = self._module.register(signal, value, self.inputs.advance, reset=reset)


def _describe(lag: int) -> str:
    if lag == 0:
        return "Control of the entering row"
    return f"Control of the row at lag {lag}: the next row pushes it on, and a last row drains"
