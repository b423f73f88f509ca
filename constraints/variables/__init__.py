"""What rules speak of: the searched keys, their domains, and their CP-SAT terms."""
