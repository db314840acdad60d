"""The cores of the stationary transform, which take one sample in a clock.

With the spacing s = 2^(j-1), level j is one pass over 2s phases of each channel, and takes the pair
(a[n - s], a[n]) for every n. All levels stall as one, on the ready of the output.
"""

from __future__ import annotations

from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.blocks.flush import append_zeros, drop_start, past_start
from liftgen.hardware.blocks.memory import delay_line
from liftgen.hardware.blocks.pairing import join_samples, split_samples
from liftgen.hardware.cores.level_groups import LevelGroup
from liftgen.hardware.cores.tree_core import TreeForward, TreeInverse
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal, resize, zero_unless
from liftgen.hardware.netlist.module import RESET
from liftgen.ir.tree import Split
from liftgen.wording import counted


class StationaryForward(TreeForward):
    """A record's zeros are appended once. Each detail then waits for the deeper levels."""

    def _analyzed(self, samples: Endpoint) -> tuple[Endpoint, int]:
        module, design, channels = self.module, self.design, self.layout.channels
        if self.options.samples_per_clock == 2:
            samples = split_samples(module, "split", samples, channels)
        module.section(f"Append zeros: {counted(design.stationary_tail, 'sample')} after the last")
        lows = append_zeros(module, "flush", samples, design.stationary_tail * channels)
        words, remaining = list[Expr](), self._latency
        for level, split in zip(self.levels, design.tree.splits, strict=True):
            pairs = level.with_fraction_bits(self._paired(split, lows), split.shift)
            bands = self._lifted(level, pairs)
            lows = bands.carrying(sample=resize(bands["low"], split.low.bits))
            remaining -= level.pipeline.latency
            module.section(f"Band {split.high.name} waits for the deeper levels")
            high = resize(bands["high"], split.high.bits)
            words.append(
                delay_line(module, f"wait_{split.high.name}", high, remaining, bands.ready)
            )
        words.insert(-1, lows["sample"])
        groups = lows.carrying(**{f"slot{index}": word for index, word in enumerate(words)})
        return groups, self._latency

    def _paired(self, split: Split, lows: Endpoint) -> Endpoint:
        module, name = self.module, f"pair{split.level}"
        module.section(
            f"Pair each value with the one {split.spacing} before it, or at first with 0"
        )
        beats, moves = (
            split.spacing * self.layout.channels,
            module.wire(f"{name}_moves", lows.transfer),
        )
        before = delay_line(module, f"{name}_line", lows["sample"], beats, moves)
        earlier = zero_unless(past_start(module, name, lows, beats), before)
        return lows.carrying(earlier=module.wire(f"{name}_earlier", earlier), later=lows["sample"])


class StationaryInverse(TreeInverse):
    """Each detail waits in a FIFO for the low band that the deeper levels rebuild."""

    def _synthesized(self, groups: Endpoint) -> tuple[Endpoint, int]:
        module, splits, channels = self.module, self.design.tree.splits, self.layout.channels
        advance, busy = module.placeholder(), Signal("busy", 1) if len(splits) > 1 else FALSE
        module.section("Saturate each value to the width of its band")
        groups.accept(module, "input_ready", advance & ~busy)
        values = {
            band.name: saturate(module, f"band_{band.name}", groups[f"slot{index}"], band.limits)
            for index, band in enumerate(self._groups[0])
        }
        lows = Endpoint(
            groups.valid & ~busy, advance, groups.last, {"sample": values[splits[-1].low.name]}
        )
        waiting, ends = 0, FALSE
        for level, split in zip(self.levels[::-1], splits[::-1], strict=True):
            name, high = split.high.name, values[split.high.name]
            if waiting:
                module.section(f"FIFO of band {name}. What the record leaves in it is not needed")
                ends = module.wire(f"{name}_ends", lows.transfer & lows.last)
                details = Endpoint(groups.transfer, TRUE, FALSE, {"value": high})
                queued = sync_fifo(module, f"fifo_{name}", details, waiting, ends).output
                queued.accept(module, f"{name}_taken", lows.transfer)
                high = queued["value"]
            lows = self._averaged(level, split, lows.carrying(low=lows["sample"], high=high))
            waiting += self._start_beats(split) + level.pipeline.latency + 1
        if isinstance(busy, Signal):
            module.section("After tlast the input waits until the FIFOs are cleared")
            flag(module, busy.name, set_when=groups.transfer & groups.last, clear_when=ends)
        if self.options.samples_per_clock == 2:
            lows = join_samples(module, "pair", lows, channels)
        return lows, self._latency + len(splits)

    def _start_beats(self, split: Split) -> int:
        """That a level takes before it has both estimates of the first value."""
        return split.spacing * (2 * self.design.lifting.delay + 1) * self.layout.channels

    def _averaged(self, level: LevelGroup, split: Split, bands: Endpoint) -> Endpoint:
        """The level's input, a clock after the datapath has given its second estimate."""
        module, name = self.module, f"mean{split.level}"
        pairs = self._lifted(level, bands)
        module.section(
            f"A value is one pair's later sample, and {counted(split.spacing, 'row')} on another's "
            "earlier. Round their mean"
        )
        bits = max(pairs["earlier"].width, pairs["later"].width, split.shift + 1) + 2
        later = module.wire(f"{name}_later", resize(pairs["later"], bits - 1) + (1 << split.shift))
        moves = module.wire(f"{name}_moves", pairs.transfer)
        first = delay_line(
            module, f"{name}_line", later, split.spacing * self.layout.channels, moves
        )
        total = module.wire(f"{name}_sum", resize(first, bits) + resize(pairs["earlier"], bits))
        mean = module.register(name, total[split.shift + 1 :], pairs.ready)
        value = saturate(module, f"result{split.level}", mean, split.source.limits)
        kept = drop_start(module, f"start{split.level}", pairs, self._start_beats(split))
        valid = module.register(f"{name}_valid", kept.valid, pairs.ready, reset=RESET)
        last = module.register(f"{name}_last", kept.last, pairs.ready)
        return Endpoint(valid, pairs.ready, last, {"sample": value})
