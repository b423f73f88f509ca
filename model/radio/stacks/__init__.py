"""A file for each stack that schedules in a way of its own. `radio.stack` chooses among them."""
