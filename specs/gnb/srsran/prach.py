"""The PRACH keys of an srsRAN file that must suit each other."""

from collections.abc import Iterator

from slotproof.constraints.standard.prach import prach_table
from slotproof.constraints.standard.values import Band
from slotproof.model.clock import slot_ms
from slotproof.specs.gnb.setup import QUIET, Setup
from slotproof.specs.gnb.srsran.tree import number, placed, under
from slotproof.specs.gnb.templates import Unfilled
from slotproof.specs.syntax.tree import Map

PRACH_INDEX = "prach.prach_config_index"
_ROOT, _ZONE, _WINDOW = "prach.prach_root_sequence_index", "prach.zero_correlation_zone", "prach.ra_resp_window"
# Those that it can detect. TS 38.211 Table 6.3.3.2-2.
_FDD_FORMATS = {"0": range(28), "1": range(28, 53), "3": range(60, 87), "A1": range(87, 108), "B4": range(198, 219)}
# The zones for which its detector has no threshold: with one port, and with more.
_UNDETECTED = {"0": ((14, 15), (14, 15)), "3": ((1,), ()), "A1": ((1, 2, 3), (1,))}


def _value(cell: Map, name: str, high: int, default: int = 0) -> int:
    # Templates fill these in for each cell, and they do not bear on latency.
    stated = under(cell, name)
    known = stated and not isinstance(stated.value, Unfilled)
    return number(QUIET, cell, name, default=default, high=high) if known else default


def unsuited_prach_keys(cell: Map, prach_format: str, tdd: bool = True) -> dict[str, int]:
    """Those that a PRACH of this format does not take, each with its default."""
    found, zone, ports = {}, _value(cell, _ZONE, 15), under(cell, "prach.ports")
    several_ports = bool(ports and isinstance(ports.value, list) and len(ports.value) > 1)
    if not prach_format.isdecimal() and _value(cell, _ROOT, 837) > 137:
        found[_ROOT] = 1
    undetected = zone in _UNDETECTED.get(prach_format, ((), ()))[several_ports]
    if undetected or (prach_format == "B4" and zone not in (0, 14 if tdd else 11)):
        found[_ZONE] = 0
    return found


def prach_clashes(setup: Setup, cell: Map, band: Band, scs: int) -> Iterator[str]:
    tdd, prach_format = band.duplex == "tdd", ""
    if tdd:
        row = prach_table(band.range).get(setup.layer.get("stack.prach_index", -1))
        prach_format = row.format if row else ""
    elif band.duplex == "fdd":
        index = _value(cell, PRACH_INDEX, 1000, default=16)
        prach_format = next((name for name, indices in _FDD_FORMATS.items() if index in indices), "")
        if not prach_format:
            yield f"{placed(cell, PRACH_INDEX)} is none that it has for FDD: 0 to 52, 60 to 107, or 198 to 218."
    for name in unsuited_prach_keys(cell, prach_format, tdd) if prach_format else ():
        yield f"{placed(cell, name)} does not suit the format of {placed(cell, PRACH_INDEX)}."
    if not band.unlicensed and _value(cell, _WINDOW, 10_000) * slot_ms(scs) > 10:
        yield f"{placed(cell, _WINDOW)} is in slots, and may last 10 ms at most."
