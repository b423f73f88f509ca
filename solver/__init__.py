"""Enumerate, score, optimise, prove and verify."""
