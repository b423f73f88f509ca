"""The feasible class that leaves most room: the largest DL share, then the longest period, then the least mean."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotproof.constraints.cautions import OAI_UE_K2, frame_cautions
from slotproof.model.arrays import Floats, Ints, ranges, starts_of
from slotproof.model.radio.frame import Pattern
from slotproof.model.radio.mode import Mode
from slotproof.model.targets import Metric
from slotproof.solver.run.worker import Result
from slotproof.solver.search.ranking import rounded
from slotproof.solver.single.scorer import Scorer, load_cautions
from slotproof.solver.space.class_row import ClassRow
from slotproof.solver.space.families import Classes, Families
from slotproof.solver.verdicts.verdict import Verdict

# Of all that qualify, and of those with the fewest cautions.
ROOMIEST, RECOMMENDED = "room", "calm"
_NO_CAUTION_OF_ITS_OWN = Pattern.of_counts(5, 3, 1)


def _oai_cautions(families: Families) -> Ints:
    table, keys = families.journey.timetable, families.keys
    size = table.size[families.frame]
    turns = size // np.gcd(size, keys.longest)
    slots: Ints = keys.longest_offset.repeat(turns) + keys.longest.repeat(turns) * ranges(np.zeros_like(turns), turns)
    usable = table.usable[table.base[families.frame].repeat(turns) + slots % size.repeat(turns)]
    kept = np.add.reduceat(usable.astype(np.int64), starts_of(turns))
    return ((kept > 0) & (kept < turns)).astype(np.int64) + (int(families.grid.k2[0]) < OAI_UE_K2)


def fewest_cautions(mode: Mode) -> int:
    """Those that no choice of a frame avoids."""
    return len(frame_cautions(mode, mode.written or _NO_CAUTION_OF_ITS_OWN))


def caution_counts(families: Families) -> Ints:
    """For each family, as many as `Scorer.cautions` lists."""
    mode, (length, dl_slots, ul_slots) = families.mode, families.frames
    # All that a caution can see of a searched frame.
    kind = (dl_slots > 0) + 2 * (ul_slots > 0) + 4 * (dl_slots + ul_slots == length)
    counts = np.zeros(len(families), dtype=np.int64)
    for own in np.flatnonzero(np.bincount(kind)):
        pattern = families.patterns[families.frame[np.argmax(kind == own)]]
        counts[kind == own] = len(frame_cautions(mode, pattern))
    if mode.stack.name == "oai" and not mode.sub_slots:
        counts += _oai_cautions(families)
    return counts + sum(load_cautions(families.spec, mode, lambda way: families.journey.capacity_mbps(way)).values())


class _Least:
    """The row with the least figures, column by column."""

    def __init__(self, name: str, columns: int) -> None:
        self.name = name
        self.first: tuple[Ints, Floats] = np.zeros((0, len(ClassRow._fields)), np.int64), np.zeros((0, columns))

    def offer(self, rows: Ints, order: Floats) -> None:
        rows, order = np.concatenate([self.first[0], rows]), np.concatenate([self.first[1], order])
        first = np.lexsort(order.T[::-1])[:1]
        self.first = rows[first], order[first]

    def may_win(self, *order: float) -> bool:
        return not len(self.first[1]) or order <= tuple(self.first[1][0, : len(order)])


class Room:
    def __init__(self, mean: Metric) -> None:
        self.mean, self._roomiest, self._recommended = mean, _Least(ROOMIEST, 3), _Least(RECOMMENDED, 4)

    def _may_win(self, families: Families, share: float) -> bool:
        return self._roomiest.may_win(-share) or self._recommended.may_win(fewest_cautions(families.mode), -share)

    def add(self, verdict: Verdict) -> None:
        families, family = verdict.families, verdict.some
        if not len(family):
            return
        if not (self._may_win(families, verdict.widest_at_most) and self._may_win(families, verdict.widest.max())):
            return
        cautions, period_ms = caution_counts(families), _longest_period_ms(families, family)
        order = [cautions[family], -verdict.widest, -period_ms]
        for least, own in ((self._roomiest, order[1:]), (self._recommended, order)):
            firsts = _firsts(own)
            if least.may_win(*(column[firsts[0]] for column in own)):
                classes = verdict.roomiest(family[firsts])
                self.offer(families, classes, families.score(self.mean, classes), cautions)

    def offer(self, families: Families, classes: Classes, means: Floats, cautions: Ints) -> None:
        """`cautions` has a count for each family."""
        keys, period_ms = families.keys, _longest_period_ms(families, classes.family)
        order = [
            cautions[classes.family],
            -np.round(families.dl_share(classes), 12),
            -period_ms,
            rounded(means, self.mean),
        ]
        best = np.unique([_firsts(order)[0], _firsts(order[1:])[0]])
        some = classes.only(best)
        rows = families.rows(some)._replace(period=keys.longest[some.family], offset=keys.longest_offset[some.family])
        self._offer(np.column_stack(rows), np.column_stack([each[best] for each in order]))

    def offer_one(self, row: ClassRow[int], scorer: Scorer, mean: float) -> None:
        cell = scorer.cell
        order = [
            len(scorer.cautions()),
            -round(cell.share("DL"), 12),
            -cell.period_ttis * float(cell.mode.tti_ms),
            mean,
        ]
        self._offer(np.array([row]), np.array([order]))

    def _offer(self, rows: Ints, order: Floats) -> None:
        self._roomiest.offer(rows, order[:, 1:])
        self._recommended.offer(rows, order)

    def result(self) -> Result:
        each = (self._roomiest, self._recommended)
        return {f"{own.name}_{key}": value for own in each for key, value in zip(("rows", "figures"), own.first)}


def _longest_period_ms(families: Families, family: Ints) -> Floats:
    return np.asarray(families.keys.longest[family] * float(families.mode.tti_ms * families.mode.period_ttis))


def _firsts(columns: Sequence[NDArray[Any]]) -> Ints:
    """The rows that tie for the first place. Faster than sorting them all."""
    left = np.arange(len(columns[0]))
    for column in columns:
        left = left[column[left] == column[left].min()]
    return left


def of_results(name: str, results: Iterable[Result]) -> ClassRow[int] | None:
    least = _Least(name, 3 + (name == RECOMMENDED))
    for result in results:
        least.offer(result[f"{name}_rows"], result[f"{name}_figures"])
    return next((ClassRow(*row) for row in least.first[0].tolist()), None)
