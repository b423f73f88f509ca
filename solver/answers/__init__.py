"""The commands' results."""
