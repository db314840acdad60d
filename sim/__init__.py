"""A cocotb bench for a forward and an inverse core. It needs cocotb, and nothing of liftgen."""
