"""Forward and inverse cores, described once as a netlist."""
