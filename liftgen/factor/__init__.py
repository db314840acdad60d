"""Lifting factorizations."""
