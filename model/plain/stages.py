"""Where an isolated packet's time goes, on average, stage by stage."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from slotproof.model.plain.chain import path_ms, tti_ms
from slotproof.model.plain.chances import Fate, downlink_fate, fates, kept
from slotproof.model.plain.law import plain_law
from slotproof.model.plain.turnaround import turnarounds
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.model.stats.distributions import Delay

PATH = "path through the satellite"
# No mean shows such fates.
_RAREST = 1e-12
_TURNAROUNDS = 512


class Stage(NamedTuple):
    stage: str
    ms: float


def _mean(delay: Delay) -> float:
    return float(delay) if isinstance(delay, Fraction) else delay.mean


def _resent(walk: Walk, way: str, fate: Fate) -> float:
    """The TTIs from the end of the last block's first copy until all blocks are in."""
    symbols = sum(chance * (walk.end_of(way, tti) - fate.steps.end) for tti, chance in fate.arrivals)
    return symbols / walk.mode.tti_symbols


def _uplink(walk: Walk, ready: int, gap: int, fate: Fate) -> dict[str, float]:
    steps, mode = fate.steps, walk.mode
    sr, grant = (steps.first if each is None else each for each in (steps.sr, steps.grant))
    at_once = walk.uplink(ready) if mode.sr_miss else steps
    first_sr = min(at_once.first if at_once.sr is None else at_once.sr, sr)
    occasion = "a configured grant" if not mode.grant_based else "an SR occasion"
    return {
        f"waits for {occasion}" + " or an unasked grant" * mode.grants_unasked: gap / 2 + first_sr - ready,
        "SRs that are missed": sr - first_sr,
        "gNB hears it and schedules": grant - sr,
        "grant to data": steps.first - grant,
        "data on the air": 1,
        "further grants": steps.last - steps.first,
        "retransmissions": _resent(walk, "UL", fate),
    }


def _downlink(walk: Walk, ready: int, gap: int, fate: Fate) -> dict[str, float]:
    steps, lead = fate.steps, walk.chain.ready_to_pdsch
    starts = range(ready - gap + 1, ready + 1)
    if_awake = sum(walk.first_pdsch(tti, math.inf) - tti - lead for tti in starts) / gap + 0.5
    return {
        "gNB schedules ahead": lead,
        "waits for a DL slot": if_awake,
        "waits for the UE to wake": gap / 2 - if_awake,
        "data on the air": steps.end / walk.mode.tti_symbols - steps.first,
        "retransmissions": _resent(walk, "DL", fate),
    }


def _on_air(walk: Walk, direction: str, size: int) -> list[Stage]:
    """Among the packets that arrive."""
    totals, arriving = defaultdict[str, float](float), 0.0
    for ready, gap, fate in fates(walk, direction, size, _RAREST):
        for name, ttis in (_uplink if direction == "UL" else _downlink)(walk, ready, gap, fate).items():
            totals[name] += kept(fate) * ttis
        arriving += kept(fate)
    return [Stage(name, total / arriving * float(tti_ms(walk.mode))) for name, total in totals.items()]


def _reply_on_air(cell: Cell, size: int, whole_ms: float) -> list[Stage]:
    """A reply is not ready at a random moment, so its PDSCH and its waits differ from those of a downlink packet."""
    law, walk, length = plain_law(cell, "RTT", size), Walk(cell), float(tti_ms(cell.mode))
    assert law and law.replies
    listed, by_place = turnarounds(cell.mode, _TURNAROUNDS), np.zeros(walk.frame)
    for rows, first in law.first_pdschs(listed.ttis):
        np.add.at(by_place, first % walk.frame, rows[:, :1] * listed.chance)
    on_air = resent = arriving = 0.0
    for place in np.flatnonzero(by_place).tolist():
        fate = downlink_fate(walk, place, size)
        chance = float(by_place[place]) * kept(fate)
        on_air += chance * (fate.steps.end / cell.mode.tti_symbols - place)
        resent += chance * _resent(walk, "DL", fate)
        arriving += chance
    lead, sent, again = (x * length for x in (walk.chain.ready_to_pdsch, on_air / arriving, resent / arriving))
    wait = Stage("waits for a DL slot" + " and for the UE to wake" * bool(walk.drx), whole_ms - lead - sent - again)
    return [Stage("gNB schedules ahead", lead), wait, Stage("data on the air", sent), Stage("retransmissions", again)]


def round_trip_stages(cell: Cell, size: int, mean_ms: float) -> list[Stage]:
    """`mean_ms` is the round trip's own mean."""
    up, (before, after) = stages(cell, "UL", size), _ends(cell, "DL")
    on_air = _reply_on_air(cell, size, mean_ms - sum(stage.ms for stage in (*up, *before, *after)))
    named = [Stage(f"request: {name}", ms) for name, ms in up]
    return named + [Stage(f"reply: {name}", ms) for name, ms in (*before, *on_air, *after) if abs(ms) > 1e-9]


def stages(cell: Cell, direction: str, size: int) -> list[Stage]:
    """For UL or DL. Stages that take no time are left out."""
    first, last = _ends(cell, direction)
    return [stage for stage in (*first, *_on_air(Walk(cell), direction, size), *last) if stage.ms > 1e-12]


def _ends(cell: Cell, direction: str) -> tuple[list[Stage], list[Stage]]:
    """Before the air, and after it."""
    times, path = cell.mode.times, (PATH, path_ms(cell.mode))
    if direction == "UL":
        before, after = [("UE prepares", times.ue_prepare), path], [("gNB decodes", times.gnb_receive)]
        after.append(("wired", times.wired))
    else:
        before, after = [("wired", times.wired), ("gNB prepares", times.gnb_prepare)], [path]
        after.append(("UE decodes", times.ue_receive))
    first, last = ([Stage(name, _mean(time)) for name, time in end] for end in (before, after))
    return first, last
