"""A file's keys, merged as srsRAN merges them."""

from functools import reduce

from slotproof.specs.gnb.document import Stated, find, spelt
from slotproof.specs.gnb.setup import Part, Reader
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import shown
from slotproof.specs.syntax.tree import Map

TDD = "tdd_ul_dl_cfg"
# They follow the fields of `Part`.
TDD_KEYS = ("dl_ul_tx_period", "nof_dl_slots", "nof_dl_symbols", "nof_ul_slots", "nof_ul_symbols")
TDD_DEFAULTS = Part(period_slots=10, dl_slots=6, dl_symbols=8, ul_slots=3, ul_symbols=0)
LONG_PUCCH, SHORT_PUCCH = "f1_and_f2", "f0_and_f2"
# By spacing and index, the PRBs and symbols of CORESET 0. TS 38.213 Tables 13-1 and 13-4.
CORESET0 = {
    15: [*[(24, 2)] * 3, *[(24, 3)] * 3, *((48, n) for n in (1, 1, 2, 2, 3, 3)), (96, 1), (96, 2), (96, 3)],
    30: [*[(24, 2)] * 5, *[(24, 3)] * 5, *[(48, 1)] * 3, *[(48, 2)] * 3],
}


def merged(earlier: Map, later: Map) -> Map:
    """Maps merge key by key, and anything else is replaced whole."""
    result = Map()
    result.update(earlier)
    result.places.update(earlier.places)
    for key, value in later.items():
        own = spelt(result, key) or key
        if value is not None:
            both_maps = isinstance(value, Map) and isinstance(result.get(own), Map)
            result[own] = merged(result[own], value) if both_maps else value
            result.places[own] = later.places[key]
    return result


def block_of(stated: Stated | None) -> Map:
    return stated.value if stated and isinstance(stated.value, Map) else Map()


def cell_entries(tree: Map) -> list[Map]:
    stated = find(tree, "cells")
    listed = stated.value if stated and isinstance(stated.value, list) else []
    return [entry if isinstance(entry, Map) else Map() for entry in listed]


def cell_settings(tree: Map, index: int) -> Map:
    common, entries = block_of(find(tree, "cell_cfg")), cell_entries(tree)
    if not entries:
        return common
    cell = merged(common, entries[index])
    if find(entries[index], TDD):
        # A partial block inherits from the last one parsed, which may be another cell's.
        blocks = (block_of(find(each, TDD)) for each in (common, *entries[: index + 1]))
        cell[spelt(cell, TDD) or TDD] = reduce(merged, blocks)
    return cell


def lowered(value: object) -> str:
    """For comparing with a word. A list or a block equals none."""
    return str(value).strip().lower()


def under(tree: Map, name: str) -> Stated | None:
    """The value under a dotted name."""
    return find(tree, *name.split("."))


def placed(cell: Map, name: str) -> str:
    """A key with its value and its line, for a message."""
    stated = under(cell, name)
    return f"{name} {shown(stated.value)} ({stated.place})" if stated else f"the default {name}"


def number(reader: Reader, tree: Map, name: str, *, default: int, high: int, low: int = 0) -> int:
    return reader.number(name, under(tree, name), default, low, high)


def stated_number(reader: Reader, tree: Map, *names: str, default: int, high: int, low: int = 0) -> int:
    """For a key whose default is not worth showing. Releases may have several names for it."""
    name = next((each for each in names if under(tree, each)), None)
    return number(reader, tree, name, default=default, high=high, low=low) if name else default


def stated_flag(reader: Reader, tree: Map, name: str, *, default: bool = False) -> bool:
    stated = under(tree, name)
    return reader.read(name, stated, default, units.flag) if stated else default


def has_old_format_key(cell: Map) -> bool:
    return bool(find(cell, "pucch", "use_format_0")) and not find(cell, "pucch", "formats")
