"""Scoring the classes."""
