"""What the cores of packets and of the stationary transform have in common: their ports.

Every level of these trees runs at the full rate, on a datapath of its own. Between the levels and
the port of the bands travel the groups of `tree_shape`, in the packed order.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import ceil

from liftgen.hardware.blocks.buffers import skid_buffer
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.cores.core import Core, TopTiming
from liftgen.hardware.cores.input_fifo import InputBudget, never_stalling
from liftgen.hardware.cores.level_groups import LevelGroup, level_groups
from liftgen.hardware.cores.ports import receive, send, send_registered
from liftgen.hardware.cores.signal_forward import FIFO_LATENCY
from liftgen.hardware.interface import band_port, sample_port
from liftgen.hardware.netlist.expr import TRUE, Expr, Signal, mux, resize
from liftgen.hardware.netlist.module import RESET
from liftgen.hardware.packed.bus import packed_bus, sustained_rate
from liftgen.hardware.packed.order import tree_shape
from liftgen.hardware.packed.packer import send_groups
from liftgen.hardware.packed.to_beats import run_latency
from liftgen.hardware.packed.tree_unpacker import receive_groups
from liftgen.ir import packing
from liftgen.ir.tree import Band

_GEARBOX_LATENCY = 2
_HANDOVER_CLOCKS = 6  # at most, from one datapath to the next, or to a port


class TreeCore(Core):
    @cached_property
    def levels(self) -> Sequence[LevelGroup]:
        return level_groups(self.design, self.options, inverse=self.direction == "inverse")

    @cached_property
    def _groups(self) -> list[list[Band]]:
        """The bands in each group of one row and channel."""
        design, slots = self.design, tree_shape(self.design).slots
        bands = [
            band for group in self.levels for band in packing.bands_of(design, group.levels[0])
        ]
        return [bands[start : start + slots] for start in range(0, len(bands), slots)]

    def _lifted(self, level: LevelGroup, sink: Endpoint) -> Endpoint:
        return self.instantiate(level.name, level.title, level.pipeline, sink)

    @property
    def _latency(self) -> int:
        return sum(level.pipeline.latency for level in self.levels)

    @property
    def _tail_clocks(self) -> int:
        """The most from a record's last sample until its last group has passed the port."""
        design, options = self.design, self.options
        groups = design.stationary_tail * self.layout.channels
        if not groups:  # a level appends rows, completes a pair, and holds another
            delay = design.lifting.delay * self.layout.is_stream
            pipelines = [level.pipeline for level in self.levels]
            groups = sum((delay + p.lag + 2) * p.spec.contexts.columns for p in pipelines)
        pace = Fraction(1)
        if options.is_packed:
            pace = max(pace, tree_shape(design).slots / packed_bus(design, options).rate)
        handovers = _HANDOVER_CLOCKS * (len(self.levels) + 1) + self.layout.channels
        return ceil((groups + self._latency + handovers) * pace)


