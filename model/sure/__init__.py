"""Queued traffic with no sampling: exact laws of periodic flows, and bounds on any flow."""
