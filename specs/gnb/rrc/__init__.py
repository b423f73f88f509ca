"""Decoded NR RRC messages: SIB1, setup and reconfiguration."""

from slotproof.specs.gnb.rrc.reader import FORMAT, detect, read

__all__ = ["FORMAT", "detect", "read"]
