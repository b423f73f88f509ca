"""What is legal, but worth a second look before it is deployed."""

import math

from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Pattern
from slotproof.model.radio.lemma import occasions
from slotproof.model.radio.mode import Mode

NEVER_AWAKE = "no on-duration of DRX holds a PDSCH, so new downlink data is never sent"
OAI_UE_K2 = 3
OVER_HALF_LOAD = "the load is over half the capacity, so spare resources for retransmissions are optimistic"
FLOW_OVERLOADED = "a flow with no requirement is overloaded"


def _repeats_across_gaps(mode: Mode) -> bool:
    """Whether a copy may fall on symbols of the other direction, or beyond a configured grant's own."""
    up, down = (mode.harq(way).repetitions > 1 for way in ("UL", "DL"))
    return (up and not mode.grant_based) or ((up or down) and mode.duplex != "fdd")


def frame_cautions(mode: Mode, pattern: Pattern) -> list[str]:
    found = []
    if mode.range == "FR1" and mode.scs_khz == 60:
        found.append("60 kHz in FR1 is optional for UEs, and rare")
    if mode.scs_khz >= 480:
        found.append(f"{mode.scs_khz} kHz (FR2-2) is optional for UEs, and rare")
    if "DU" in pattern.letters * 2:
        found.append("no guard between DL and UL")
    if mode.duplex != "fdd" and "D" not in pattern.letters:
        found.append("no full DL slot for an SSB")
    if mode.sub_slots:
        found.append("sub-slots are optional for UEs, and few have them")
    if _repeats_across_gaps(mode):
        found.append("repetitions take the next TTIs that are available, where 3GPP by default drops such copies")
    if mode.duplex != "fdd" and (mode.link.koffset or mode.link.propagation):
        found.append("3GPP's satellite bands are FDD, and no guard here covers the path")
    return found


def _oai_cautions(cell: Cell) -> list[str]:
    found, size = [], len(cell.pattern.letters)
    offered = size // math.gcd(size, cell.period)
    usable = len(occasions(size, cell.usable, cell.period, cell.offset))
    if 0 < usable < offered:
        lost = "every other SR occasion" if 2 * usable == offered else f"{offered - usable} SR occasions in {offered}"
        verb = "is" if usable in (offered / 2, offered - 1) else "are"
        found.append(f"{lost} {verb} lost on a downlink slot: OAI does not fit its SR period to the pattern")
    if cell.k2 < OAI_UE_K2:
        found.append("OAI's own UE needs min_rxtxtime ≥ 3")
    return found


def cautions(cell: Cell) -> list[str]:
    found = frame_cautions(cell.mode, cell.pattern)
    return found + _oai_cautions(cell) if cell.mode.stack.name == "oai" and not cell.mode.sub_slots else found
