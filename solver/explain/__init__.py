"""Why nothing qualifies, and what would."""
