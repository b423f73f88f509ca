"""OpenAirInterface files, in libconfig or YAML."""

from slotproof.specs.gnb.oai.reader import FORMAT, detect, read
from slotproof.specs.gnb.oai.writer import write

__all__ = ["FORMAT", "detect", "read", "write"]
