"""One packet's journey through a frame, for a drawing or a picture."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from slotproof.model.clock import decimal
from slotproof.model.plain.walk import Walk
from slotproof.model.radio.cell import Cell
from slotproof.wording.blocks import Block, Drawing

_DRAWN = 66


def _retry_marks(walk: Walk, way: str, first: int) -> dict[str, int]:
    """For a block whose first round fails; or its first copy, where there is only one round."""
    harq, copies = walk.mode.harq(way), walk.copies(way, first)
    if not harq.retries:
        return {"next copy": copies[1]} if len(copies) > 1 else {}
    last, again = copies[harq.repetitions - 1], copies[harq.repetitions]
    repeated = {"last copy": last} if last > first else {}
    if way == "DL":
        return repeated | {"NACK": walk.nack(last), "sent again": again}
    grant, _ = walk.granted(last + walk.chain.failure_to_retry, walk.chain.grant_to_data)
    return repeated | {"new grant": grant, "sent again": again}


class Trip(NamedTuple):
    """The TTIs of a packet that has the longest wait. Where blocks can fail, its last one does so once."""

    direction: str
    marks: dict[str, int]
    walk: Walk

    @staticmethod
    def of(cell: Cell, direction: str, size: int) -> "Trip | None":
        walk, way = Walk(cell), "DL" if direction == "DL" else "UL"
        if not walk.serves(way):
            return None
        send = walk.downlink if way == "DL" else walk.uplink
        starts = sorted((tti - gap + 1) % walk.cycle(way) for tti, gap in walk.occasions(way))
        ready = max(starts, key=lambda tti: send(tti, size).last - tti)
        steps, marks = send(ready, size), {"ready": ready}
        if way == "DL" and steps.first > (at_once := walk.first_pdsch(ready, math.inf)):
            marks["UE wakes"] = next(filter(walk.is_on, range(at_once, steps.first + 1)))
        marks |= {name: tti for name, tti in (("SR", steps.sr), ("grant", steps.grant)) if tti is not None}
        marks |= {"data": steps.first} | ({"last data": steps.last} if steps.last > steps.first else {})
        return Trip(way, marks | _retry_marks(walk, way, steps.last), walk)

    @property
    def title(self) -> str:
        failing = " and is sent again" * bool(self.marks.keys() & {"sent again", "next copy"})
        return f"{self.direction} packet that waits longest{failing}"

    @property
    def path(self) -> str:
        """What the TTIs leave out of a satellite's journey."""
        path_ms = self.walk.mode.propagation_ms
        return f", and {decimal(path_ms)} ms more on the satellite's path" * bool(path_ms)

    def is_uplink(self, mark: str) -> bool:
        return mark == "NACK" if self.direction == "DL" else not mark.endswith("grant")

    def sleeps(self, tti: int) -> bool:
        """From its first block on, the packet keeps the UE awake."""
        return self.direction == "DL" and tti < self.marks["data"] and not self.walk.is_on(tti)


def _letter(cell: Cell, tti: int) -> str:
    letters = cell.pattern.letters
    return letters[tti // cell.mode.ttis_per_slot % len(letters)]


def drawing(cell: Cell, direction: str, size: int, queued: bool = False) -> Iterator[Block]:
    if not (trip := Trip.of(cell, direction, size)):
        return
    frame, first, last = trip.walk.frame, trip.marks["ready"], max(trip.marks.values())
    first -= first % frame if last - first + frame < _DRAWN / 2 else 0
    ttis: list[int | None] = [*range(first, last + 1)]
    if len(ttis) > _DRAWN:
        near = sorted({n for tti in trip.marks.values() for n in range(max(tti - 4, first), min(tti + 5, last + 1))})
        ttis = [each for a, b in zip(near, [*near[1:], near[-1] + 1]) for each in ((a,) if b == a + 1 else (a, None))]
    space, unit = " " * (len(ttis) <= _DRAWN / 2), "TTIs" if cell.mode.sub_slots else "slots"
    lines = [f"{unit:<11}" + space.join("~" if tti is None else _letter(cell, tti) for tti in ttis)]
    if "UE wakes" in trip.marks:
        lines.append("UE sleeps  " + space.join(" z"[tti is not None and trip.sleeps(tti)] for tti in ttis).rstrip())
    lines += [f"{name:<11}{' ' * (ttis.index(tti) * (1 + len(space)))}^" for name, tti in trip.marks.items()]
    took = float((last + 1 - trip.marks["ready"]) * cell.mode.tti_ms)
    yield Drawing(f"The {trip.title}{', in an empty cell' * queued}: {took:g} ms in {unit}{trip.path}", lines)
