"""Sentences such as "UL ≤ 1 ms at 99.99%, FR1, grant-based"."""

from slotproof.specs.keys.sentence.reader import read_sentence as read_sentence
from slotproof.specs.keys.sentence.targets import objective as objective
