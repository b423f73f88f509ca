"""What the feasible set looks like as a whole: the values that occur in it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from slotproof.model.arrays import take
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SURVEYING
from slotproof.solver.run.upgrade import upgrade_for
from slotproof.solver.run.worker import Result
from slotproof.solver.search.collectors import collect
from slotproof.solver.search.feasible import verdicts
from slotproof.solver.space.pieces import Piece, cut
from slotproof.solver.verdicts.criterion import Sampling
from slotproof.solver.verdicts.verdict import Verdict
from slotproof.specs.spec import Spec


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


class _Surveyor:
    def __init__(self) -> None:
        self.values = defaultdict[str, set[int]](set)

    def add(self, verdict: Verdict) -> None:
        for key, values in _occurring(verdict).items() if len(verdict.firsts.family) else ():
            self.values[key].update(values)

    def result(self) -> Result:
        return {key: np.array(sorted(values), dtype=np.int64) for key, values in self.values.items()}


def _survey_piece(spec: Spec, piece: Piece) -> Result:
    return collect(verdicts(spec, piece, Sampling()), _Surveyor())


def survey(spec: Spec, engine: Engine) -> dict[str, list[int]]:
    """For isolated packets: each key's values in some feasible configuration. A special slot counts by its symbols."""
    values, pieces = defaultdict[str, set[int]](set), cut(spec)
    seconds, upgrade = [piece.seconds for piece in pieces], upgrade_for(spec, (), [piece.scope for piece in pieces])
    for result in engine.map(SURVEYING, _survey_piece, (spec,), pieces, seconds, upgrade):
        for key, own in result.items():
            values[key].update(own.tolist())
    return {key: sorted(own) for key, own in values.items() if own}
