"""What may be pruned, and why."""
