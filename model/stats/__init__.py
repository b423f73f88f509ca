"""Distributions, their sums, and what samples can settle."""