class TreeForward(TreeCore):
    direction = "forward"

    @abstractmethod
    def _analyzed(self, samples: Endpoint) -> tuple[Endpoint, int]:
        """The groups, and their latency."""

    def _gathered(self, samples: Endpoint) -> Endpoint:
        """What may be done to the port's beats without stalling them."""
        return samples

    def _build(self) -> TopTiming:
        module, design, options = self.module, self.design, self.options
        offered = receive(module, sample_port(design, options), self.layout.bits)
        lowest = f"has_{sample_port(design, options).fields[0]}"  # that lane is never empty
        offered = offered.adding(**{lowest: TRUE})
        samples = self._never_stalling(offered) if options.no_stall else self._gathered(offered)
        groups, latency = self._analyzed(samples)
        latency += FIFO_LATENCY * options.no_stall + self._send(groups)
        return TopTiming(latency, 2, 1, self._tail_clocks)

    def _never_stalling(self, offered: Endpoint) -> Endpoint:
        module, options, channels = self.module, self.options, self.layout.channels
        module.bind(offered.ready, TRUE)
        samples = self._gathered(replace(offered, ready=TRUE))
        merged = 2 if "sample" in offered.fields and "sample" not in samples.fields else 1
        fastest = replace(options, samples_per_clock=merged * options.samples_per_clock)
        if options.is_packed:
            fastest = replace(fastest, bus_bits=packed_bus(self.design, options).bits)
        clocks = options.samples_per_clock / sustained_rate(self.design, fastest)
        tail = self._tail_clocks
        depth = tail + 2 * (channels + FIFO_LATENCY)
        self.input_budget = InputBudget(clocks, tail, depth, 2 * tail if clocks < 1 else None)
        return never_stalling(module, samples, depth // merged, channels)

    def _send(self, groups: Endpoint) -> int:
        """Adds the port m_axis. Returns the clocks from a row's first group to its first beat."""
        module, design, options = self.module, self.design, self.options
        shape, port = tree_shape(design), band_port(design, options)
        if options.is_packed:
            bus, bits = packed_bus(design, options), max(design.band_bits.values())
            words = {slot: resize(groups[slot], bits) for slot in shape.names}
            if shape.has_gaps:  # the gearbox's ready then reads flags that only a valid group has
                taken = module.placeholder()
                groups.accept(module, "group_ready", taken | ~groups.valid)
                groups = replace(groups, ready=taken)
            send_groups(module, shape, groups.adding(**words), bus)
            return run_latency(shape, bus) + 1
        if len(self._groups) == 1:
            lanes = {b.name: groups[s] for b, s in zip(self._groups[0], shape.names, strict=True)}
            send(module, port, groups.carrying(**lanes), design.band_bits)
            return 1
        groups = skid_buffer(module, "output", groups, zero_empty_fields=True)
        module.section("Gather a value of every band into one beat")
        valid, taken = Signal("lanes_valid", 1), module.placeholder()
        groups.accept(module, "lanes_ready", taken | ~valid)
        moves = module.wire("lanes_moves", groups.transfer)
        place, fields = counter(module, "lanes_place", len(self._groups) - 1, moves), {}
        module.register(valid, groups.valid & place.at_end, groups.ready, reset=RESET)
        for index, bands in enumerate(self._groups):
            load = module.wire(f"lanes_load{index}", moves & place.value.equals(index))
            for band, slot in zip(bands, shape.names, strict=True):
                name, has = band.name, groups.has(slot)
                fields[name] = module.register(
                    f"lane_{name}", resize(groups[slot], band.bits), load
                )
                if has != TRUE:
                    fields[f"has_{name}"] = module.register(f"lane_has_{name}", has, load)
        last = module.register("lanes_last", groups.last, moves)
        send_registered(module, port, Endpoint(valid, taken, last, fields))
        return len(self._groups) + 1


class TreeInverse(TreeCore):
    direction = "inverse"

    @abstractmethod
    def _synthesized(self, groups: Endpoint) -> tuple[Endpoint, int]:
        """The beats of the samples' port, and their latency."""

    @property
    def _needs_length_to_the_end(self) -> bool:
        return False

    def _build(self) -> TopTiming:
        module, design, options = self.module, self.design, self.options
        done, port = module.placeholder(), sample_port(design, options)
        groups = (
            receive_groups(module, design, options, done) if options.is_packed else self._lanes()
        )
        samples, latency = self._synthesized(groups)
        final = samples if self._needs_length_to_the_end else groups
        module.bind(done, final.transfer & final.last)
        send(module, port, samples, dict.fromkeys(port.lanes, self.layout.bits))
        if options.is_packed:  # a group of several beats is collected first
            latency += _GEARBOX_LATENCY + (
                packed_bus(design, options).rate < tree_shape(design).slots
            )
        elif len(self._groups) > 1:
            latency += len(self._groups)
        return TopTiming(latency + 1, 2 + options.is_packed, 1, self._tail_clocks)

    def _lanes(self) -> Endpoint:
        """Adds the port s_axis. A beat is taken at once, and gives a group in each clock."""
        module, port = self.module, band_port(self.design, self.options)
        offered, rows = receive(module, port, port.lane_bits), []
        for bands in self._groups:
            rows.append({f"slot{index}": offered[band.name] for index, band in enumerate(bands)})
            if not self.layout.is_stream:
                rows[-1] |= {f"has_slot{i}": offered.has(band.name) for i, band in enumerate(bands)}
        if len(rows) == 1:
            return offered.carrying(**rows[0])
        module.section("Take a beat whole, and shift its bands out two by two")
        valid, taken = Signal("lanes_valid", 1), module.placeholder()
        place = counter(module, "lanes_place", len(rows) - 1, valid & taken)
        loads = module.wire("lanes_load", ~valid | place.at_end)
        moves = module.wire("lanes_moves", ~valid | taken)
        offered.accept(module, "input_ready", loads & moves)
        module.register(valid, offered.valid, offered.ready, reset=RESET)
        held: dict[str, Expr] = {}
        for index, row in reversed(list(enumerate(rows))):
            held = {
                key: module.register(
                    f"lanes{index}_{key}", mux(loads, value, held.get(key, value)), moves
                )
                for key, value in row.items()
            }
        last = module.register("lanes_last", offered.last, offered.ready)
        return Endpoint(valid, taken, last & place.at_end, held)
