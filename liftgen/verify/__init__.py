"""Checks of the generated files against the model."""
