"""The hardware that runs a program: its ROM, the state's RAM, and the output register.

An instruction passes three stages. In the first it reads a word, acts on the counters and jumps.
In the second the arithmetic unit works. In the last the result is stored or sent. Only the first
ever waits, for an input or for the output register.
"""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping
from functools import cache

from liftgen.hardware.blocks.counter import flag
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.devices import Device
from liftgen.hardware.folded.arithmetic import ArithmeticUnit
from liftgen.hardware.folded.program import DETAIL, INPUT, NEIGHBOURS, Instruction, Program
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Const, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module, WritePort
from liftgen.hardware.netlist.rom import Rom, RomWord
from liftgen.ir.interval import Interval

CLOSE = "close"
"""The action that ends a record. It sends the word that was held back, with tlast."""
_ICE40_BLOCK_BITS = 4096
_SOURCES = ("zero", "state", "input", "detail")


class Processor:
    """Making one adds the program's ROM. The core then defines its counters and conditions, and
    calls `connect`."""

    def __init__(
        self, module: Module, program: Program, unit: ArithmeticUnit, device: Device
    ) -> None:
        self._module, self._unit = module, unit
        code = program.instructions
        self.conditions = list(dict.fromkeys(["always", *(each.tested for each in code)]))
        self.issues = Signal("issues", 1)
        addresses = program.addresses
        rows = [self._encoded(each, addresses) for each in code]
        widths = {}
        for name in dict.fromkeys(name for row in rows for name in row):
            values = [row.get(name, 0) for row in rows]
            extent = Interval(min(values), max(values))
            if any(values):
                widths[name] = extent.bits if name == "weight" else ex.bits_for(extent.high)
        if device == "ice40" and (spare := _spare_bits(rows, widths)):
            widths["spare"] = spare
            rows = [row | {"spare": -row["works"]} for row in rows]
        self._rom = _rom(f"{module.name}_program", code, rows, widths)
        self._address = Signal("next_address", self._rom.address_bits)
        module.section("The program, and the fields of the instruction in the first stage")
        enable = module.wire("fetches", RESET | self.issues)
        word = module.instance("instruction", self._rom, enable=enable, address=self._address)[
            "word"
        ]
        parts = ex.unconcat(word, [Const(0, width) for width in widths.values()])
        self._fields = {
            name: module.wire(f"op_{name}", part) for name, part in zip(widths, parts, strict=True)
        }
        self.does = cache(self._does)

    def _encoded(self, instruction: Instruction, addresses: Mapping[str, int]) -> dict[str, int]:
        source, store, condition = instruction.source, instruction.store, instruction.condition
        return {
            "works": bool(instruction.text),
            "source": _SOURCES.index("state" if source.kind in NEIGHBOURS else source.kind),
            **{neighbour: source.kind == neighbour for neighbour in NEIGHBOURS},
            "read": source.address,
            **instruction.controls,
            "takes": source == INPUT,
            "stores": store is not None and store != DETAIL,
            "delays": store == DETAIL,
            "write": store.address if store else 0,
            "emits": instruction.emits,
            **dict.fromkeys(instruction.actions, 1),
            "condition": self.conditions.index(instruction.tested),
            "if_not": condition.startswith("not ") if condition else not instruction.target,
            "target": addresses[instruction.target] if instruction.target else 0,
        }

    def field(self, name: str, width: int | None = None) -> Expr:
        """Of the instruction in the first stage. A field that no instruction sets is zero."""
        value = self._fields.get(name, FALSE)
        return value if width is None else ex.resize(value, width, signed=False)

    def _does(self, action: str) -> Expr:
        """High in the clock in which an instruction with this action leaves the first stage."""
        return self._module.wire(f"do_{action}", self.issues & self.field(action))

    def later(self, name: str, value: Expr, stage: int, first: int = 1) -> Expr:
        """`value` of the `first` stage, as it goes along with its instruction."""
        for number in range(first + 1, stage + 1):
            if not isinstance(value, Const):
                reset = RESET if name in ("takes", "emits") else None
                value = self._module.register(f"{name}_s{number}", value, reset=reset)
        return value

    @property
    def last_stage(self) -> int:
        return 2 + self._unit.latency

    def connect(
        self,
        conditions: Mapping[str, Expr],
        words: Endpoint,
        state: Callable[[Expr, bool], Expr],
        size: int,
        *,
        ending: Expr,
        sent: Callable[[Expr], Expr],
        stored: Callable[[Expr], Expr] = lambda result: result,
        details: Callable[[Expr, Expr], Expr] | None = None,
        waits: Expr = FALSE,
    ) -> Endpoint:
        """The output's words. Those that come while `ending` wait until the next or `CLOSE`.

        `words` are the input. `state(slot, is_read)` is an address in a RAM of `size` words.
        `sent` and `stored` make a result fit for the output and the RAM. `details(write, value)`
        adds the delay line, and gives the word that it reads. `waits` holds an instruction back.
        """
        module, unit, last = self._module, self._unit, self.last_stage
        module.section("An instruction waits for its input, and for the last output to be taken")
        busy, sends = Signal("outbox_busy", 1), self.field("emits") | self.field(CLOSE)
        starved = self.field("takes") & ~words.valid
        module.assign(self.issues, ~starved & ~(sends & busy) & ~waits)
        pc = Signal("address", self._address.width)
        tests = [
            TRUE,
            *(module.wire(f"test_{name}", conditions[name]) for name in self.conditions[1:]),
        ]
        holds = module.wire("condition_holds", ex.indexed(self.field("condition"), tests) or TRUE)
        jumps = module.wire("jumps", ~holds.equals(self.field("if_not")))
        following = ex.mux(jumps, self.field("target", pc.width), pc + 1)
        module.assign(self._address, ex.zero_unless(~RESET, following))
        module.register(pc, self._address, Signal("fetches", 1))

        module.section("What the later stages need of the instruction")
        words.accept(module, "input_taken", self.later("takes", self.does("takes"), 2))
        source, works = (
            self.later("source", self.field("source", 2), 2),
            self.later("works", self.does("works"), 2),
        )
        write = module.wire(
            "write_address_s2", state(self.later("write", self.field("write"), 2), False)
        )
        value = module.placeholder(unit.word_bits)
        port = WritePort(
            self.later("stores", self.does("stores"), last),
            self.later("write_address", write, last, first=2),
            value,
        )
        emits, delays = (self.later(name, self.does(name), last) for name in ("emits", "delays"))
        controls = module.current
        module.section("The state of every channel and level. The program sets a word before use")
        read = module.wire("read_address", state(self.field("read"), True))
        choices = [Const(0, unit.word_bits), module.memory("state", size, port, read, TRUE)]
        choices.append(ex.resize(words["value"], unit.word_bits))
        choices += [ex.resize(details(delays, value), unit.word_bits)] if details else []
        word = module.wire("operand", ex.indexed(source, choices) or FALSE)

        def control(name: str) -> Expr:
            section, module.current = module.current, controls
            value = self.later(name, self.field(name), 2)
            module.current = section
            return value

        result = module.wire("result", unit.build(module, word, control, works))
        module.bind(value, stored(result))

        module.section("The output register")
        valid, held, ready = (
            Signal("outbox_valid", 1),
            Signal("outbox_held", 1),
            module.placeholder(),
        )
        releases = module.wire("outbox_releases", held & sends)
        taken = module.wire("outbox_taken", valid & ready)
        flag(module, busy.name, set_when=self.does("emits"), clear_when=taken)
        flag(module, held.name, set_when=emits & ending, clear_when=releases)
        flag(module, valid.name, set_when=(emits & ~ending) | releases, clear_when=ready)
        is_last = module.register("outbox_last", held & self.field(CLOSE), ~valid)
        return Endpoint(
            valid, ready, is_last, {"value": module.register("outbox_word", sent(result), emits)}
        )


