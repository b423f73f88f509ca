"""One configuration: completing it, and its figures."""
