"""The closed form, for many configurations at once."""
