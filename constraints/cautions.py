"""What is legal, but worth a second look before it is deployed."""

import math

from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import Pattern
from slotproof.model.radio.lemma import occasions
from slotproof.model.radio.mode import Mode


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
    return found


def _oai_cautions(cell: Cell) -> list[str]:
    found, size = [], len(cell.pattern.letters)
    offered = size // math.gcd(size, cell.period)
    usable = len(occasions(size, cell.usable, cell.period, cell.offset))
    if 0 < usable < offered:
        lost = "every other SR occasion" if 2 * usable == offered else f"{offered - usable} SR occasions in {offered}"
        found.append(f"{lost} is lost on a downlink slot: OAI does not fit its SR period to the pattern")
    if cell.k2 < 3:
        found.append("OAI's own UE needs min_rxtxtime ≥ 3")
    return found


def cautions(cell: Cell) -> list[str]:
    found = frame_cautions(cell.mode, cell.pattern)
    return found + _oai_cautions(cell) if cell.mode.stack.name == "oai" else found
