"""The monitors, in Verilog. A bit of their output `broken` stands for each rule."""
