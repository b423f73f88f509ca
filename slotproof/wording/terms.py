"""The short forms in an answer, each explained once, under the first table that follows it."""

import re
from collections.abc import Iterable, Iterator, Sequence

from slotproof.wording.blocks import Block, Drawing, Grid, Items, Line

# The term, a pattern that finds it in one text or one cell, and its meaning.
_Term = tuple[str, str, str]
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
    ("MCS", r"\bMCS \d", "modulation and coding: a weaker signal needs a lower one, which carries less"),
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


def _used(terms: Iterable[_Term], texts: Sequence[str]) -> list[_Term]:
    return [term for term in terms if any(re.search(term[1], text) for text in texts)]


def _key(terms: Sequence[_Term]) -> list[Block]:
    return [Grid("", (), [[name, meaning] for name, _, meaning in terms], "ll", "quiet")] * bool(terms)


def key_after(shown: Iterable[Block], later: Iterable[Block]) -> list[Block]:
    """For blocks that follow an answer which is explained already."""
    told = {row[0] for block in shown if isinstance(block, Grid) and block.tone == "quiet" for row in block.rows}
    return _key(_used((x for x in _TERMS if x[0] not in told), [text for block in later for text in _texts(block)]))


def explained(blocks: Iterable[Block]) -> Iterator[Block]:
    """The repairs follow the assumptions and are printed piece by piece, so they are left to `key_after`."""
    left, texts = list(_TERMS), list[str]()

    def key() -> list[Block]:
        used = _used(left, texts)
        left[:] = [term for term in left if term not in used]
        texts.clear()
        return _key(used)

    due = False
    for block in blocks:
        # A table's cautions come before its key.
        waits = isinstance(block, Items) and block.title.startswith("!")
        if (due and not waits) or (isinstance(block, Line) and block.text.startswith("Assumes ")):
            yield from key()
        yield block
        texts += _texts(block)
        due = waits or isinstance(block, Grid | Drawing)
