"""The cocotb benches that ship with each core."""
