"""Every place in emitted Verilog and C where a single fault of each kind can be planted."""

import re
import subprocess
from dataclasses import dataclass
from random import Random

from liftgen.run.c.tools import host_compiler

SWAPS = {"+": "-", "-": "+", "&&": "||", "||": "&&", "==": "!=", "!=": "==", "<": ">=", ">": "<="}
OPERATOR = (r"(?<= )(\+|-|&&|\|\||==|!=|<|>)(?=\s)", lambda m: SWAPS[m[0]])
NARROWER = {"64": "32", "32": "16", "16": "8"}


def one_more(match):
    return str(int(match[match.lastindex or 0]) + 1)


def one_bit_flipped(match):
    """A set bit of an instruction, below its spare ones. Most clear bits lie in unused fields."""
    width, word = int(match[1]), int(match[2], 16)
    below_spare = range(len(f"{word:0{width}b}".lstrip("1")))
    bit = Random(match.start()).choice([bit for bit in below_spare if word >> bit & 1] or [0])
    return f"{width}'h{word ^ 1 << bit:x}"


def without_top_bit(match):
    """The wire wraps one bit sooner, and keeps its declared width."""
    top, name, value = int(match[1]), match[2], match[3]
    short = f"wire [{top - 1}:0] {name}_short = {value};"
    return f"{short} wire [{top}:0] {name} = {{{name}_short[{top - 1}], {name}_short}};"


# A pattern and its replacement. A group named "site" limits the replacement to that group.
VERILOG = {
    "operator": [OPERATOR],
    "constant": [
        (r"(\d+'[db])(\d+)", lambda m: f"{m[1]}{int(m[2]) ^ 1}"),
        (r"(?<=\d: word <= )(\d+)'h(\w+)", one_bit_flipped),
    ],
    "shift": [(r"(?<=\w)\[(\d+):([1-9]\d*)\]", lambda m: f"[{int(m[1]) - 1}:{int(m[2]) - 1}]")],
    "width": [(r"wire (?:signed )?\[([2-9]|\d\d):0\] +(\w+) =\s+([^;]+);", without_top_bit)],
    "stall": [(r"if \(.*?\b(?P<site>advance|fetches|\w+_(ready|free))\b", "1'b1")],
    "edge": [
        (r"_tap\d+ =\s+(?P<site>\w+) \?", "1'b0"),
        (r":\s+(?P<site>\w+_edge\d+) \?", "1'b0"),
        (r"clear_s\d+ = .*?(?P<site>end_s\d+)", "1'b0"),
        (r"_in_\w+ =\s+.*?(?P<site>\w+_flush_beat)\)? \?", "1'b0"),
    ],
}
C = {
    "operator": [OPERATOR],
    "constant": [(r"(?<=[-+*,=] )(?<!>> )\d+\b(?!\])", one_more)],
    "shift": [(r"(?<=>> |<< )\d+", one_more), (r"add_product\(.*, (?P<site>\d+)\);", one_more)],
    "width": [
        (r"\bint(64|32|16)_t\b", lambda m: f"int{NARROWER[m[1]]}_t"),
        (r"(?<=const |eturn )\(?(?P<site>narrow|wide)\b", "int8_t"),
    ],
    # C does not stall. What matches it is state that fails to reach the next call.
    "stall": [(r"(?m)^ +(?P<site>([hs]->[\w.\[\]]+ \+?= |carry\d+\()[^;\n]*);", "(void)0")],
    "edge": [
        (r"x\[(?P<site>edge)\(p [-+] \d+, n\)", "0 * edge"),
        (r"\? (?P<site>-p) :", "-p - 1"),
        (r": \((?P<site>n - 1)\) - ", "n"),
        (r"\b(?P<site>last|held) \?", "0"),
        (r"silence\[.*\] = \{(?P<site>0)\}", "1"),
        (r"silence, .*(?P<site>s->held)", "0"),
        (r"if \((?P<site>last|s->(held|odd|has_\w+))\)", "0"),
    ],
}
KINDS = tuple(VERILOG)
NOT_CODE = re.compile(r"(?s)/\*.*?\*/|//[^\n]*|wire unused[^;]*;|\n(#|typedef char)(\\\n|[^\n])*")


@dataclass(frozen=True)
class Fault:
    file: str
    start: int
    end: int
    replacement: str

    def planted(self, text):
        return text[: self.start] + self.replacement + text[self.end :]

    def described(self, text):
        number = text.count("\n", 0, self.start)
        before, after = (t.splitlines()[number].strip() for t in (text, self.planted(text)))
        return {"place": f"{self.file}:{number + 1}", "before": before, "after": after}


def faults(folder, language, kind):
    paths = sorted(folder.glob("rtl/*.v" if language == "verilog" else "c/*.c"))
    for path in paths:
        text = path.read_text()
        code = NOT_CODE.sub(lambda m: re.sub(r".", " ", m[0]), text)
        live = compiled_lines(path) if language == "c" else None
        for pattern, replacement in (VERILOG if language == "verilog" else C)[kind]:
            for match in re.finditer(pattern, code):
                start, end = match.span("site" if "site" in match.re.groupindex else 0)
                new = replacement(match) if callable(replacement) else replacement
                if live is None or text.count("\n", 0, start) + 1 in live:
                    yield Fault(path.relative_to(folder).as_posix(), start, end, new)


def portable_builds(path):
    """The compiler's command for each loop shape in plain C."""
    prefix = path.stem.upper()
    for on in (0, 1):
        macros = [f"-D{prefix}_SIMD=0", f"-D{prefix}_BLOCKED={on}", f"-D{prefix}_MULTIPLY64={on}"]
        yield [*host_compiler(), "-std=c99", *macros, path.name]


def compiled_lines(path):
    """The numbers of the lines that the preprocessor keeps in one of the portable builds."""
    numbers = set()
    for command in portable_builds(path):
        output = subprocess.check_output([*command, "-E"], cwd=path.parent, text=True)
        file, number = None, 0
        for line in output.splitlines():
            if marker := re.match(r'# (\d+) "(.*)"', line):
                number, file = int(marker[1]), marker[2]
                continue
            if file == path.name and line.strip():
                numbers.add(number)
            number += 1
    # The preprocessor joins a macro's argument into one line, and a fused loop's body is one.
    text = path.read_text()
    for body in re.finditer(r"MAYBE_TWICE\(\{$.*?^ *\}\)$", text, re.M | re.S):
        first, last = (text.count("\n", 0, at) + 1 for at in body.span())
        numbers.update(range(first, last))
    return numbers
