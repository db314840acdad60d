"""Area and clock rate, measured with Yosys and nextpnr."""

from liftgen.synth.flow import Measurement, Target, measure

__all__ = ["Measurement", "Target", "measure"]
