"""The packed orders of an image in hardware: whose line comes next, and in what groups.

Here a group is the words that pass a gearbox at once: those of a few successive quads of one line.
With several channels, successive quads are those of one column's channels.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from liftgen.hardware.cores.image_frame import line_beats, lines_of
from liftgen.hardware.datapath.spec import lane_names
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal, all_of, bits_for, mux
from liftgen.hardware.netlist.module import Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.order import GroupShape, levels_due
from liftgen.ir import packing
from liftgen.ir.design import Design
from liftgen.ir.tree import Band

_QUAD_WORDS = 4


def group_quads(design: Design, options: HardwareOptions, level: int) -> int:
    """The fewest quads that make whole beats of `level`, and keep up with the samples."""
    words = min(options.samples_per_clock, packed_bus(design, options).words)
    quads = options.pairs(level)
    while quads * len(packing.bands_of(design, level)) < words:
        quads *= 2
    return quads


def line_groups(design: Design, options: HardwareOptions, level: int) -> int:
    """The most groups in a line of `level`."""
    return -(-line_beats(design, level, 1) // group_quads(design, options, level))


def is_transposed(design: Design, options: HardwareOptions, level: int) -> bool:
    """Whether the level's beats hold their quads in another order than the packed one."""
    return options.pairs(level) > 1 and design.layout.channels > 1


def image_slots(
    design: Design, options: HardwareOptions, level: int
) -> list[tuple[Band, int, str]]:
    """For each word in a group of `level`: its band, its quad and its lane."""
    quads = group_quads(design, options, level)
    return [
        (band, quad, lane_names(band.name, quads)[quad])
        for quad in range(quads)
        for band in packing.bands_of(design, level)
    ]


def image_shape(design: Design, options: HardwareOptions) -> GroupShape:
    levels = range(1, design.layout.levels + 1)
    slots = max(len(image_slots(design, options, level)) for level in levels)
    # Horizontal levels add FIFOs and kinds of group, which lengthen the path from RAM to the bus.
    has_row_levels = design.layout.vertical_levels < design.layout.levels
    return GroupShape(slots, is_wide=slots > _QUAD_WORDS or has_row_levels)


def line_blanking(design: Design, options: HardwareOptions) -> int:
    """The idle clocks that a forward core may need after each line of samples, in the mean.

    The last group of a band's line can be short of words, or leave word by word. Where a group is
    a single quad, an odd line's empty lane makes up for that.
    """
    layout, levels = design.layout, range(1, design.layout.levels + 1)
    if not options.is_packed or (options.pairs(1) == 1 and layout.vertical_levels == layout.levels):
        return 0
    clocks = sum(
        Fraction(len(image_slots(design, options, level)), 1 << min(level, layout.vertical_levels))
        for level in levels
    )
    return ceil(clocks * layout.channels)


def forward_order(
    module: Module,
    design: Design,
    ended: Sequence[Expr],
    had_ended: Sequence[Expr],
    line_ends: Expr,
    restart: Expr,
) -> list[Expr]:
    """For each level, whether its line is under way. `line_ends` moves on to the next line.

    `had_ended` says which levels have no line left, and `ended` says so after this clock's move.
    """
    is_final, halving = module.placeholder(), max(1, design.layout.vertical_levels)
    due = levels_due(module, design, 1, ended[:halving], line_ends & is_final, restart)
    due += [due[-1] & ~bit for bit in had_ended[halving:]]  # a horizontal level halves no lines
    module.section("The levels that are due give one line each, the finest first")
    served = [Signal(f"level{level}_served", 1) for level in range(1, len(due))]
    waiting = [bit & ~done for bit, done in zip(due, [*served, FALSE], strict=True)]
    current = [
        module.wire(f"level{index + 1}_current", bit & all_of(~above for above in waiting[:index]))
        for index, bit in enumerate(waiting)
    ]
    final = all_of(now | ~bit for now, bit in zip(current, waiting, strict=True))
    final = module.wire("last_line_of_group", final if served else TRUE)
    module.bind(is_final, final)
    for done, now in zip(served, current, strict=False):
        module.register(done, (done | now) & ~final, line_ends, reset=restart)
    return current


def inverse_order(
    module: Module, design: Design, had_ended: Sequence[Expr], line_ends: Expr, restart: Expr
) -> list[Expr]:
    """As `forward_order`, for the order in which an inverse needs the lines."""
    module.section("A level's line waits for the lines that the next deeper level owes it")
    deeper = range(2, design.layout.levels + 1)
    first = [packing.lookahead(design, level, "inverse") + 1 for level in deeper]
    owed = [Signal(f"level{k}_owes", bits_for(n)) for k, n in zip(deeper, first, strict=True)]
    owes = [
        module.wire(f"level{level}_is_due", ~count.equals(0) & ~had_ended[level - 1])
        for level, count in zip(deeper, owed, strict=True)
    ]
    current = [
        module.wire(f"level{index + 1}_current", all_of(owes[:index]) & ~waits)
        for index, waits in enumerate([*owes, FALSE])
    ]
    for level, count, lines in zip(deeper, owed, first, strict=True):
        above, own = (line_ends & bit for bit in current[level - 2 : level])
        if lines_of(design, level) == 2:  # each of its lines serves two
            odd = Signal(f"level{level - 1}_odd", 1)
            above &= module.register(odd, ~odd, above, reset=restart)
        following = mux(current[level - 1], count - 1, Const(1, count.width))
        module.register(count, following, above | own, reset=restart, initial=lines)
    return current
