"""Where work runs, and where finished pieces are kept."""
