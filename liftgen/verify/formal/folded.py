"""The handshake proofs of a folded core, which has a processor in place of datapaths."""

from __future__ import annotations

from collections.abc import Iterator

from liftgen.hardware.folded.core import FoldedCore
from liftgen.hardware.netlist.expr import Expr, Signal
from liftgen.verify.formal.handshake import Handshake
from liftgen.verify.formal.monitor import Monitor
from liftgen.verify.formal.prover import Obligation
from liftgen.wording import counted

_TAKES, _READS = Signal("do_takes", 1), Signal("takes_s2", 1)
_SENT = Signal("outbox_taken", 1)


class FoldedHandshake(Handshake):
    is_inductive = False  # the prover must find out how the output register's flags relate

    @property
    def claim(self) -> str:
        text = "the program takes no word twice, and each that it sends leaves once and unchanged"
        if buffers := self.module.buffers:
            text += f"; each beat passes once through {counted(len(buffers), 'buffer')}"
        return text

    @property
    def left_out(self) -> list[str]:
        regroups = self._inverse or "output" in self._buffers
        return ["which words the program sends, or when", *super().left_out * regroups]

    def dense_beats(self) -> Obligation:
        if "output" in self._buffers:
            return super().dense_beats()
        monitor = Monitor(self.module)
        monitor.add("dense", port=self._sink)
        return monitor.obligation(self._all_loose_but([]), inductive=False)

    def stalls(self) -> Obligation:
        """With the program that lies in the folder, whichever way each of its jumps goes."""
        assert isinstance(self._core, FoldedCore)
        monitor = Monitor(self.module)
        self._add_ports(monitor)
        monitor.add("then", fault="the program takes a word twice", cause=_TAKES, effect=_READS)
        monitor.add("then", fault="the program skips a word", cause=~_TAKES, effect=~_READS)
        loads = Signal(f"emits_s{self._core.processor.last_stage}", 1)
        names = ("do_emits", "outbox_valid", "outbox_held")
        emits, valid, held = (Signal(name, 1) for name in names)
        monitor.add("outbox", emits=emits, loads=loads, leaves=_SENT, valid=valid, held=held)
        [word] = (s.signal for s in self._registers_before(Signal("outbox_word", 1)))
        monitor.add("hold", name=word.name, value=word, bits=word.width, moves=loads)
        loose = [f"cutpoint {self.module.name}/w:condition_holds"]
        return monitor.obligation(loose, inductive=False)

    def _arrives(self) -> Expr:
        return self._ports["s_axis_tvalid"]

    def _port_rules(self) -> Iterator[tuple[str, Expr]]:
        ports, buffers = self._ports, self._buffers
        offered = ports["s_axis_tvalid"]
        accepted = offered & ports["s_axis_tready"]
        if fifo := buffers.get("input_fifo"):
            yield "s_axis repeats a beat", ~fifo.enters | accepted
            if not self.never_stalls:
                yield "s_axis loses a beat", ~accepted | fifo.enters
            offered, accepted = Signal("input_fifo_valid", 1), fifo.leaves
        yield "the program takes a word before the last has left", ~(_TAKES & _READS)
        if not self._inverse:  # there, the gearbox comes first
            yield "the program takes a sample that is not there", ~_TAKES | offered
            yield "s_axis loses or repeats a beat", accepted.equals(_READS & offered)
        if fifo := buffers.get("output_fifo"):
            yield "the output FIFO loses or repeats a word", fifo.enters.equals(_SENT)
        last = fifo or buffers.get("output")
        taken = ports["m_axis_tvalid"] & ports["m_axis_tready"]
        yield "m_axis loses or repeats a beat", taken.equals(last.leaves if last else _SENT)
