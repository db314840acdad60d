"""Compiling and running a design's C, on this machine or on an emulated one."""
