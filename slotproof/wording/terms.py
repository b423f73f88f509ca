"""The short forms in an answer, each explained once, under the first table that follows it."""

import re
from collections.abc import Iterable, Iterator

from slotproof.wording.blocks import Block, Drawing, Grid, Items, Line

# The term, a pattern that finds it in one text or one cell, and its meaning.
_TERMS = (
    (
        "D, S, U",
        r"\b(?!US\b)[DSU+]{2,}\b|\b\d+[DS](\d+[DSU])+\b|\bS,? \d+:",
        "a frame's slots: downlink, special (split), uplink",
    ),
    ("7D1S2U", r"\b\d+[DS](\d+[DSU])+\b", "a long frame, by its counts of slots"),
    ("F", r"^(slots|TTIs) +F", "an FDD slot, which carries both directions"),
    ("10:2:2", r"\b\d+:\d+:\d+\b", "a special slot's symbols, as downlink:guard:uplink"),
    ("SR", r"\bSRs?\b|\bsr_", "scheduling request: the UE asks for a grant before it sends"),
    ("CG", r"\bCG\b|\bcg_", "configured grant: the UE sends with no need to ask"),
    ("10@4", r"\d@\d", "every 10 slots, from slot 4: the period and the offset"),
    ("PUCCH", r"(?i)\bpucch(_start|_symbols|\b(?!\.))", "the uplink symbols that carry the SR"),
    ("PDCCH", r"(?i)\bpdcch(_symbols|\b(?!\.))", "the downlink symbols that carry grants"),
    ("k1", r"(\b|_)k1\b", "the least slots from downlink data to its acknowledgement"),
    ("k2", r"(\b|_)k2\b", "the least slots from a grant to its data"),
    ("lead", r"\blead(_slots)?\b", "how many slots ahead the gNB plans"),
    ("TTI", r"\bTTIs?\b|\btti_symbols", "the unit of scheduling, in symbols: 14 is a whole slot"),
    ("BLER", r"\bBLER \d(?!%\")|\b(ul_|dl_)?bler\b", "the share of blocks that fail"),
    ("HARQ", r"\bHARQ\b(?!\))|_harq\b", "sending a failed block again"),
    ("NACK", r"\bNACK\b", "the UE reports a failed block"),
    ("DRX", r"\bDRX\b|\bdrx\.", "the UE sleeps between set times"),
    ("SSB", r"\bSSB\b", "the signal by which a UE finds the cell"),
    ("p99", r"\bp\d\d\b", "the time within which 99% of packets arrive; p50 is the median"),
    ("lost", r"^lost$", "the share of packets that never arrive; 1e-06 is one in a million"),
    ("DL share", r"\b[DU]L share\b", "the downlink's part of all symbols; UL share likewise"),
    ("real-time", r"^real-time$", "the host must keep up with each slot"),
    ("licence", r"^licence$", "neighbouring cells and the radio unit must agree"),
    ("-", r"^-$", "none: it has no limit, does not apply, or is not stated"),
    ("^", r" \^$", "the slot in which that step happens"),
    ("~", r"^(slots|TTIs) .*~", "slots that are left out"),
    ("z", r"^UE sleeps", "the UE is asleep"),
    ("(+9?)", r"\(\+[\d,]+\?\)", "so many more are undecided"),
)


def _texts(block: Block) -> list[str]:
    if isinstance(block, Line):
        # The reading repeats the user's own words, and a command is for the shell.
        return [] if block.tone in ("quiet", "command") else [block.text]
    if isinstance(block, Grid):
        return [block.title, *block.header, *(cell for row in block.rows for cell in row)]
    return [block.title, *(block.items if isinstance(block, Items) else block.lines)]


def explained(blocks: Iterable[Block]) -> Iterator[Block]:
    """What follows the assumptions, such as the repairs, is left as it is: it may be printed piece by piece."""
    left, texts = list(_TERMS), list[str]()

    def key() -> list[Block]:
        used = [term for term in left if any(re.search(term[1], text) for text in texts)]
        left[:] = [term for term in left if term not in used]
        texts.clear()
        return [Grid("", (), [[name, meaning] for name, _, meaning in used], "ll", "quiet")] * bool(used)

    due = False
    for block in blocks:
        # A table's cautions come before its key.
        waits = isinstance(block, Items) and block.title.startswith("!")
        if (due and not waits) or (isinstance(block, Line) and block.text.startswith("Assumes ")):
            yield from key()
        yield block
        texts += _texts(block)
        due = waits or isinstance(block, Grid | Drawing)
