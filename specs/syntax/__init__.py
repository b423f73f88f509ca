"""From text to values, and back to files."""
