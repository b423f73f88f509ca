"""What the feasible set looks like as a whole: the values that occur in it, and latency against DL share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from slotproof.model.arrays import Floats, take
from slotproof.model.targets import Metric
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SURVEYING
from slotproof.solver.run.upgrade import upgrade_for
from slotproof.solver.run.worker import Result
from slotproof.solver.search.collectors import collect
from slotproof.solver.search.criterion import Sampling
from slotproof.solver.search.feasible import verdicts
from slotproof.solver.search.verdict import Verdict
from slotproof.solver.single.rows import Row
from slotproof.solver.space.pieces import Piece, cut
from slotproof.specs.spec import Spec


@dataclass(frozen=True)
class Survey:
    # For each key, the values that some feasible configuration has. A special slot counts by its symbols.
    values: dict[str, list[int]]
    # For each spacing, rows of (a TDD frame's DL share, the least mean latency at it).
    tradeoff: dict[int, Floats]
    complete: bool


def _offsets(verdict: Verdict) -> Iterator[int]:
    region, keys = verdict.families.region, take(verdict.families.keys, verdict.firsts.family)
    lengths, usable = region.frames.period_slots[keys.frame], region.usable[keys.frame]
    for one in np.unique([lengths, keys.period, keys.offset], axis=1, return_index=True)[1]:
        yield from region.occasions[lengths[one]].members(usable[one], keys.period[one], keys.offset[one])


def _occurring(verdict: Verdict) -> dict[str, Iterable[int]]:
    families, extra, family = verdict.families, verdict.extra, verdict.firsts.family
    region, grid, mode = families.region, families.grid, families.mode
    tracks = np.union1d(np.flatnonzero(verdict.reach.any(axis=0)), extra.track)
    heards, leads = zip(*(pair for track in tracks for pair in grid.members[track]))
    symbols = take(region.symbols, np.isin(region.symbols.heard, heards))
    found: dict[str, Iterable[int]] = {"scs_khz": [mode.scs_khz], "lead_slots": leads}
    found |= {"tti_symbols": [mode.tti_symbols]} if families.spec.space.has_sub_slots else {}
    found["pdcch_symbols"] = symbols.pdcch_symbols.tolist()
    if region.scope.framed:
        found |= {key: counts[family].tolist() for key, counts in families.frames._asdict().items()}
        splits = [split for index in np.unique(symbols.special) for split in region.specials[index]]
        found["special_slot DL symbols"] = [split.dl for split in splits]
        found["special_slot UL symbols"] = [split.ul for split in splits]
    if families.spec.directions == ("DL",):
        return found
    prefix = "sr" if mode.grant_based else "cg"
    found[f"{prefix}_period"] = [] if mode.every_tti else families.keys.period[family].tolist()
    found[f"{prefix}_offset"] = _offsets(verdict)
    if mode.grant_based:
        found["pucch_start"], found["pucch_symbols"] = symbols.pucch_start.tolist(), symbols.pucch_symbols.tolist()
        found["k2"] = grid.k2[np.union1d(np.arange(verdict.reach.max()), extra.step)].tolist()
    return found


def _least_at_each(points: list[Floats]) -> Floats:
    """Of rows of (share, mean), the one with the least mean at each share."""
    share, mean = np.concatenate([np.zeros((0, 2)), *points]).T
    order = np.lexsort((mean, share))
    first = order[np.unique(share[order], return_index=True)[1]]
    return np.column_stack([share[first], mean[first]])


class _Surveyor:
    def __init__(self, mean: Metric) -> None:
        self.mean, self.values, self.points = mean, defaultdict[str, set[int]](set), list[Floats]()

    def add(self, verdict: Verdict) -> None:
        families, firsts = verdict.families, verdict.firsts
        if not len(firsts.family):
            return
        for key, values in _occurring(verdict).items():
            self.values[key].update(values)
        if families.region.scope.framed:
            points = np.column_stack([families.dl_share(firsts), families.score(self.mean, firsts)])
            self.points.append(_least_at_each([points]))

    def result(self) -> Result:
        keys = {f"key {key}": np.array(sorted(values), dtype=np.int64) for key, values in self.values.items()}
        return {"points": _least_at_each(self.points)} | keys


def _survey_piece(spec: Spec, piece: Piece) -> Result:
    return collect(verdicts(spec, piece, Sampling()), _Surveyor(Metric(spec.directions[0], "mean")))


def survey(spec: Spec, best: Iterable[Row], engine: Engine) -> Survey:
    """For queued traffic only the best rows are known, so the picture is not `complete`."""
    values, points = defaultdict[str, set[int]](set), defaultdict[int, list[Floats]](list)
    if complete := spec.isolated:
        pieces = cut(spec)
        seconds = [piece.seconds for piece in pieces]
        upgrade = upgrade_for(spec, (), [piece.scope for piece in pieces])
        for piece, result in zip(pieces, engine.map(SURVEYING, _survey_piece, (spec,), pieces, seconds, upgrade)):
            points[piece.scope.mode.scs_khz].append(result.pop("points"))
            for key, own in result.items():
                values[key.removeprefix("key ")].update(own.tolist())
    else:
        for row in best:
            if row.cell["duplex"] != "fdd":
                point = (row.share["DL"], row.latency[spec.directions[0]].mean_ms)
                points[row.cell["scs_khz"]].append(np.array([point], dtype=np.float64))
            for key, value in row.cell.items():
                values[key].update([value] if isinstance(value, int) else [])
    tradeoff = {scs: least for scs in sorted(points) if len(least := _least_at_each(points[scs]))}
    return Survey({key: sorted(own) for key, own in values.items() if own}, tradeoff, complete)
