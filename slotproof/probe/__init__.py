"""Measuring a real link with precisely timed UDP packets."""
