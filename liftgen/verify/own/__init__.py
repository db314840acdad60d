"""Check a design that the user wrote, in Verilog, VHDL or C."""
