"""Answers in words, as blocks that the terminal and the report both show."""
