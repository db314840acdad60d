"""The stack that a direction's calls take: their arrays exactly, and their frames by estimate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from liftgen.c.kernel import LevelKernel
from liftgen.c.plan import DirectionPlan, Plan

BLOCKS = {"fused": 32, "helium": 128, "blocked": 512}  # pairs
_PHASE_FRAMES = {4: (84, 0.55), 8: (128, 0.25)}
"""By a pointer's bytes: the stationary transform's calls, and its share of a fast loop's spills."""
_RING_WORDS = 16  # what its inverse adds to keep its details waiting
_LIBRARY_PRODUCT = 28  # bytes that gcc spills around each call for a 64-bit product
_IMAGE_WORDS = 48  # the frames of an image's own functions, above those of its rows


@dataclass(frozen=True)
class Frames:
    """The bytes that clang and gcc save and spill at -O2 on one processor, with a margin.

    They were fitted to the frames of compiled kernels, from Haar to banks of 32 taps.
    """

    processor: str
    loops: str
    pointer: int
    one_level: int
    """The calls from a public function down to the loop, for one level of a stream."""
    chain: int
    """The same, for several levels or a frame in chunks."""
    in_place: int
    delayed: int
    """What a loop adds that has any history."""
    skipping: int
    """What the inverse adds to that, since it skips or gathers a record's first pairs."""
    tap: int
    """What each tap adds, other than 1 and -1."""
    wide: int
    """What each 32 bits of a step's result add, if it has more than 16."""


_TUNED = (
    Frames("Cortex-M0", "fused", 4, 68, 250, 230, 106, 16, 14, 11),
    Frames("Cortex-M4", "fused", 4, 56, 280, 208, 94, 30, 12, 7),
    Frames("Cortex-M55", "helium", 4, 60, 300, 230, 110, 46, 28, 4),
    Frames("x86-64", "blocked", 8, 176, 480, 400, 128, 64, 16, 16),
)
_PLAIN = (
    Frames("Cortex-M0", "fused", 4, 64, 330, 200, 18, 32, 7, 4),
    Frames("Cortex-M4", "fused", 4, 52, 290, 260, 18, 28, 4, 4),
)


def pointer_bytes(processor: str) -> int:
    return next(frames.pointer for frames in _TUNED if frames.processor == processor)


def stacks(plan: Plan, direction: DirectionPlan) -> dict[str, int]:
    """The most bytes that any call of this direction takes, by processor."""
    return {
        frames.processor: -(-max(_paths(plan, direction, frames)) // 4) * 4
        for frames in (_PLAIN if plan.plain else _TUNED)
        if frames.loops != "helium" or plan.has_vectors
    }


def _paths(plan: Plan, direction: DirectionPlan, frames: Frames) -> Iterator[int]:
    """The bytes on the way down to each kernel's loop, for each form of call."""
    kind, block, coeff = plan.kind, BLOCKS[frames.loops], plan.coeff.size
    if kind.tree == "stationary":
        yield _stationary(plan, direction, frames.processor)
        return
    # Compilers inline the plain style's kernels, and may not share their frames.
    copies = min(len(direction.kernels), 2) if plan.plain else 1
    for kernel in direction.kernels:
        loop = copies * _loop(plan, kernel, frames) + kind.image * _IMAGE_WORDS * frames.pointer
        if kind.stream:
            tail = 2 * (plan.design.lifting.delay + 1) * kernel.sample.size
            ends = 0 if direction.inverse else tail
        else:
            ends = (2 * kernel.window + 1) * kernel.work.size
        if kind.two_bands:
            yield frames.one_level + ends + loop
        elif "chunked" in kind.forms:
            yield frames.chain + _chain(plan, direction, frames) + copies * ends + loop
        if "in-place" in kind.forms:
            blocks = 2 * block * (kernel.sample.size + coeff)
            yield frames.in_place + ends + blocks + 4 * _history_words(kernel) + loop


def _chain(plan: Plan, direction: DirectionPlan, frames: Frames) -> int:
    """The arrays that carry the low bands from level to level."""
    levels, block = plan.design.layout.levels, BLOCKS[frames.loops]
    if plan.kind.tree == "packets":
        return _packets(plan, direction, frames)
    if not direction.inverse:
        lows = [2 * block + plan.slack, block + plan.slack][: levels - 1]
        return sum(lows) * plan.coeff.size
    rebuilt = (levels - 1) * (2 * block + (0 if plan.kind.stream else direction.window))
    return rebuilt * plan.coeff.size + 4 * (levels + 1) * frames.pointer


def _packets(plan: Plan, direction: DirectionPlan, frames: Frames) -> int:
    """The two outputs of one split at each level but the last."""
    levels = plan.design.layout.levels
    rows = -(-plan.run_blocks * BLOCKS[frames.loops] >> levels)
    rows += plan.held_rows * direction.inverse
    slack = 0 if direction.inverse else plan.slack
    values = sum(2 * ((rows << merges) + slack) for merges in range(1, levels))
    # Its frames are leaner than those that chain dyadic levels, and one level has no walk.
    words = 4 * (levels - 3 - (plan.kind.stream and direction.inverse))
    own = words * frames.pointer if levels > 1 else -2 * frames.chain // 5
    return values * plan.coeff.size + own


def _stationary(plan: Plan, direction: DirectionPlan, processor: str) -> int:
    """It has one pair at work at a time in either style, and a block of zeros or of a low band."""
    frames = next(replace(each, loops="fused") for each in _TUNED if each.processor == processor)
    calls, share = _PHASE_FRAMES[frames.pointer]
    total = calls + int(share * max(_loop(plan, kernel, frames) for kernel in direction.kernels))
    if not direction.inverse:
        total += BLOCKS["fused"] * plan.sample.size
    elif plan.design.layout.levels > 1:
        total += BLOCKS["fused"] * plan.coeff.size + _RING_WORDS * frames.pointer
    if plan.plain and processor == "Cortex-M0":
        total += _LIBRARY_PRODUCT * max(map(_wide_taps, direction.kernels))
    return total


def _wide_taps(kernel: LevelKernel) -> int:
    wide = (f for f in kernel.arithmetic.functions if f.proven.accumulator.bits > 32)
    return sum(abs(tap) > 1 for function in wide for tap in function.operation.taps)


def _loop(plan: Plan, kernel: LevelKernel, frames: Frames) -> int:
    nodes = kernel.flow.nodes
    total = frames.tap * sum(abs(tap) > 1 for node in nodes for tap in node.function.operation.taps)
    total += frames.wide * sum(node.signal.word.bits // 32 for node in nodes)
    if kernel.flow.history:
        total += frames.delayed + frames.skipping * kernel.inverse
    if frames.loops == "blocked":
        values = plan.margin + BLOCKS["blocked"]
        total += values * sum(word.size for word in kernel.blocked.buffers.values())
    return total


def _history_words(kernel: LevelKernel) -> int:
    return sum(signal.word.kept.size * depth for signal, depth in kernel.flow.history.items()) // 4
