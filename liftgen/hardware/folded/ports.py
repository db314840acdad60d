"""How samples and packets enter a folded core, and how samples leave it."""

from __future__ import annotations

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.blocks.buffers import sync_fifo
from liftgen.hardware.blocks.endpoint import Endpoint, saturate
from liftgen.hardware.cores.input_fifo import never_stalling
from liftgen.hardware.cores.ports import receive, send_registered
from liftgen.hardware.folded.core import TOO_LONG, FoldedCore, FoldedProgram
from liftgen.hardware.folded.processor import CLOSE
from liftgen.hardware.folded.program import INPUT, Instruction
from liftgen.hardware.interface import sample_port
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import TRUE, Const, Expr
from liftgen.hardware.packed.unpacker import OpenRecord, receive_words
from liftgen.ir.interval import Interval

OPEN = "open"


def receive_samples(core: FoldedCore) -> Endpoint:
    """The samples of s_axis, with their fraction bits.

    They pass a FIFO if one could otherwise wait until the next is due.
    """
    module, layout, workload = core.module, core.layout, core.code.workload
    offered = receive(module, sample_port(core.design, core.options), layout.bits)
    samples, beat_clocks = offered.carrying(value=offered["sample"]), core.code.allowed_clocks
    if core.options.no_stall:
        core.input_budget = workload.input_budget(beat_clocks)
        module.bind(samples.ready, TRUE)
        samples = never_stalling(module, samples, core.input_budget.depth, layout.channels)
    elif depth := workload.fifo_depth(beat_clocks, across_records=True):
        module.section(f"Up to {depth} samples wait here while deep levels or a flush run")
        fifo = sync_fifo(module, "input_fifo", samples, max(2, depth))
        samples.accept(module, "input_ready", ~fifo.full)
        samples = fifo.output
    return samples.carrying(value=ex.concat(Const(0, layout.fraction_bits), samples["value"]))


def receive_packet(core: FoldedCore) -> tuple[OpenRecord, Endpoint, dict[str, Expr]]:
    """The packet on s_axis, its words, and the conditions of `write_opening` and `write_drain`."""
    module = core.module
    closed, surplus = module.placeholder(), module.placeholder()
    packet, words, ended = receive_words(module, core.design, core.options, closed, surplus)
    limits = Interval.of_width(core.code.unit.word_bits)
    words = words.carrying(value=saturate(module, "narrowed_word", words["value"], limits))
    module.bind(closed, core.processor.does(CLOSE))
    module.bind(surplus, core.processor.does(TOO_LONG))
    return packet, words, {"active": packet.active, "packet_ended": ended}


def write_opening(code: FoldedProgram) -> None:
    program = code.program
    program.heading("Wait for a packet, and with it the record's length")
    program.label("idle")
    program.jump("idle", "not active")
    program.add(Instruction(actions=(OPEN,)))


def write_drain(code: FoldedProgram) -> None:
    """The end of an inverse's record, which starts at the label "drain"."""
    program = code.program
    program.heading("Drop what a long packet still holds")
    program.label("surplus")
    program.add(code.unit.load(INPUT))
    program.then(TOO_LONG)
    program.label("drain")
    program.jump("surplus", "not packet_ended")
    program.jump("restart", None, CLOSE)


def as_sample(core: FoldedCore, result: Expr) -> Expr:
    clipped = saturate(core.module, "sample", result, core.layout.sample_range)
    return ex.resize(clipped, core.layout.bits)


def send_samples(core: FoldedCore, port: AxiPort, words: Endpoint) -> None:
    """Adds m_axis. A FIFO stands before it if the sink could otherwise miss a sample."""
    module, workload, beat_clocks = core.module, core.code.workload, core.code.allowed_clocks
    if max(workload.rows) * workload.channels > beat_clocks:
        depth = workload.fifo_depth(beat_clocks, across_records=False) + 2 * workload.channels
        module.section(f"Up to {depth} samples are kept ready for while deep levels run")
        fifo = sync_fifo(module, "output_fifo", words, depth)
        words.accept(module, "output_room", ~fifo.full)
        words = fifo.output
    send_registered(module, port, words.carrying(sample=words["value"]))
