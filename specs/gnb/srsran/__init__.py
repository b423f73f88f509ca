"""srsRAN Project and OCUDU files."""

from slotproof.specs.gnb.srsran.reader import FORMAT, detect, read
from slotproof.specs.gnb.srsran.writer import write

__all__ = ["FORMAT", "detect", "read", "write"]
