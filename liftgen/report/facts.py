"""What a build tells about itself, gathered once for the summary and the report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from liftgen import hardware
from liftgen.c.band_operations import Denoiser, EnergyMeter
from liftgen.c.plan import plan_of
from liftgen.hardware import CoreSummary, HardwareOptions
from liftgen.hardware.cores.input_fifo import InputBudget
from liftgen.hardware.folded.choice import rate_report
from liftgen.hardware.generate import build_core
from liftgen.hardware.operations.header import rate_phrase
from liftgen.hardware.packed.bus import packed_bus
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design, Layout
from liftgen.ir.limits import levels_in_words
from liftgen.quantize.accuracy import Accuracy, accuracy
from liftgen.ranges import Reach, reach, unclipped
from liftgen.wording import counted

# These two keep the search for witnesses to a fraction of a second.
_WITNESS_SAMPLES = 300_000
_AIMED_STEPS = 42


@dataclass(frozen=True)
class Facts:
    design: Design
    options: HardwareOptions
    contents: Contents
    accuracy: Accuracy
    signals: Mapping[str, Sequence[Reach]]
    """Each signal's proven range and the range that test inputs reached, by direction."""
    aimed_levels: int
    """Down to this level, every signal has witnesses of its own. Below it, only the outputs."""
    cores: Mapping[str, CoreSummary]
    """By direction, or empty: as `contents` asks, or for the reason in `why_no_core`."""
    why_no_core: str | None

    @property
    def bands(self) -> dict[str, Reach]:
        rows = {row.band: row for row in self.signals["forward"]}
        return {name: rows[name] for name in self.design.tree.bands}

    @property
    def frequencies(self) -> dict[str, str]:
        """Each band's nominal range, for packets and the stationary transform."""
        if self.design.layout.tree_kind == "dyadic":
            return {}
        rate = self.options.sample_rate
        scale, unit = (rate, "Hz") if rate else (1, "fs")
        return {
            name: "..".join(f"{float(end) * scale:g}" for end in band.frequencies) + f" {unit}"
            for name, band in self.design.tree.bands.items()
        }

    @property
    def widest(self) -> Reach:
        return max(self.signals["forward"], key=lambda row: row.proven.bits)

    @property
    def is_scaled(self) -> bool:
        """Whether some band needs a factor to match the real-valued filters."""
        return any(abs(band.factor - 1) > 1e-9 for band in self.accuracy.bands.values())

    @property
    def packed_bus(self) -> str | None:
        """Such as "16-bit words on a bus of 32 bits", if the cores have packed bands."""
        if not (self.cores and self.options.is_packed):
            return None
        bus, packet = packed_bus(self.design, self.options), self.options.packet_bytes
        packets = f", in packets of up to {counted(packet, 'byte')}" if packet else ""
        return f"{bus.word_bits}-bit words on a bus of {bus.bits} bits{packets}"

    @property
    def input_budget(self) -> InputBudget | None:
        """If the forward core's input never stalls."""
        if "forward" not in self.cores:
            return None
        return build_core(self.design, self.options, inverse=False).input_budget

    @property
    def rates(self) -> dict[str, str]:
        """With a sample rate: each core's architecture, and its share of the clocks."""
        if not self.options.sample_rate:
            return {}
        return {k: rate_report(self.design, self.options, core) for k, core in self.cores.items()}

    @cached_property
    def operations(self) -> dict[str, list[str]]:
        """For each operation of the build: what it gives, and a line on its C and on its core."""
        design, contents, lines = self.design, self.contents, {}
        plan = plan_of(design, contents)
        if "denoise" in contents.operations:
            lines["denoise"] = [
                f"{unclipped(design).layout.bits}-bit signed results that never clip"
            ]
            if contents.has_c:
                lines["denoise"].append(f"C: a delay of {counted(Denoiser(plan).delay, 'sample')}")
        if contents.window:
            sums = f"sums of up to {EnergyMeter(plan).sum_bits} bits"
            lines["energy"] = [f"{sums}, over windows of {counted(contents.window, 'sample')}"]
        cores = hardware.describe_operations(design, self.options, contents) if self.cores else {}
        for name, core in cores.items():
            delay = f"a delay of {counted(core.delay, 'sample')}; " * (name == "denoise")
            lines[name].append(f"core: {delay}{rate_phrase(self.options, core)}")
        return lines

    @property
    def taps(self) -> str:
        steps = self.design.lifting.all_steps
        count = sum(tap != 0 for step in steps for tap in step.taps)
        fraction = max((step.shift for step in steps), default=0)
        return f"{counted(count, 'tap')} of up to {counted(fraction, 'fraction bit')}"


@lru_cache(maxsize=1)
def facts_of(design: Design, options: HardwareOptions, contents: Contents = EVERYTHING) -> Facts:
    reason = hardware.why_no_core(design) if contents.has_hdl else None
    steps = len(design.lifting.all_steps) * len(design.tree.splits_at(1))
    depth = max(1, _AIMED_STEPS // max(1, steps))
    signals = {"forward": reach(design, _WITNESS_SAMPLES, depth=depth)}  # it sizes the bands
    if "inverse" in contents.directions:
        signals["inverse"] = reach(design, _WITNESS_SAMPLES, inverse=True, depth=depth)
    has_cores = contents.has_hdl and not reason
    cores = hardware.describe(design, options, contents.directions) if has_cores else {}
    return Facts(design, options, contents, accuracy(design), signals, depth, cores, reason)


def in_words(layout: Layout) -> str:
    """Such as "12-bit signed, stream, 5 levels"."""
    parts = [f"{layout.bits}-bit {'signed' if layout.signed else 'unsigned'}"]
    if layout.image:
        parts.append(f"images up to {layout.image.width}x{layout.image.height}")
    parts.append("stream" if layout.is_stream else f"{layout.edges} edges")
    if layout.start == "first":
        parts[-1] += " from its first samples"
    parts.append(levels_in_words(layout))
    if layout.tree_kind == "packets":
        parts[-1] += f" of packets in {layout.band_order} order"
    if layout.tree_kind == "stationary":
        parts[-1] += " of the stationary transform"
    if layout.fraction_bits:
        parts.append(counted(layout.fraction_bits, "fraction bit"))
    if layout.channels > 1:
        parts.append(counted(layout.channels, "channel"))
    return ", ".join(parts)
