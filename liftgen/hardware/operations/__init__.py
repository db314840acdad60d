"""The cores of `--with`: a denoiser, and a monitor of band energies."""
