"""Which classes of some families meet the requirements."""
