"""What to change in a gNB file: its levers, the search over them, and the new text."""
