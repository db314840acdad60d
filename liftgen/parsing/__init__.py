"""The syntax that coefficient files and recordings share. What the numbers mean is up to them."""
