"""Where an isolated packet's time goes, on average, stage by stage."""

from fractions import Fraction
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.stats.distributions import Delay


class Stage(NamedTuple):
    stage: str
    ms: float


def _mean(delay: Delay) -> float:
    return float(delay) if isinstance(delay, Fraction) else delay.mean


def _uplink(walk: Walk, size: int) -> list[Stage]:
    mode = walk.cell.mode
    names = ("waits for an SR occasion", "gNB hears it and schedules", "grant to data", "further grants")
    if not mode.grant_based:
        names = ("waits for a configured grant", "", "", "further grants")
    sums = [0.0] * 4
    for slot, gap in walk.occasions("UL"):
        steps = walk.uplink(slot, size)
        sr, grant = (steps.first if each is None else each for each in (steps.sr, steps.grant))
        parts = (gap / 2 + sr - slot, grant - sr, steps.first - grant, steps.last - steps.first)
        sums = [total + gap * part for total, part in zip(sums, parts)]
    wait, *rest, further = (Stage(n, total / walk.hyperperiod * float(mode.slot_ms)) for n, total in zip(names, sums))
    prepare, decode = Stage("UE prepares", _mean(mode.times.ue_prepare)), _mean(mode.times.gnb_receive)
    air = Stage("data on the air", float(mode.slot_ms))
    return [prepare, wait, *rest, air, further, Stage("gNB decodes", decode), Stage("wired", _mean(mode.times.wired))]


def _downlink(walk: Walk, size: int) -> list[Stage]:
    cell, mode = walk.cell, walk.cell.mode
    slot_ms, lead, slots = float(mode.slot_ms), walk.chain.ready_to_pdsch, len(cell.uses)
    steps = [walk.downlink(slot, size) for slot in range(slots)]
    wait = sum(each.first - slot - lead for slot, each in enumerate(steps)) / slots + 0.5
    air = sum(each.end / SYMBOLS - each.first for each in steps) / slots
    return [
        Stage("wired", _mean(mode.times.wired)),
        Stage("gNB prepares", _mean(mode.times.gnb_prepare)),
        Stage("gNB schedules ahead", lead * slot_ms),
        Stage("waits for a DL slot", wait * slot_ms),
        Stage("data on the air", air * slot_ms),
        Stage("UE decodes", _mean(mode.times.ue_receive)),
    ]


def stages(cell: Cell, direction: str, size: int) -> list[Stage]:
    """For UL or DL. Stages that take no time are left out."""
    found = (_uplink if direction == "UL" else _downlink)(Walk(cell), size)
    return [stage for stage in found if stage.ms > 1e-12]
