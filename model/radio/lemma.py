"""Which occasions of a periodic resource fall on usable slots of the frame, without a scan."""

import math
from collections.abc import Iterable


def occasions(frame_slots: int, usable: Iterable[int], period: int, offset: int) -> list[int]:
    """The slots of one hyperperiod with an occasion on one of the `usable` frame positions.

    With n = gcd(period, frame_slots), the occasions visit each position ≡ offset (mod n) once.
    The k-th is at position p when k · period/n ≡ (p − offset)/n (mod frame_slots/n).
    """
    step = math.gcd(period, frame_slots)
    turns = frame_slots // step
    inverse = pow(period // step, -1, turns)
    offset %= period
    return sorted(
        offset + period * ((position - offset) // step * inverse % turns)
        for position in usable
        if (position - offset) % step == 0
    )


def landing_offsets(frame_slots: int, usable: Iterable[int], period: int, first: int) -> list[int]:
    """The offsets with some occasion on a `usable` position, from `first` on and wrapping round."""
    step = math.gcd(period, frame_slots)
    remainders = {position % step for position in usable}
    return [offset % period for offset in range(first, first + period) if offset % step in remainders]
