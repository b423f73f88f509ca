"""Searches over traffic that queues: exact laws and bounds first, and samples for what they leave open."""