def _spare_bits(rows: list[dict[str, int]], widths: Mapping[str, int]) -> int:
    """How many more bits fill the last iCE40 RAM block of the program.

    Yosys 0.71 loses bits of a ROM that leaves part of a block's word empty. It first drops the
    bits that are zero in every word, so those neither count nor serve as filling.
    """
    varying = sum(
        any(row.get(name, 0) >> bit & 1 for row in rows)
        for name, width in widths.items()
        for bit in range(width)
    )
    return -varying % max(2, min(16, _ICE40_BLOCK_BITS >> ex.bits_for(len(rows) - 1)))


def _rom(
    name: str, code: list[Instruction], rows: list[dict[str, int]], widths: Mapping[str, int]
) -> Rom:
    words = []
    for instruction, row in zip(code, rows, strict=True):
        value = 0
        for field, width in reversed(list(widths.items())):
            value = value << width | row.get(field, 0) % (1 << width)
        headings = [*instruction.headings, *(f"{label}:" for label in instruction.labels)]
        words.append(RomWord(value, str(instruction), headings))
    fields = ", ".join(f"{field} {width}" for field, width in widths.items())
    comment = (
        "The program of a folded core. Each instruction takes one clock. A name such as low2[n-1] "
        "is a word in the state of the current channel and level: the low channel after step 2, "
        "one pair ago. A condition is tested before the instruction's own actions.",
        "",
        f"The bits of an instruction, from the lowest: {fields}."
        + " The spare ones fill a RAM block, whose contents Yosys 0.71 would otherwise spoil."
        * ("spare" in widths),
    )
    lines = (line for text in comment for line in textwrap.wrap(text, 96) or [""])
    return Rom(name, words, sum(widths.values()), *lines)
