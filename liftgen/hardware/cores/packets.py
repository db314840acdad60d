"""The cores of a packet tree, for streams and for frames.

Level j is one pass over 2^(j-1) packets of each channel, which take turns in the design's band
order. Each datapath stalls by itself, on the FIFOs of the commutator behind it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from liftgen.hardware.blocks.buffers import skid_buffer
from liftgen.hardware.blocks.commutator import NEIGHBOURS, Commutator
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.blocks.flush import append_zeros, drop_start, rest_after_record
from liftgen.hardware.blocks.pairing import join_samples, split_samples
from liftgen.hardware.cores.level_groups import LevelGroup
from liftgen.hardware.cores.signal_forward import FIFO_LATENCY
from liftgen.hardware.cores.tree_core import TreeCore, TreeForward, TreeInverse
from liftgen.hardware.datapath.spec import BANDS, SAMPLES
from liftgen.hardware.netlist.expr import FALSE, Const, indexed, mux, resize, select
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.bus import sustained_rate
from liftgen.hardware.packed.tree_unpacker import has_odd_length
from liftgen.ir.tree import Band
from liftgen.wording import counted

_SLOTS = ("slot0", "slot1")


class _PacketCore(TreeCore):
    def _commutator(self, level: int) -> Commutator:
        """The one between `level` and the next."""
        self.module.section(f"Regroup the packets between levels {level} and {level + 1}")
        is_slow = sustained_rate(self.design, self.options) < 2
        columns = self.levels[level - 1].pipeline.spec.contexts.columns
        return Commutator(f"packets{level}", columns, is_slow and level + 1 == len(self.levels))

    def _rested(self, level: LevelGroup, pairs: Endpoint) -> Endpoint:
        if not (self.layout.is_stream and level.pipeline.spec.contexts.single):
            return pairs
        self.module.section("One clock between records clears the state")
        return rest_after_record(self.module, f"{level.name}_resting", pairs)

    def _reordered(
        self, level: int, beats: Endpoint, given: Sequence[str], names: Sequence[str]
    ) -> Endpoint:
        """From a split's low and high band to its bands in the design's order, or back.

        Both are as wide as the level's widest.
        """
        module, swaps = self.module, FALSE
        if self.layout.band_order == "frequency" and level > 1:
            module.section("In the order of frequency, every second packet's high band comes first")
            swaps = counter(module, f"order{level}_swaps", 1, beats.transfer).value
        bits = max(band.bits for band in self.design.tree.outputs_of(level))
        values, flags = [resize(beats[key], bits) for key in given], [*map(beats.has, given)]
        fields = {}
        for side, name in enumerate(names):
            for key, both in ((name, values), (f"has_{name}", flags)):
                value = mux(swaps, both[1 - side], both[side])
                fields[key] = value if swaps == FALSE else module.wire(f"order{level}_{key}", value)
        return beats.carrying(**fields)


class PacketsForward(_PacketCore, TreeForward):
    """For each level: pair two rows of the packets above, flush a stream, lift."""

    def _gathered(self, samples: Endpoint) -> Endpoint:
        if self.options.samples_per_clock == 1:
            return join_samples(self.module, "pair1", samples, self.layout.channels)
        return samples

    def _analyzed(self, samples: Endpoint) -> tuple[Endpoint, int]:
        module, delay, deepest = self.module, self.design.lifting.delay, len(self.levels)
        pairs = samples
        for number, level in enumerate(self.levels, 1):
            if self.layout.is_stream:
                module.section(f"Append zeros to each signal: {counted(delay, 'pair')}")
                count = delay * level.pipeline.spec.contexts.columns
                pairs = append_zeros(module, f"{level.name}_flush", pairs, count)
            pairs = level.with_fraction_bits(pairs, self.layout.fraction_bits * (number == 1))
            bands = self._lifted(level, self._rested(level, pairs))
            bands = bands.adding(has_low=bands.has("earlier"), has_high=bands.has("later"))
            bands = self._reordered(
                number, bands, BANDS, NEIGHBOURS if number < deepest else _SLOTS
            )
            if number < deepest:
                pairs = self._commutator(number).pair(module, bands)
        return bands, self._latency + FIFO_LATENCY * (deepest - 1)


class PacketsInverse(_PacketCore, TreeInverse):
    """For each level from the deepest: lift, saturate, and deal the pairs out as two rows."""

    @property
    def _needs_length_to_the_end(self) -> bool:
        """A stream's packets do not tell whether those above them were padded to whole pairs."""
        return self.layout.is_stream and self.options.is_packed

    def _synthesized(self, groups: Endpoint) -> tuple[Endpoint, int]:
        module, tree, given = self.module, self.design.tree, _SLOTS
        module.section("Saturate each value to the width of its band")
        bands = self._saturated(
            "band", groups, dict(zip(given, zip(*self._groups, strict=True), strict=True))
        )
        bands = skid_buffer(module, "bands", bands)  # or a stall would reach the port in one clock
        for number, level in reversed(list(enumerate(self.levels, 1))):
            bands = self._reordered(number, bands, given, BANDS)
            bands = bands.adding(has_earlier=bands.has("low"), has_later=bands.has("high"))
            pairs = self._lifted(level, self._rested(level, bands))
            spec = level.pipeline.spec
            start = spec.start_beats * spec.contexts.columns * self.layout.is_stream
            pairs = drop_start(module, f"start{number}", pairs, start)
            module.section(f"Damaged coefficients can give more than level {number} was given")
            sources = [split.source for split in tree.splits_at(number)]
            pairs = self._saturated(f"result{number}", pairs, dict.fromkeys(SAMPLES, sources))
            if number > 1:
                is_odd = has_odd_length(number - 1) if self._needs_length_to_the_end else FALSE
                bands, given = self._commutator(number - 1).split(module, pairs, is_odd), NEIGHBOURS
        if single := self.options.samples_per_clock == 1:
            pairs = skid_buffer(module, "buffer1", pairs)
            pairs = split_samples(module, "split1", pairs, self.layout.channels)
        return pairs, 1 + self._latency + FIFO_LATENCY * (len(self.levels) - 1) + single

    def _saturated(
        self, name: str, beats: Endpoint, bands: Mapping[str, Sequence[Band]]
    ) -> Endpoint:
        """Each field holds values of these bands in turn, and is held to the limits of each."""
        module, turns = self.module, len(next(iter(bands.values())))
        moves = module.wire(f"{name}_moves", beats.transfer)
        place = counter(module, f"{name}_place", turns - 1, moves).value
        bits, fields = max(band.bits for each in bands.values() for band in each), {}
        for key, in_turn in bands.items():
            *narrower, widest = sorted({band.bits: band.limits for band in in_turn}.items())
            held = {
                width: resize(saturate(module, f"{name}_{key}_in{width}", beats[key], limits), bits)
                for width, limits in (*narrower, widest)
            }
            cases = []
            for width, _ in narrower:  # looked up a beat ahead, to keep it off the value's path
                first, *others = (int(band.bits == width) for band in in_turn)
                is_next = indexed(place, [Const(bit, 1) for bit in (*others, first)]) or FALSE
                applies = module.register(
                    f"{name}_{key}_has{width}", is_next, moves, reset=RESET, initial=first
                )
                cases.append((applies, held[width]))
            fields[key] = module.wire(f"{name}_{key}", select(cases, held[widest[0]]))
            fields[f"has_{key}"] = beats.has(key)
        return beats.carrying(**fields)
