"""Latency against what it costs."""
