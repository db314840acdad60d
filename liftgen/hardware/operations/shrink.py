"""Hard and soft thresholds, and the registers or the RAM that hold each band's setting."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.netlist import expr as ex
from liftgen.hardware.netlist.expr import FALSE, TRUE, Expr, Signal
from liftgen.hardware.netlist.module import RESET, Module, WritePort
from liftgen.hardware.operations.ports import SettingWrite
from liftgen.ir.design import Design


@dataclass(frozen=True)
class Setting:
    threshold: Expr
    """Unsigned. That of a muted band lies beyond every magnitude."""
    soft: Expr


def moved(module: Module, name: str, value: Expr, threshold: Expr) -> Expr:
    """The signed `value`, moved toward zero by `threshold`, and maybe past it. It is a bit wider
    than the threshold."""
    width, is_negative = threshold.width + 1, value[-1]
    step = module.wire(f"{name}_step", ex.concat(threshold, FALSE))
    # A subtraction's carry enters through one more bit at the bottom.
    addend = ex.concat(
        ~is_negative, module.wire(f"{name}_addend", ex.mux(is_negative, step, ~step))
    )
    total = module.wire(f"{name}_sum", ex.concat(TRUE, ex.resize(value, width)) + addend)
    return total[1:]


def shrunk(module: Module, name: str, value: Expr, moved: Expr, soft: Expr) -> Expr:
    """What is left of `value`: zero if it has `moved` past zero."""
    stays = module.wire(f"{name}_stays", moved[-1].equals(value[-1]) | moved.equals(0))
    return module.wire(
        f"{name}_shrunk", ex.zero_unless(stays, ex.mux(soft, moved[: value.width], value))
    )


def setting_registers(module: Module, design: Design, write: SettingWrite) -> dict[str, Setting]:
    """Each band's setting by name, from the clock after its write. A reset clears them."""
    module.section("Each band's setting. A muted band has a threshold beyond all its values")
    module.bind(write.ready, TRUE)
    sizes = sorted(set(design.band_bits.values()))
    narrowed = {bits: module.wire(f"threshold_in_{bits}", _stored(write, bits)) for bits in sizes}
    settings = {}
    for number, (name, bits) in enumerate(design.band_bits.items()):
        chosen = module.wire(f"sets_{name}", write.valid & write.band.equals(number))
        settings[name] = Setting(
            module.register(f"threshold_{name}", narrowed[bits], chosen, reset=RESET),
            module.register(f"soft_{name}", write.soft, chosen, reset=RESET),
        )
    return settings


@dataclass(frozen=True)
class SettingRam:
    settings: list[Setting]
    """From the clock after a fetch until the next fetch, of the fetched band and those after it."""
    may_fetch: Expr
    """Low in a clock that writes, and while the RAM is cleared after a reset."""

    @property
    def setting(self) -> Setting:
        return self.settings[0]


def setting_ram(
    module: Module, design: Design, write: SettingWrite, band: Expr, fetch: Expr, lanes: int = 1
) -> SettingRam:
    """Reads the setting of the band with this number in each clock of `fetch`.

    With two `lanes`, it reads that of the next band too, and the number is even.
    """
    module.section(
        "Each band's setting. A muted band has a threshold beyond all its values.",
        "After a reset, every word is marked as unset, which reads as a threshold of zero",
    )
    bits = write.band.width
    sweep = Signal("settings_swept", bits + 1)
    cleared = sweep[-1]
    module.register(sweep, sweep + 1, ~cleared, reset=RESET)
    module.bind(write.ready, cleared)
    writes = module.wire("settings_busy", write.valid | ~cleared)
    target = module.wire("settings_target", ex.mux(cleared, write.band, sweep[:-1]))
    word = ex.concat(_stored(write, write.threshold.width), write.soft, cleared)
    word, low = module.wire("settings_entering", word), lanes - 1
    rows = [address[low:] if bits > low else FALSE for address in (target, band)]
    settings = []
    for lane in range(lanes):
        name = f"settings{lane}" if low else "settings"
        port = WritePort(writes & (target[0].equals(lane) if low else TRUE), rows[0], word)
        read = module.memory(name, 1 << rows[0].width, port, rows[1], fetch)
        threshold = module.wire(f"{name}_threshold", ex.zero_unless(read[-1], read[:-2]))
        settings.append(Setting(threshold, read[-1] & read[-2]))
    return SettingRam(settings, ~writes)


def _stored(write: SettingWrite, bits: int) -> Expr:
    """The threshold for values of `bits`. Its top and bottom bit together exceed any magnitude."""
    given, mutes = write.threshold, write.mute
    if bits < given.width:
        mutes |= ~given[bits:].equals(0)
    return ex.concat(given[0] | mutes, given[1 : bits - 1], given[bits - 1] | mutes)
