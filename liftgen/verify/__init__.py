"""Holding generated code, or a user's own, against the model."""
