"""Run C, Verilog and VHDL, and hold them against the model."""
