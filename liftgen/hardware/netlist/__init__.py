"""A small typed netlist, and its printers."""
