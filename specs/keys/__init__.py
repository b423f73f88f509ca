"""A spec's keys and sentences."""
