"""Sure verdicts on whole families. What has the same lanes and steps is worked out once, in any region or piece."""

import hashlib
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Floats, Ints, row_hashes
from slotproof.model.exact.chain import Chain, chain, hardware_ttis
from slotproof.model.radio.mode import Mode
from slotproof.model.sure.route import Route, ways_met
from slotproof.model.sure.settle import BOUNDED, EXACT, MISSED, OPEN, Ask, settle
from slotproof.model.targets import Metric
from slotproof.solver.space.families import Families
from slotproof.specs.spec import Spec

_UNKNOWN = -1
# Of the numbers that a judge keeps.
_MOST_KEPT = 20_000_000
# A likeness is kept as a float, beside other figures.
_LIKENESSES = 1 << 52


class _Known(NamedTuple):
    """For one route and one grid: each class's steps, and what is known of each of those."""

    which: Ints
    steps: Ints
    likeness: Ints
    verdict: Ints
    figures: Floats


class Judged(NamedTuple):
    """For each of some families, and each class of the grid."""

    verdict: Ints
    # The metrics of what is met; then a guess at how slow an open class is, and a number that like classes share.
    figures: Floats


def asks_of(spec: Spec, metrics: Sequence[Metric]) -> list[tuple[Ask, list[int]]]:
    """Each with the places of its metrics. The downlink has the fewest classes, so it comes first."""
    found = []
    for view in spec.judged:
        names = (view.traffic.name, *[""] * (view is spec.main))
        for direction in view.directions:
            own = [index for index, x in enumerate(metrics) if x.direction == direction and x.flow in names]
            asked = tuple(each for each in view.requirements if each.direction == direction)
            found.append((Ask(view.traffic, direction, asked, tuple(metrics[index] for index in own)), own))
    return sorted(found, key=lambda pair: pair[0].direction != "DL")


class Judge:
    """For one mode."""

    def __init__(self, mode: Mode, asks: Sequence[tuple[Ask, Sequence[int]]]) -> None:
        self.mode, self.asks, self.width = mode, asks, sum(len(own) for _, own in asks)
        self._grids: dict[Hashable, _Known] = {}
        self._settled: dict[Hashable, dict[bytes, tuple[int, Floats]]] = {}
        self._kept = 0

    def _known(self, number: int, route: Route, grid_key: Hashable, chains: Chain[Ints]) -> _Known:
        key = (number, route.lanes_key, route.steps_key, grid_key)
        if key not in self._grids:
            steps, which = route.steps(chains)
            lanes = int.from_bytes(hashlib.blake2b(repr((number, route.lanes_key)).encode(), digest_size=7).digest())
            likeness = (row_hashes(steps.reshape(len(steps), -1)) >> 8) * (lanes | 1) + lanes
            figures = np.zeros((len(steps), len(self.asks[number][1]) + 1))
            self._grids[key] = _Known(which, steps, likeness % _LIKENESSES, np.full(len(steps), _UNKNOWN), figures)
            self._kept += steps.size + len(which) + 40 * len(steps)
        return self._grids[key]

    def _settle(self, number: int, route: Route, known: _Known, needed: Bools, until: float) -> None:
        unknown = np.unique(known.which[needed & (known.verdict[known.which] == _UNKNOWN)])
        settled = self._settled.setdefault((number, route.lanes_key), {})
        keys = [known.steps[index].tobytes() for index in unknown]
        if new := [place for place, key in enumerate(keys) if key not in settled]:
            verdicts, figures = settle(route, known.steps[unknown[new]], self.asks[number][0], until)
            settled.update(zip((keys[place] for place in new), zip(verdicts.tolist(), figures)))
        for index, key in zip(unknown.tolist(), keys):
            known.verdict[index], known.figures[index] = settled[key]

    def judge(self, families: Families, family: Ints, reach: Ints, by_samples: bool, until: float) -> Judged:
        if self._kept > _MOST_KEPT:
            self._grids, self._settled, self._kept = {}, {}, 0
        grid, pdcch_symbols = families.grid, families.journey.timetable.symbols.pdcch_symbols
        track, step = np.divmod(np.arange(grid.tracks * grid.steps), grid.steps)
        chains = chain(self.mode, grid.knobs(track, step), pdcch_symbols)
        grid_key = (
            *(each.tobytes() for each in (grid.heard, grid.lead, grid.k2)),
            hardware_ttis(self.mode, pdcch_symbols),
        )
        verdicts = np.where(step < reach[family][:, track], OPEN if by_samples else EXACT, MISSED)
        figures = np.zeros((*verdicts.shape, self.width + 2))
        for one, verdict, own in zip(family.tolist(), verdicts, figures):
            routes: dict[tuple[bool, bool], Route] = {}
            for number, (ask, columns) in enumerate(self.asks):
                if verdict.min() == MISSED:
                    break
                # Samples must judge an open class anyway, so only the first flow of each way is asked about it.
                limit = MISSED if (ways := ways_met(ask.traffic, ask.direction)) not in routes else OPEN
                route = routes[ways] = routes.get(ways) or Route(families.journey, one, *ways)
                known, needed = self._known(number, route, grid_key, chains), verdict < limit * (not by_samples)
                if (known.verdict[known.which[needed]] == _UNKNOWN).any():
                    self._settle(number, route, known, needed, until)
                np.maximum(verdict, known.verdict[known.which], out=verdict, where=needed)
                if verdict.min() <= BOUNDED:
                    own[:, columns] = known.figures[known.which, :-1]
                own[:, -2] += known.figures[known.which, -1] / ask.within_ms
                own[:, -1] = (own[:, -1] + known.likeness[known.which]) % _LIKENESSES
        return Judged(verdicts, figures)


@lru_cache(maxsize=2)
def _judge(mode: Mode, asks: tuple[tuple[Ask, tuple[int, ...]], ...]) -> Judge:
    return Judge(mode, asks)


def judge_for(spec: Spec, mode: Mode, metrics: Sequence[Metric]) -> Judge:
    return _judge(mode, tuple((ask, tuple(own)) for ask, own in asks_of(spec, metrics)))
