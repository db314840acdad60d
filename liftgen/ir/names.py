"""A design's name, which prefixes identifiers and files in Verilog, VHDL and C."""

from __future__ import annotations

import re

from liftgen.errors import LiftgenError
from liftgen.ir.limits import shown

MAX_LENGTH = 48

_VERILOG = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
    endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter
    pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef
    union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait
    wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
"""
_VHDL = """
    abs access after alias all and architecture array assert assume assume_guarantee attribute
    begin block body buffer bus case component configuration constant context cover default
    disconnect downto else elsif end entity exit fairness file for force function generate generic
    group guarded ieee if impure in inertial inout is label library linkage literal loop map mod
    nand new next nor not null of on open or others out package parameter port postponed private
    procedure process property protected pure range record register reject release rem report
    restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra
    srl std strong subtype then to transport type unaffected units until use variable view vmode
    vpkg vprop vunit wait when while with work xnor xor
"""
_C = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char16_t char32_t
    char8_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue decltype default delete do double dynamic_cast else enum explicit export
    extern false float for friend goto if inline int long mutable namespace new noexcept not not_eq
    nullptr operator or or_eq private protected public register reinterpret_cast requires restrict
    return short signed sizeof static static_assert static_cast struct switch template this
    thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using
    virtual void volatile wchar_t while xor xor_eq
"""
# NAME.h would hide these from the compiler, on a file system that ignores case too.
_C_HEADERS = """
    alloca assert complex ctype endian errno features fenv float inttypes iso646 limits locale math
    setjmp signal stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib
    stdnoreturn string strings tgmath threads time uchar unistd wchar wctype
"""


def check_name(name: object) -> str:
    """`name`, if every back end can use it."""
    if not isinstance(name, str):
        raise LiftgenError(f"the name must be text, not {shown(name)}")
    if objection := _objection(name):
        raise LiftgenError(
            f"the name {shown(name)} {objection}; "
            f"choose another, such as --name {derive_name(name)}"
        )
    return name


def derive_name(bank: str) -> str:
    """A legal name that recalls `bank`: bior4.4 gives bior4_4."""
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", bank))[: MAX_LENGTH - 4].rstrip("_")
    if not stem:
        return "dwt"
    return f"dwt_{stem}" if _objection(stem) else stem


def _objection(name: str) -> str | None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        return "must start with a letter and hold only ASCII letters, digits and underscores"
    if "__" in name or name.endswith("_"):
        return "has a double or trailing underscore, which VHDL forbids"
    if len(name) > MAX_LENGTH:
        return f"is longer than {MAX_LENGTH} characters"
    spellings = (("Verilog", name, _VERILOG), ("VHDL", name.lower(), _VHDL), ("C or C++", name, _C))
    if languages := [language for language, word, words in spellings if word in words.split()]:
        return f"is reserved in {' and '.join(languages)}"
    if name.lower() in _C_HEADERS.split():
        return f"would hide the C header {name.lower()}.h"
    if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name.lower()):
        return "cannot name a file on Windows"
    return None
