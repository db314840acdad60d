"""Layout of the generated HDL."""
