"""The pictures of reports, and of `plot()`."""
