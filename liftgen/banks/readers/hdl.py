"""Taps in the constants of Verilog, SystemVerilog and VHDL."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import partial

from liftgen.banks.readers.expressions import Value, evaluated
from liftgen.banks.readers.series import Arrangement
from liftgen.banks.readers.variables import Variables
from liftgen.parsing.words import RADIX_LETTERS, NotANumberError, parse_word, wrapped
from liftgen.text import expression_end, line_at, without

VERILOG = re.compile(
    r"(?m)^[ \t]*(?:(?:localparam|parameter)\b[^=;]{1,200}=|`define |endmodule\b|endpackage\b)"
    r"|\bendcase\b|=\s*(?:-?[0-9]+'[sS]?[bodhBODH]|'\{)"
)
VHDL = re.compile(r"(?im)^[ \t]*(?:constant|signal)\s+\w+\s*:[^;]{1,200}:=")

_SIZED = re.compile(r"(?i)(?:\b([1-9][0-9]?) *)?'(s?)[bodh] *[0-9a-f_]{1,80}\b")
_BIT_STRING = re.compile(r'(?:\b([1-9][0-9]?)?[su]?([box]))?"([0-9a-f_]{1,80})"')
_VERILOG_TARGET = re.compile(r"([A-Za-z_]\w*)\s*((?:\[[^\]]*\]\s*)*)<?=(?!=)")
_CASE_ITEM = re.compile(
    r"(?i)[\s;)]((?:[0-9]*'[bodh]|(?=[0-9]))[0-9a-f_]{1,16})\s*:\s*(?:begin\s*)?$"
)
_DECLARES = r"\b(?:localparam|parameter|const|wire|reg|logic|int|integer|shortint|real)\b"


def read_verilog(text: str) -> list[Arrangement]:
    """Parameters, initialized variables, macros, and elements such as `assign h[0] = ...`."""
    code = without(r"(?s:/\*.*?\*/)|//.*", text)
    code = re.sub(r"`define +(\w+) +(.*\S)", r"localparam \1 = \2;", code).replace("`", "")
    variables = Variables()
    widths = {name: bits for bits, name in re.findall(r"\bsigned\s*\[([^\]]*)\]\s*(\w+)", code)}
    position, declaration = 0, ""
    while found := _VERILOG_TARGET.search(code, position):
        before = code[position : found.start()]
        if before.strip() != ",":  # after a comma, the same declaration goes on
            declaration = before.rpartition(";")[2]
        position = expression_end(code, found.end())
        name, source, line = found[1], code[found.end() : position], line_at(code, found.start())
        packed = re.search(r"\bsigned\s*\[([^\]]*)\]\s*$", declaration)
        bounds = "15:0" if re.search(r"shortint\s*$", declaration) else widths.get(name, "")
        evaluate = partial(_verilog_value, variables, source, packed[1] if packed else bounds)
        index = re.fullmatch(r"\[\s*([0-9]{1,6})\s*\]\s*", found[2])
        if item := _CASE_ITEM.search(before):  # a ROM, written as a case statement
            with suppress(NotANumberError):
                variables.assign_element(name, parse_word(item[1]).value, line, source, evaluate)
        elif index and "{" not in source:
            variables.assign_element(name, int(index[1]), line, source, evaluate)
        elif re.search(_DECLARES, declaration) or "'{" in source:
            if re.search(r":\s*0\s*\]\s*$", found[2]):
                evaluate = partial(_reversed, variables, name, evaluate)
            variables.assign(name, line, source, evaluate)
    return variables.arrangements(None)


def read_vhdl(text: str) -> list[Arrangement]:
    """Constants and initialized signals. An aggregate is positional, or names every index."""
    code = without(r"(?s:/\*.*?\*/)|--.*", text)
    arrays = re.findall(r"(?i)\btype\s+(\w+)\s+is\s+array\s*(\([^;]*?\))\s*of\b", code)
    ranges = {name.lower(): bounds.lower() for name, bounds in arrays}
    variables = Variables()
    for found in re.finditer(r"(?i)\b(\w+)\s*:(?!=)\s*(?:in\s+)?(\w+)([^;:]*):=", code):
        source = code[found.end() : expression_end(code, found.end())].lower()
        evaluate = partial(_vhdl_value, variables, source)
        bounds = ranges.get(found[2].lower(), "<>")
        if "downto" in (found[3].lower() if "<>" in bounds else bounds) and "=>" not in source:
            evaluate = partial(_reversed, variables, found[1], evaluate)
        line = line_at(code, found.start())
        variables.assign(found[1].lower(), line, source, evaluate, found[1])
    return variables.arrangements(None)


def _verilog_value(variables: Variables, given: str, signed_range: str) -> Value:
    if re.search(r"(?<!')\{", given):
        raise NotANumberError("is a concatenation, whose order is open; use an array, '{...}")

    def literal(found: re.Match[str]) -> str:
        size, is_signed = found.groups()
        word = parse_word(found[0].replace(" ", ""))
        # A tap is signed even where its bits are declared without a sign.
        wraps = size and word.radix != 10 and (is_signed or not signed_range)
        return f"({wrapped(word.value, int(size)) if wraps else word.value})"

    source = re.sub(r"\$signed|\w+'(?=\()|\$(?=sqrt)|'(?=\{)", "", _SIZED.sub(literal, given))
    value = _evaluated(variables, source.replace("<<<", "<<").replace(">>>", ">>"))
    if not signed_range:
        return value
    top, _, bottom = signed_range.partition(":")
    try:
        bits = int(abs(_evaluated(variables, f"({top}) - ({bottom})"))) + 1
    except NotANumberError:  # the width comes from another file, so the literals must tell it
        return _verilog_value(variables, given, "")
    return _signed(value, min(bits, 1024))


def _signed(value: Value, bits: int) -> Value:
    if isinstance(value, list):
        return [_signed(item, bits) for item in value]
    if getattr(value, "denominator", 0) != 1:
        raise NotANumberError("is not a whole number")
    return wrapped(int(value), bits)


def _vhdl_value(variables: Variables, source: str) -> Value:
    def bit_string(found: re.Match[str]) -> str:
        word = parse_word(found[3], RADIX_LETTERS[found[2] or "b"])
        return f"({wrapped(word.value, int(found[1] or word.most_bits))})"

    def based(found: re.Match[str]) -> str:
        return str(parse_word(found[2], int(found[1])).value)

    source = re.sub(r"\b(2|8|16)#(\w+)#", based, source)
    source = re.sub(r"\w+'(?=\()", "", _BIT_STRING.sub(bit_string, source)).strip()
    if re.search(r"\bothers\s*=>", source):
        if re.fullmatch(r"(?:[(\s]|others|=>|to_signed)*'?0['.,\w\s)]*", source):
            return 0  # a register's initial value
        raise NotANumberError("leaves taps to `others`")
    if "=>" in source:
        source = "{" + source[1:-1].replace("=>", ":") + "}"
    return _evaluated(variables, source)


def _reversed(variables: Variables, name: str, evaluate: partial[Value]) -> Value:
    value = evaluate()
    if not isinstance(value, list):
        return value
    variables.notes.append(f"the index of {name} counts down, so its last element is the first tap")
    return value[::-1]


def _evaluated(variables: Variables, source: str) -> Value:
    return evaluated(re.sub(r"(?<![\w.])0+(?=[0-9])", "", source), variables.lookup)
