"""Beats and ports. A build gets the imported file itself, so that its bench stands alone."""

from liftgen.hardware.axi import AxiPort, Beat

__all__ = ["AxiPort", "Beat"]
