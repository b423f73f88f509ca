"""One cell: its frame, link, hardware and stack."""
