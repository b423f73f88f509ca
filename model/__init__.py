"""Frames, hardware, traffic and capacity; a packet's journey; the laws of its latency."""
