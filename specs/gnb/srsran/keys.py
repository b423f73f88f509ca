"""Keys that srsRAN does not know where they stand. It stops at one, except in an entry of `cells`."""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

from slotproof.specs.gnb.setup import Setup
from slotproof.specs.gnb.srsran.known_keys import CELL, EARLIER, KNOWN, LATER, OBSOLETE, TOLERATED
from slotproof.specs.gnb.srsran.tree import cell_entries
from slotproof.specs.syntax.errors import shown
from slotproof.specs.syntax.tree import Map

_MOST_SHOWN = 8
# Blocks whose own keys are not listed are searched only for these, which a slip of the indent may leave there.
_TELLING = {CELL, "expert_phy", "max_proc_delay", "tdd_ul_dl_cfg", "dl_arfcn", "common_scs", "sr_period_ms", "min_k2"}
# Words that a later release may well use in another block.
_COMMON_WORDS = {"enabled", "ports", "policy", "common", "dedicated", "trace", "log", "metrics", "qos", "du", "cells"}


class _Found(NamedTuple):
    block: str
    key: str
    place: str


class _Finding(NamedTuple):
    text: str
    # If not, it may be a key of another release or of a fork.
    certain: bool


def _keys(mapping: Map, block: str) -> Iterator[_Found]:
    for key, value in mapping.items():
        # srsRAN skips a key with no value.
        if value is None or value == {}:
            continue
        yield _Found(block, key, mapping.places[key])
        inner = f"{block}.{key}".lstrip(".")
        if isinstance(value, Map) and (inner in KNOWN or (block in KNOWN and key in KNOWN[block])):
            yield from _keys(value, inner)


def _valid(block: str) -> tuple[str, ...]:
    return tuple(key for table in (KNOWN, LATER, EARLIER, TOLERATED) for key in table.get(block, ()))


def _edits(one: str, other: str) -> int:
    """Letters added, dropped, changed, or swapped with the next."""
    rows = [list(range(len(other) + 1))]
    for i, mine in enumerate(one, 1):
        row = [i]
        for j, theirs in enumerate(other, 1):
            cost = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (mine != theirs))
            swapped = i > 1 and j > 1 and mine == other[j - 2] and theirs == one[i - 2]
            row.append(min(cost, rows[-2][j - 2] + 1) if swapped else cost)
        rows.append(row)
    return rows[-1][-1]


def _words(key: str) -> list[str]:
    return re.findall("[a-z0-9]+", key.lower())


def _is_slip(key: str, known: str) -> bool:
    """A few letters off, the words in another order, or the unit left out. Another number may be another key."""
    mine, theirs = _words(key), _words(known)
    if "".join(mine) == "".join(theirs) or sorted(mine) == sorted(theirs):
        return True
    units = ("ms", "msec", "mhz", "khz", "db", "dbm", "slots")
    if len(mine) > 1 and [x for x in mine if x not in units] == [x for x in theirs if x not in units]:
        return True
    if re.sub("[0-9]", "0", key) == re.sub("[0-9]", "0", known) or abs(len(key) - len(known)) > 3:
        return False
    allowed = 0 if len(known) < 4 else 1 if len(known) < 10 else 2
    return _edits(key.lower(), known.lower()) <= allowed


def _name(block: str) -> str:
    return f"in {block}" if block else "at the top level"


def _finding(found: _Found, earlier_release: bool) -> _Finding | None:
    block, key = found.block, found.key[:80]
    if key in _valid(block) or (block not in KNOWN and key not in _TELLING):
        return None
    start = f"{shown(key)} ({found.place})"
    if key in OBSOLETE.get(block, {}):
        instead = f" It has {OBSOLETE[block][key]} instead." if OBSOLETE[block][key] else ""
        return _Finding(f"{start} is obsolete in srsRAN 25.10.{instead}", not earlier_release)
    if homes := [own for own in KNOWN if key in (*KNOWN[own], *LATER.get(own, ()))]:
        where = " or ".join(map(_name, homes[:2]))
        return _Finding(f"{start} stands {_name(block)}, but belongs {where}.", key not in _COMMON_WORDS)
    if slips := [own for own in _valid(block) if _is_slip(key, own)]:
        return _Finding(f'{start} is misspelt. Did you mean "{min(slips, key=lambda own: _edits(key, own))}"?', True)
    everywhere = {own: home for home in reversed(KNOWN) for own in KNOWN[home]} | dict.fromkeys(_valid(block), block)
    near = difflib.get_close_matches(key, everywhere, n=1, cutoff=0.7)
    hint = f" The nearest is {near[0]}, {_name(everywhere[near[0]])}." if near else ""
    return _Finding(f"{start} is no key of srsRAN 25.10.{hint}", False)


def _first(texts: list[str]) -> tuple[str, ...]:
    more = len(texts) - _MOST_SHOWN
    return (*texts[:_MOST_SHOWN], *([f"There are {more} more such keys."] if more > 0 else []))


def is_later_version(cell: Map) -> bool:
    return any(each.key in LATER.get(each.block, ()) for each in _keys(cell, CELL))


def judge_keys(setup: Setup, tree: Map) -> None:
    if all(key.isupper() for key in tree):
        # No gNB ran with this text, so it is a copy that some program has changed.
        setup.note("The file is all in capitals, which srsRAN refuses. Its keys are read as if they were not.")
        return
    entries = cell_entries(tree)
    strict, lenient = list(_keys(tree, "")), list(_keys(entries[setup.cell], CELL) if entries else ())
    earlier = any(each.key in EARLIER.get(each.block, ()) for each in strict + lenient)
    refused, notes = [], []
    for finding in filter(None, (_finding(each, earlier) for each in strict)):
        if finding.certain:
            refused.append(finding.text)
        else:
            notes.append(f"{finding.text} The gNB stops unless your release or fork has it.")
    for each in lenient:
        if ignored := _finding(each, earlier):
            read = each.key.lower() in map(str.lower, _valid(each.block))
            assumed = " The figures assume that you correct it." * read
            notes.append(f"{ignored.text} In an entry of cells, srsRAN ignores a key that it does not know.{assumed}")
    setup.put("stack.refused_keys", _first(refused))
    for text in _first(notes):
        setup.note(text, slip=True)
