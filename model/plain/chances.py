"""All the ways that an isolated packet's journey can go, with their chances."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from slotproof.model.plain.walk import Steps, Walk
from slotproof.model.radio.harq import Harq

# The chance of missing so many SRs that later ones need not be told apart.
_NEGLIGIBLE = 1e-17


class Fate(NamedTuple):
    """How one walk ends."""

    steps: Steps
    # The chance of this walk, and the share of it in which some block is lost.
    chance: float
    lost: float
    # If none is: each TTI in which the last block may arrive, with its chance.
    arrivals: list[tuple[int, float]]


def lost_of(harq: Harq, blocks: int) -> float:
    return -math.expm1(blocks * math.log1p(-harq.lost))


def latest(walk: Walk, way: str, blocks: Sequence[int], least: int) -> list[tuple[int, float]]:
    """When all of some blocks have arrived, given that they do, but no sooner than TTI `least`."""
    chances = walk.mode.harq(way).chances
    if len(chances) == 1:
        return [(least, 1.0)]
    # The logarithm of the chance that a block is in once so many of its copies have been sent.
    in_after = [-math.inf, *(math.log1p(-math.fsum(chances[sent:])) for sent in range(1, len(chances) + 1))]
    open_blocks = [copies for block in blocks if (copies := walk.copies(way, block))[-1] > least]

    def some_is_later(tti: int) -> float:
        return -math.expm1(math.fsum(in_after[bisect_right(copies, tti)] for copies in open_blocks))

    ttis = sorted({least, *(copy for copies in open_blocks for copy in copies if copy > least)})
    later = [1.0, *map(some_is_later, ttis)]
    return [(tti, before - after) for tti, before, after in zip(ttis, later, later[1:])]


def _missed_srs(walk: Walk) -> list[tuple[float, float]]:
    """Each number of missed SRs, with its chance."""
    miss = walk.mode.sr_miss
    if not miss:
        return [(0, 1.0)]
    most = math.ceil(math.log(_NEGLIGIBLE, miss))
    some = [(float(count), miss**count * (1 - miss)) for count in range(most)]
    return [*some, (math.inf if walk.mode.grants_unasked else most, miss**most)]


def uplink_fates(walk: Walk, ready: int, size: int, rarest: float) -> Iterator[Fate]:
    harq = walk.mode.harq("UL")
    for missed, chance in _missed_srs(walk):
        steps = walk.uplink(ready, size, missed)
        if not walk.mode.grant_based or len(steps.blocks) == 1:
            yield Fate(steps, chance, lost_of(harq, len(steps.blocks)), latest(walk, "UL", steps.blocks, steps.last))
            continue
        # The later blocks depend on when the first one's buffer report is heard.
        for copy, (arrival, own_chance) in enumerate(zip(walk.copies("UL", steps.first), harq.chances)):
            if chance * own_chance < rarest:
                continue
            own = walk.uplink(ready, size, missed, copy) if copy else steps
            arrivals = latest(walk, "UL", own.blocks[1:], max(own.last, arrival))
            yield Fate(own, chance * own_chance, lost_of(harq, len(own.blocks)), arrivals)


def downlink_fate(walk: Walk, first_pdsch: int, size: int) -> Fate:
    steps = walk.from_pdsch(first_pdsch, size)
    lost = lost_of(walk.mode.harq("DL"), len(steps.blocks))
    return Fate(steps, 1.0, lost, latest(walk, "DL", steps.blocks, steps.last))


def fates(walk: Walk, direction: str, size: int, rarest: float = 0.0) -> Iterator[tuple[int, int, Fate]]:
    """Each occasion, its gap, and a fate whose chance includes that of the occasion. Of a round trip, the way up.

    Fates that are less likely than `rarest` may be left out.
    """
    cycle = walk.cycle(direction)
    for tti, gap in walk.occasions(direction):
        down = direction == "DL"
        for fate in (
            [downlink_fate(walk, walk.first_pdsch(tti), size)] if down else uplink_fates(walk, tti, size, rarest)
        ):
            yield tti, gap, fate._replace(chance=fate.chance * gap / cycle)


def kept(fate: Fate) -> float:
    """The chance of the walk with no block lost. Never quite 0, so that the packets that arrive have figures."""
    return fate.chance * max(1 - fate.lost, 1e-100)
