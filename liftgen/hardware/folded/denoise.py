"""The folded denoiser: both halves of a `TreeProgram`, with a threshold between them."""

from __future__ import annotations

from liftgen.hardware.cores.ports import send_registered
from liftgen.hardware.folded.program import Instruction, Slot
from liftgen.hardware.folded.routine import Routine
from liftgen.hardware.folded.tree_core import FoldedTree
from liftgen.hardware.folded.tree_program import FIRST_PAIR, TreeProgram
from liftgen.hardware.folded.windows import LevelPlan
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, Const, Expr
from liftgen.hardware.operations import shrink
from liftgen.hardware.operations.ports import band_number_bits, denoised_port, receive_settings
from liftgen.ranges import unclipped


class DenoiseProgram(TreeProgram):
    is_inverse, shrinks = False, True

    @property
    def sample_delay(self) -> int:
        """Output n is sent as soon as input n + this has been worked on."""
        return self.tail(self.layout.levels)

    def _plans(self) -> dict[int, LevelPlan]:
        return {
            0: self._plan(self.design, 0, inverse=False),
            1: self._plan(unclipped(self.design), 0, inverse=True),
        }

    def _routines(self, plans: dict[int, LevelPlan]) -> dict[int, Routine]:
        flat, unit, first = self.layout.start == "first", self.unit, self._first_address()
        down = Routine(plans[0], unit, first, starts_flat=flat, first_row=FIRST_PAIR)
        start = down.size + 1  # after the spare word, which is only added if a step needs it
        return {0: down, 1: Routine(plans[1], unit, start + 2, starts_flat=flat, inputs=start)}

    def _pass_on(self, side: int, slot: Slot) -> None:
        self.program.add(self.as_band(self._made(side), side, "shrink", "shrunk"))
        self.program.then(store=slot)
        # The band's setting must stay until the value is stored.
        self.program.add(*(Instruction() for _ in range(self.unit.latency)))


class FoldedDenoiser(FoldedTree):
    direction = "denoise"

    def _add_ports(self) -> None:
        module, design = self.module, self.design
        samples, ending = self._samples()
        write, processor = receive_settings(module, design), self.processor
        is_high = processor.field("shrink_high")
        shrinks = module.wire("op_shrinks", processor.field("shrink_low") | is_high)
        fetches = module.wire("do_shrink", processor.issues & shrinks)
        ram = shrink.setting_ram(module, design, write, self._band_number(is_high), fetches)
        applies = processor.later("shrinks", shrinks, processor.last_stage)

        def shrunk(result: Expr) -> Expr:
            module.section("Shrink a band's value on its way to the RAM. Others pass unchanged")
            threshold = ex.resize(ram.setting.threshold, result.width, signed=False)
            moved = shrink.moved(module, "stored", result, ex.zero_unless(applies, threshold))
            return shrink.shrunk(module, "stored", result, moved, applies & ram.setting.soft)

        port = denoised_port(design, self.options)
        words = self._run(
            samples,
            ending,
            lambda result: ex.resize(result, port.used_bits),
            shrunk,
            waits=shrinks & ~ram.may_fetch,
        )
        send_registered(module, port, words.carrying(sample=words["value"]))

    def _band_number(self, is_high: Expr) -> Expr:
        """Of the current split's low or high output, in the order of the design's bands."""
        bits = band_number_bits(self.design)
        if self.code.has_packets:
            swaps = self.place[0] if self.layout.band_order == "frequency" else FALSE
            number = ex.concat(~is_high.equals(swaps), self.place[: bits - 1])
        else:
            details = self._by_level(Const(level, bits) for level in self._levels)
            number = ex.zero_unless(is_high, details)
        return self.module.wire("band_number", number)
