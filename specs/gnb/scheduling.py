"""What Amarisoft's files and RRC messages state alike: lists of k2 and k1, and an MCS table for each direction."""

from collections.abc import Callable, Iterable, Sequence

from slotproof.model.radio.link import Link, highest_mcs
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.syntax.errors import InputError


def frame_symbols(setup: Setup) -> list[tuple[int, int]]:
    """The DL and UL symbols of each slot. Empty in FDD, and where the slots do not fit the period."""
    patterns = setup.layer.get("cell.pattern")
    if not patterns or patterns[0].declared:
        return []
    return list(patterns[0].symbols(setup.layer.get("cell.special_slot")[0]))


def put_k2_by_slot(setup: Setup, offered: Callable[[int], Iterable[int]], name: str, place: str) -> None:
    """Each S and U slot takes the least k2 that is offered for it and leads back to a PDCCH."""
    symbols, letters = frame_symbols(setup), setup.layer.get("cell.pattern")[0].letters
    (pdcch_symbols,) = setup.layer.get("cell.pdcch_symbols", (1,))
    chosen = {
        slot: min((k2 for k2 in offered(slot) if symbols[(slot - k2) % len(symbols)][0] >= pdcch_symbols), default=None)
        for slot, letter in enumerate(letters)
        if letter != "D"
    }
    used = [k2 for k2 in chosen.values() if k2 is not None]
    if not used:
        raise InputError(f"{place}: no value of {name} leads from a DL slot of {letters} to an uplink slot.")
    if idle := [str(slot) for slot, k2 in chosen.items() if k2 is None and letters[slot] == "U"]:
        setup.note(f"No value of {name} leads from a DL slot to slot {' or '.join(idle)}, so no data is sent there.")
    setup.put("cell.k2", min(used), name)
    setup.put("stack.k2_by_slot", tuple(chosen.values()), name)
    setup.search_notes.append(f"The search is not bound by {name}: any uplink slot at least k2 away may be granted.")


def put_k1(setup: Setup, values: Sequence[int], name: str) -> None:
    setup.put("link.k1", min(values), name)
    if len(set(values)) > 1:
        setup.note(f"Of {name}, only the least is used, so a DL retransmission may come later than shown.")


def put_coding(setup: Setup, channel: str, table: int, *names: str, fixed_mcs: int | None = None) -> None:
    """For pdsch, and then for pusch. Unless the MCS is fixed, it is the table's highest, as for the other stacks."""
    highest = highest_mcs(table)
    for key, value in (("mcs_table", table), ("mcs", highest if fixed_mcs is None else min(fixed_mcs, highest))):
        if channel == "pdsch":
            setup.put(f"link.{key}", value, *names)
        elif value != setup.layer.get(f"link.{key}", getattr(Link, key)):
            setup.put(f"link.ul_{key}", value, *names)
