"""The ports that a denoiser and an energy monitor have beside the forward core's input."""

from __future__ import annotations

from dataclasses import dataclass

from liftgen.hardware.axi import AxiPort
from liftgen.hardware.interface import sample_port
from liftgen.hardware.netlist.expr import Expr, bits_for
from liftgen.hardware.netlist.module import RESET, Module
from liftgen.hardware.options import HardwareOptions
from liftgen.ir.design import Design
from liftgen.ranges import unclipped

ENERGY_WORD_BITS = 64
"""Of a sum of squares, and of a peak, in a window's packet."""


def denoised_port(design: Design, options: HardwareOptions) -> AxiPort:
    """A denoiser's output: the input's lanes, signed and wider."""
    return sample_port(unclipped(design), options)


def energy_port(options: HardwareOptions) -> AxiPort:
    """An energy monitor's output. A beat holds at most one band's sum and peak."""
    bits = min(options.bus_bits or ENERGY_WORD_BITS, 2 * ENERGY_WORD_BITS)
    return AxiPort("bands", ("word",), bits // 8, False, bits, has_user=False, is_packed=True)


def band_number_bits(design: Design) -> int:
    return bits_for(len(design.tree.bands) - 1)


def threshold_bits(design: Design) -> int:
    """Unsigned, so that it reaches beyond the magnitude of any value."""
    return max(design.band_bits.values())


@dataclass(frozen=True)
class SettingWrite:
    """One band's new setting, in each clock in which `valid` and `ready` are high."""

    valid: Expr
    ready: Expr
    """A placeholder, which the settings' store binds."""
    band: Expr
    threshold: Expr
    soft: Expr
    mute: Expr


def receive_settings(module: Module, design: Design) -> SettingWrite:
    """Adds the ports config_*."""
    valid, ready = module.input("config_valid", 1, "write one band's setting"), module.placeholder()
    module.assign(module.output("config_ready"), ready & ~RESET)
    return SettingWrite(
        valid,
        ready,
        module.input("config_band", band_number_bits(design), "its number, as listed above"),
        module.input("config_threshold", threshold_bits(design), "unsigned, in the band's units"),
        module.input("config_soft", 1, "0 keeps the larger values, 1 moves them toward zero"),
        module.input("config_mute", 1, "the band becomes zero"),
    )
