"""The start of an inverse core with packed packets or stationary bands.

All their bands have the same rate, so a record is a number of like rows. Only a frame's last row
can lack words.
"""

from __future__ import annotations

from liftgen.hardware.blocks.buffers import register_slice
from liftgen.hardware.blocks.counter import counter
from liftgen.hardware.blocks.endpoint import Endpoint
from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.hardware.packed.bus import packed_bus
from liftgen.hardware.packed.order import tree_shape
from liftgen.hardware.packed.to_groups import to_groups
from liftgen.hardware.packed.unpacker import LENGTH_BITS, OpenRecord, open_record, report_faults
from liftgen.ir.design import Design

_LEFT = Signal("samples_left", LENGTH_BITS + 1)


def receive_groups(
    module: Module, design: Design, options: HardwareOptions, done: Expr
) -> Endpoint:
    """Adds the ports s_axis, `length` and `error`. Gives the groups of `tree_shape`.

    The next packet waits for `done`.
    """
    bus = packed_bus(design, options)
    record = open_record(module, design, bus, done)
    wanted = _wanted_groups(module, design, record)
    groups, fault = to_groups(module, tree_shape(design), wanted, record.beats, bus, done)
    report_faults(module, fault | record.is_faulty, record.starts)
    return groups


def has_odd_length(level: int) -> Expr:
    """Of a stream's packets at `level`, from its first group until `done`."""
    return ~_LEFT[level]


def _wanted_groups(module: Module, design: Design, record: OpenRecord) -> Endpoint:
    """The flags of each group of a record, from two clocks after it has started."""
    layout = design.layout
    halvings = layout.levels * (layout.tree_kind == "packets")
    # Each level of packets makes (n + 1) // 2 + delay values of n.
    flushes = 2 * design.lifting.delay * layout.is_stream * ((1 << halvings) - 1)
    offset = flushes + design.stationary_tail - 1
    module.section(
        f"Count down from length {'+-'[offset < 0]} {abs(offset)}. "
        f"Each row takes {1 << halvings}, and the last finds less"
    )
    ready, restart = module.placeholder(), module.wire("order_restart", RESET | ~record.active)
    started, issued = (
        module.register("order_started", TRUE, reset=restart),
        Signal("order_issued", 1),
    )
    valid = module.wire("order_valid", started & ~issued & record.active)
    moves = module.wire("order_moves", valid & ready)
    groups = len(design.tree.bands) // tree_shape(design).slots
    column = counter(module, "order_column", groups * layout.channels - 1, moves)
    changes = (ex.const(change, _LEFT.width) for change in (-1 << halvings, offset))
    counted = _LEFT + module.wire("order_change", ex.mux(started, *changes))
    value = ex.mux(record.active, counted, ex.concat(record.length, FALSE))
    module.register(_LEFT, value, ~record.active | ~started | (moves & column.at_end))
    in_last_row = module.wire("order_in_last_row", _LEFT[halvings:].equals(0) & ~record.endless)
    last = module.wire("order_last", in_last_row & column.at_end)
    module.register(issued, TRUE, moves & last, reset=restart)
    fields = {}
    if not layout.is_stream:
        module.section("A band has a value in the last row if that reaches the band's first sample")
        for slot in range(2):
            first = _first_sample(
                design, ex.concat(ex.Const(slot, 1), column.value[: halvings - 1])
            )
            lacks = _LEFT[:halvings].below(module.wire(f"order_first_sample{slot}", first))
            fields[f"has_slot{slot}"] = module.wire(f"order_has_slot{slot}", ~(in_last_row & lacks))
    return register_slice(module, "wanted", Endpoint(valid, ready, last, fields))


def _first_sample(design: Design, place: Expr) -> Expr:
    """The index of the sample whose position a packet's first value takes: its path, reversed."""
    path = [place[index] for index in range(place.width)]
    if design.layout.band_order == "frequency":  # the path is the Gray code of the place
        path = [~bit.equals(above) for bit, above in zip(path, [*path[1:], FALSE], strict=True)]
    return ex.concat(*reversed(path))
