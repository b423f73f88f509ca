"""The keys of an srsRAN file that must suit its antenna counts."""

import re
from collections.abc import Iterator

from slotproof.specs.gnb.document import Stated, find
from slotproof.specs.gnb.setup import QUIET, Setup
from slotproof.specs.gnb.srsran.pucch import read_pucch
from slotproof.specs.gnb.srsran.tree import block_of, lowered, placed, stated_number, under
from slotproof.specs.syntax.tree import Map

_DL, _UL = "nof_antennas_dl", "nof_antennas_ul"
# By DL antennas, the bits of a CSI report; and the coded bits of one PRB of format 2.
_CSI_BITS, _F2_BITS = {1: 4, 2: 7, 4: 11}, 32


def _count(cell: Map, name: str) -> int:
    return stated_number(QUIET, cell, name, default=1, low=1, high=64)


def _ports(stated: Stated | None) -> list[int]:
    """None are given where a template fills them in."""
    listed = [] if not stated else stated.value if isinstance(stated.value, list) else [stated.value]
    return (
        [int(each) for each in listed]
        if all(isinstance(x, str) and x.isdecimal() and len(x) < 9 for x in listed)
        else []
    )


def _report_bits(cell: Map) -> int | None:
    """Of PUCCH format 2, where a stated code rate limits them."""
    rate, pucch = under(cell, "pucch.f2_max_code_rate"), read_pucch(QUIET, cell, 0)
    percent = re.fullmatch("dot([0-9]{2})", lowered(rate.value)) if rate else None
    if not percent or pucch.report_format != 2 or under(cell, "pucch.f2_max_payload"):
        return None
    return _F2_BITS * pucch.report_prbs[2] * int(percent[1]) // 100


def antenna_clashes(tree: Map, cell: Map) -> Iterator[str]:
    ports = under(cell, "prach.ports")
    if ports and (last := max(_ports(ports), default=0)) >= _count(cell, _UL):
        yield f"prach.ports has port {last} ({ports.place}), which {placed(cell, _UL)} lacks. Ports count from 0."
    antennas, bits = _count(cell, _DL), _report_bits(cell)
    if antennas not in _CSI_BITS:
        yield f"{placed(cell, _DL)} must be 1, 2 or 4."
    elif bits is not None and bits < (needed := _CSI_BITS.get(antennas, 0)):
        rate = placed(cell, "pucch.f2_max_code_rate")
        yield f"With {rate} a CSI report holds {bits} bits, and {placed(cell, _DL)} needs {needed}."
    pcap = block_of(find(tree, "pcap"))
    enabled, kind = find(pcap, "mac_enable"), find(pcap, "mac_type")
    several = [name for name in (_DL, _UL) if _count(cell, name) > 1]
    if several and enabled and lowered(enabled.value) == "true" and (not kind or lowered(kind.value) == "udp"):
        yield f"With {placed(cell, several[0])}, pcap.mac_enable ({enabled.place}) needs pcap.mac_type to be dlt."


def note_radio_ports(setup: Setup, tree: Map, cell: Map) -> None:
    """Only a note, since the radio's section is often filled in at start-up."""
    radios = find(block_of(find(tree, "ru_ofh")), "cells")
    own = radios.value[setup.cell :] if radios and isinstance(radios.value, list) else []
    for key, name in (("dl_port_id", _DL), ("ul_port_id", _UL), ("prach_port_id", _UL)):
        stated = find(own[0], key) if own and isinstance(own[0], Map) else None
        ports, antennas = len(_ports(stated)), _count(cell, name)
        if stated and ports and (ports != antennas if name == _DL else ports < antennas):
            setup.note(
                f"ru_ofh lists {ports} for {key} ({stated.place}), against {placed(cell, name)}. "
                "srsRAN 25.10 stops at that.",
                slip=True,
            )
