"""Polynomials, division algorithms and Diophantine equations."""
