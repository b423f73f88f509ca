"""The columns of a table that no search keeps. They are worked out when the table is read."""
