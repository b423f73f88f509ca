"""The packets of one flow through the compiled queues, together with those of its rivals."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints
from slotproof.model.radio.mode import Mode
from slotproof.model.traffic import Traffic

if TYPE_CHECKING:
    from slotproof.model.queues.air import Air, Sent

_NEVER = 1 << 62


class Flight(NamedTuple):
    """For each packet."""

    # The tick at which it ends on the air.
    end: Ints
    lost: Bools | bool = False
    # The logarithm of the chance that as many blocks as it had all arrive.
    log_kept: Floats | float = 0.0

    def rearranged(self, change: Callable[[Any], Any]) -> "Flight":
        fields: list[Any] = [change(each) if np.ndim(each) else each for each in self]
        return Flight(*fields)


class Load(NamedTuple):
    """What one flow sends in one direction. Arrays are shaped (runs, UEs, packets)."""

    flow: Traffic
    direction: str
    ready: Ints
    sizes: Ints
    turnaround: Ints | None = None


def _stacked(arrays: Sequence[Ints], fill: int) -> Ints:
    """All flows' UEs in one array."""
    if len(arrays) == 1:
        return arrays[0]
    longest = max(each.shape[2] for each in arrays)
    padded = [np.pad(x, ((0, 0), (0, 0), (0, longest - x.shape[2])), constant_values=fill) for x in arrays]
    return np.concatenate(padded, axis=1)


def _flown(mode: Mode, way: str, sent: "Sent", first: int, load: Load) -> Flight:
    """The part of `sent` that is this load's."""
    own = np.s_[:, first : first + load.ready.shape[1], : load.ready.shape[2]]
    if sent.lost is None or sent.blocks is None:
        return Flight(sent.end[own])
    return Flight(sent.end[own], sent.lost[own], sent.blocks[own].astype(np.float64) * math.log1p(-mode.harq(way).lost))


def _in_turn(loads: Sequence[Load]) -> tuple[list[Load], dict[Traffic, int]]:
    """In the order in which they are served, and where each one's UEs begin."""
    ordered = sorted(loads, key=lambda load: (load.flow.priority, load.flow.first_ue))
    firsts = np.cumsum([0, *(load.ready.shape[1] for load in ordered)]).tolist()
    return ordered, {load.flow: first for load, first in zip(ordered, firsts)}


def _reply(mode: Mode, load: Load, request: Flight) -> tuple[Load, Ints | None]:
    """And the order in which the server takes the requests, where they can overtake each other."""
    assert load.turnaround is not None
    # A request that is lost gets a reply of no bytes.
    ready = -(-(request.end + np.where(request.lost, 0, load.turnaround)) // mode.tti_ticks)
    sizes, order = np.where(request.lost, 0, load.sizes), None
    if not mode.link.in_order:
        order = np.argsort(request.end, axis=2, kind="stable")
        ready, sizes = np.take_along_axis(ready, order, 2), np.take_along_axis(sizes, order, 2)
    return Load(load.flow, "DL", np.maximum.accumulate(ready, axis=2), sizes), order


def _wakers(puschs: Ints, firsts: dict[Traffic, int], downs: Sequence[Load], echoes: set[Traffic]) -> Ints:
    """For each UE of the downlink, the PUSCHs of its requests."""
    rows = [
        puschs[:, firsts[x.flow] : firsts[x.flow] + x.ready.shape[1]]
        if x.flow in echoes
        else np.full((*x.ready.shape[:2], 1), _NEVER)
        for x in downs
    ]
    return _stacked(rows, _NEVER)


def fly(air: "Air", loads: Sequence[Load], luck: int, alone: bool = False) -> Flight:
    """What becomes of the first load's packets."""
    mode, own = air.mode, loads[0]
    ups, up_firsts = _in_turn([load for load in loads if load.direction != "DL"])
    downs = [load for load in loads if load.direction == "DL"]
    echoes, order, request, sent = [load for load in ups if load.direction == "RTT"], None, Flight(own.ready), None
    if ups:
        ready, sizes = _stacked([x.ready for x in ups], _NEVER), _stacked([x.sizes for x in ups], 0)
        sent = air.up([x.flow for x in ups], ready, sizes, luck, alone, for_reply=bool(echoes))
        if own.direction == "UL":
            return _flown(mode, "UL", sent, up_firsts[own.flow], own)
        for load in echoes:
            asked = _flown(mode, "UL", sent, up_firsts[load.flow], load)
            reply, its_order = _reply(mode, load, asked)
            downs.append(reply)
            if load is own:
                request, order = asked, its_order
    downs, firsts = _in_turn(downs)
    ready, sizes = _stacked([x.ready for x in downs], _NEVER), _stacked([x.sizes for x in downs], 0)
    awake = [_wakers(sent.puschs, up_firsts, downs, {x.flow for x in echoes})] if sent and sent.puschs.size else []
    answer = _flown(mode, "DL", air.down([x.flow for x in downs], ready, sizes, luck, *awake), firsts[own.flow], own)
    if order is not None:
        answer = answer.rearranged(lambda x: np.take_along_axis(x, np.argsort(order, axis=2), 2))
    return Flight(answer.end, request.lost | answer.lost, request.log_kept + answer.log_kept)
