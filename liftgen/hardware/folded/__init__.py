"""Cores that spend many clocks on a sample: one arithmetic unit, a RAM, and a program."""
