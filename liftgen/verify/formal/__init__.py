"""Proofs about the emitted Verilog, with Yosys and the ABC inside it."""

from liftgen.verify.formal.proofs import checks, require_tools

__all__ = ["checks", "require_tools"]
