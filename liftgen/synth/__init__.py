"""Area and clock rate, measured with Yosys and nextpnr."""

from liftgen.synth.flow import Measurement, measure

__all__ = ["Measurement", "measure"]
