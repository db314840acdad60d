"""Which signals hold two's complement numbers, so that the printers can give them signed types.

The netlist computes on plain bits, and the printers keep its meaning whatever the types are.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Set
from weakref import WeakKeyDictionary

from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.module import Instance, Module, Register, Wire

_INSIDE: WeakKeyDictionary[Module, Set[str]] = WeakKeyDictionary()


def signed_names(module: Module, *, is_top: bool = False) -> Set[str]:
    """Those that are marked or sign-extended, and all that carry the same numbers.

    The ports of a top module stay plain, and so do the words of FIFOs and RAMs.
    """
    if is_top:
        return _inferred(module, is_top)
    if module not in _INSIDE:  # both its own file and the module that places it ask
        _INSIDE[module] = _inferred(module, is_top)
    return _INSIDE[module]


def _inferred(module: Module, is_top: bool) -> set[str]:
    plain = {port.signal.name for port in module.ports if is_top}
    pending = list(module.signed)
    followers: dict[str, list[str]] = defaultdict(list)
    for statement in module.statements():
        if isinstance(statement, Instance):
            inside, pins = signed_names(statement.module), statement.connections
            for port in statement.module.ports:
                names = [signal.name for signal in _whole_sources(pins[port.signal.name])]
                if port.signal.name in inside:
                    pending += names
                elif port.direction == "output":
                    plain.update(names)
        elif isinstance(statement, Wire | Register):
            target, value = statement.signal, statement.value
            if target.width == 1:
                plain.add(target.name)
                if isinstance(value, ex.Signal):  # most statements only pass a flag on
                    continue
            for source in _sources(value):
                if isinstance(source, ex.Signal):
                    followers[source.name].append(target.name)
                    followers[target.name].append(source.name)
                elif isinstance(source, ex.Slice):
                    if source.start + source.width == source.signal.width:
                        followers[source.signal.name].append(target.name)
                elif narrow := sign_extended(source):
                    pending += [target.name, *(signal.name for signal in _whole_sources(narrow))]
    signed: set[str] = set()
    while pending:
        name = pending.pop()
        if name not in signed and name not in plain:
            signed.add(name)
            pending += followers[name]
    return signed


def sign_extended(expr: ex.Expr) -> ex.Expr | None:
    """The vector that `expr` extends by its sign, if it is such an extension."""
    if not isinstance(expr, ex.Concat) or len(expr.parts) < 2:
        return None
    *rest, top = expr.parts
    bit = top.bit if isinstance(top, ex.Repeat) else top
    is_vector = isinstance(rest[-1], ex.Signal | ex.Slice) and rest[-1].width > 1
    return ex.concat(*rest) if is_vector and bit == rest[-1][-1] else None


def _sources(expr: ex.Expr) -> Iterator[ex.Expr]:
    """What `expr` chooses among, inverts or adds."""
    if isinstance(expr, ex.Mux):
        yield from (*_sources(expr.chosen), *_sources(expr.otherwise))
    elif isinstance(expr, ex.Not) or getattr(expr, "operator", None) in ("+", "-"):
        yield from (source for operand in expr.operands for source in _sources(operand))
    else:
        yield expr


def _whole_sources(expr: ex.Expr) -> list[ex.Signal]:
    return [source for source in _sources(expr) if isinstance(source, ex.Signal)]
