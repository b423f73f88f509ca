"""A spec's `flows`, and the use cases that they can name."""
