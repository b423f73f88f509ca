"""Amarisoft gNB files."""

from slotproof.specs.gnb.amarisoft.reader import FORMAT, detect, read

__all__ = ["FORMAT", "detect", "read"]
