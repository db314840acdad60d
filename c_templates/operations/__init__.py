"""The denoiser and the energy meter, which call a design's transforms."""
