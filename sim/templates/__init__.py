"""The Verilog, VHDL, C and make files of a bench. Python computes, and these lay out."""
