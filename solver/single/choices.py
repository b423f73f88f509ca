"""Which few configurations are worth showing side by side."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from slotproof.model.radio.cell import Cell

# The fastest frames give nearly all their symbols to one direction, and nobody would deploy them.
_LEAST_SHARE = 0.2


class Option(NamedTuple):
    cell: Cell
    cautions: int
    # The figure that the search ranks by.
    ms: float


def _kind(cell: Cell, uplink: bool) -> Hashable:
    """What takes other equipment or other spectrum."""
    mode = cell.mode
    return mode.range, mode.scs_khz, mode.duplex, mode.tti_symbols, uplink and mode.access


def _costs(option: Option, uplink: bool) -> tuple[float, ...]:
    """Less is better in each. A fast uplink takes symbols and occasions, and a fast downlink takes symbols."""
    cell = option.cell
    room = (-cell.share("DL"), -cell.period_ttis) if uplink else (-cell.share("UL"),)
    return option.cautions, round(option.ms, 3), *room


def _unbeaten(options: Sequence[Option], settled: Sequence[Option], uplink: bool) -> list[Option]:
    """Of one kind, one for each frame: the fastest, the slowest, and then those between."""
    costs, frames = [_costs(each, uplink) for each in settled], {(x.cell.pattern, x.cautions) for x in settled}
    kept = []
    for own, option in sorted(((_costs(each, uplink), each) for each in options), key=lambda pair: pair[0]):
        beaten = any(all(theirs <= ours for theirs, ours in zip(other, own)) for other in costs)
        if not beaten and (option.cell.pattern, option.cautions) not in frames:
            kept.append(option)
            frames.add((option.cell.pattern, option.cautions))
        costs += [own] * (not beaten)
    calm = [each for each in kept if each.cautions == kept[0].cautions]
    return [*calm[:1], *calm[1:][-1:], *calm[1:-1]]


def varied(options: Iterable[Option], settled: Sequence[Option], count: int, uplink: bool) -> list[Option]:
    """Up to `count` to show beside the `settled` ones. The kinds take turns, and fewer cautions go first."""
    kinds: dict[Hashable, list[Option]] = {}
    for option in (each for each in options if each.cell.share("DL" if uplink else "UL") >= _LEAST_SHARE):
        kinds.setdefault(_kind(option.cell, uplink), []).append(option)
    lists = [
        _unbeaten(own, [each for each in settled if _kind(each.cell, uplink) == kind], uplink)
        for kind, own in kinds.items()
    ]
    lists = sorted(filter(None, lists), key=lambda own: own[0].ms)
    in_turns = [each for turn in zip_longest(*lists) for each in turn if each]
    return sorted(in_turns, key=lambda each: each.cautions)[:count]
