"""The independent check of a certificate."""
