"""The slow, obvious twin of `exact`: one packet, slot by slot."""
