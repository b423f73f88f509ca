"""Traces, captures and measurements."""
