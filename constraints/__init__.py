"""Parameters and their domains, and the named rules that a valid configuration obeys."""
