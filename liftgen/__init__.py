"""From a wavelet filter bank to a verified, lossless FPGA core and C kernel."""
