"""Which levels of a 1-D transform run on which datapath."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, reduce
from operator import or_

from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.datapath.pipeline import Pipeline
from liftgen.hardware.datapath.spec import SAMPLES, Contexts, PassSpec, lane_names
from liftgen.hardware.netlist.expr import Const, Expr, Signal, concat
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ranges import prove

# What sharing adds, in iCE40 logic cells.
_CELLS_PER_MULTIPLEXED_BIT = 0.8
_CELLS_PER_FIFO = 90


@dataclass(frozen=True)
class LevelGroup:
    """A datapath, and the one or more levels that run on it."""

    levels: range
    pipeline: Pipeline

    @property
    def shared(self) -> bool:
        return len(self.levels) > 1

    @property
    def name(self) -> str:
        first, last = self.levels[0], self.levels[-1]
        return f"levels{first}to{last}" if self.shared else f"level{first}"

    @property
    def title(self) -> str:
        if self.shared:
            return f"The lifting steps that levels {self.levels[0]} to {self.levels[-1]} share"
        return f"The lifting steps of level {self.levels[0]}"

    def lanes(self, name: str) -> list[str]:
        return lane_names(name, self.pipeline.spec.pairs)

    def sample_lanes(self) -> list[str]:
        """Earliest first."""
        return [lane for pair in zip(*map(self.lanes, SAMPLES), strict=True) for lane in pair]

    def with_fraction_bits(self, pairs: Endpoint, bits: int) -> Endpoint:
        """The pairs with each sample shifted left."""
        lanes = self.sample_lanes()
        return pairs.adding(**{lane: concat(Const(0, bits), pairs[lane]) for lane in lanes})

    def outputs(self, ready: Expr) -> list[Endpoint]:
        """A shared datapath's results for each level, for use before it is instantiated."""
        name, refs = self.name, self.pipeline.graph.outputs
        fields = {key: Signal(f"{name}_{key}", ref.node.width) for key, ref in refs.items()}
        beats = Endpoint(Signal(f"{name}_valid", 1), ready, Signal(f"{name}_last", 1), fields)
        level = Signal(f"{name}_level", self.pipeline.spec.contexts.level_bits)
        return [beats.only_if(level.equals(index)) for index in range(len(self.levels))]


@cache
def level_groups(
    design: Design, options: HardwareOptions, *, inverse: bool
) -> tuple[LevelGroup, ...]:
    """Finest level first. The levels below full rate together run slower than it, so one
    datapath can serve them, provided that their frames start on the same parity. In the other
    trees, every level runs at the full rate."""
    layout = design.layout
    levels = range(1, layout.levels + 1)
    own = tuple(group_of(design, options, range(k, k + 1), inverse=inverse) for k in levels)
    fast = options.last_full_rate_level
    deep = levels[fast:]
    parities = {split.parity for split in design.tree.splits[fast:]}
    if layout.tree_kind != "dyadic" or len(deep) < 2 or len(parities) > 1:
        return own
    shared = group_of(design, options, deep, inverse=inverse)
    share = options.share_levels
    if share is None:
        share = estimated_cells(shared) < sum(estimated_cells(group) for group in own[fast:])
    return (*own[:fast], shared) if share else own


def group_of(
    design: Design, options: HardwareOptions, levels: range, *, inverse: bool
) -> LevelGroup:
    layout = design.layout
    proof = prove(design.lifting, layout, design.widths)
    proven = proof.inverse if inverse else proof.forward
    pairs = options.pairs(levels[0])
    splits = [split for split in design.tree.splits if split.level in levels]
    is_stationary = bool(splits[0].spacing)
    signals = 2 * splits[0].spacing or len(splits) // len(levels)  # phases, or packets
    # After an odd origin, a level's last row can lack the low sample that the next one awaits.
    # Among packets, that row can lie beyond the end of the shorter ones.
    odd_origin = any(split.parity for split in design.tree.route(splits[-1].source))
    spec = PassSpec(
        design.lifting,
        layout.edges,
        inverse,
        splits[0].parity,
        (("", reduce(or_, [proven[split] for split in splits])),),
        Contexts(layout.channels * signals, levels=len(levels), is_ragged=is_stationary),
        options,
        pairs,
        may_be_empty=odd_origin or (signals > 1 and not layout.is_stream),
        extras=tuple(lane_names("has_pair", pairs)[1:]),
        output_shift=splits[0].shift * (inverse and not is_stationary),
        start=layout.start,
    )
    return LevelGroup(levels, Pipeline(spec))


def estimated_cells(group: LevelGroup) -> float:
    """An estimate in logic cells, with the multiplexers and FIFOs that sharing takes."""
    spec, sketch = group.pipeline.spec, group.pipeline.sketch
    graph, area = sketch.graph, sketch.cells
    if not group.shared:
        return area
    refs = [*graph.outputs.values(), *(ref for node in graph.nodes for ref in node.refs)]
    delayed = {(r.node, k) for r in refs for k in range(r.delay)}
    state_bits = sum(node.width for node, _ in delayed) if spec.contexts.columns == 1 else 0
    input_bits = sum(node.width for node in graph.nodes if node.compute is None)
    multiplexers = _CELLS_PER_MULTIPLEXED_BIT * (state_bits + input_bits) * len(group.levels)
    return area + multiplexers + _CELLS_PER_FIFO * (len(group.levels) if spec.inverse else 1)
