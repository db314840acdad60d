"""Run the emitted C and Verilog, and hold them against the model."""

from liftgen.verify.report import Check, Report
from liftgen.verify.verification import verify

__all__ = ["Check", "Report", "verify"]
