"""The proven range of every signal and accumulator."""

from liftgen.proof.prove import band_widths, prove

__all__ = ["band_widths", "prove"]
