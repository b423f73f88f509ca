"""What the feasible set looks like as a whole: the values that occur in it, and latency against DL share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from slotproof.constraints.variables.space import COUNT_KEYS
from slotproof.model.arrays import Floats
from slotproof.model.targets import Metric
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.worker import Result
from slotproof.solver.search.feasible import Sampling, verdicts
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


def _occurring(verdict: Verdict) -> dict[str, Iterable[int]]:
    families, extra = verdict.families, verdict.extra
    region, grid, mode, family = families.region, families.grid, families.mode, verdict.firsts().family
    pairs = [
        pair for t in np.union1d(np.flatnonzero(verdict.reach.any(axis=0)), extra.track) for pair in grid.members[t]
    ]
    symbols = region.symbols[np.isin(region.symbols[:, 4], [heard for heard, _ in pairs])]
    frames = families.frames[families.frame[family]]
    found: dict[str, Iterable[int]] = {"scs_khz": [mode.scs_khz], "lead_slots": [lead for _, lead in pairs]}
    found["pdcch_symbols"] = symbols[:, 1].tolist()
    if region.scope.framed:
        found |= dict(zip(COUNT_KEYS, frames.T.tolist()))
        splits = [split for index in np.unique(symbols[:, 0]) for split in region.specials[index]]
        found |= {"special_slot DL symbols": [x.dl for x in splits], "special_slot UL symbols": [x.ul for x in splits]}
    if families.spec.directions != ("DL",):
        prefix = "sr" if mode.grant_based else "cg"
        classes = np.column_stack([frames[:, 0], families.period[family], families.offset[family], frames[:, 2]])
        distinct = classes[np.unique(classes[:, :3], axis=0, return_index=True)[1]].tolist()
        found[f"{prefix}_period"] = classes[:, 1].tolist()
        found[f"{prefix}_offset"] = [
            each
            for length, period, offset, ul in distinct
            for each in region.occasions[length].members(ul + region.s_occasion, period, offset)
        ]
        if mode.grant_based:
            steps = np.union1d(np.arange(verdict.reach.max()), extra.step)
            found |= {
                "pucch_start": symbols[:, 2].tolist(),
                "pucch_symbols": symbols[:, 3].tolist(),
                "k2": grid.k2[steps].tolist(),
            }
    return found


def _least_at_each(points: Floats) -> Floats:
    points = points[np.lexsort(points.T[::-1])]
    return points[np.unique(points[:, 0], return_index=True)[1]]


def _survey_piece(spec: Spec, piece: Piece) -> Result:
    values: dict[str, set[int]] = {}
    points = [np.zeros((0, 2))]
    for verdict in verdicts(spec, piece, Sampling()):
        if len((firsts := verdict.firsts()).family):
            for key, own in _occurring(verdict).items():
                values.setdefault(key, set()).update(own)
            means = verdict.families.score(Metric(spec.directions[0], "mean"), firsts)
            shares = verdict.families.dl_share(firsts)
            points += [_least_at_each(np.column_stack([shares, means]))] if piece.scope.framed else []
    return {"points": _least_at_each(np.concatenate(points))} | {
        f"key {key}": np.array(sorted(own), dtype=np.int64) for key, own in values.items()
    }


def survey(spec: Spec, best: Iterable[Row], engine: Engine) -> Survey:
    """For queued traffic only the best rows are known, so the picture is not `complete`."""
    values: dict[str, set[int]] = {}
    points: dict[int, list[Floats]] = {}
    pieces = cut(spec) if spec.traffic.isolated else []
    for piece, result in zip(
        pieces, engine.map("Surveying", _survey_piece, (spec,), pieces, [x.seconds for x in pieces])
    ):
        points.setdefault(piece.scope.mode.scs_khz, []).append(result.pop("points"))
        for key, own in result.items():
            values.setdefault(key.removeprefix("key "), set()).update(own.tolist())
    for row in () if pieces else best:
        mean = row.latency[spec.directions[0]].mean_ms
        if row.cell["duplex"] != "fdd":
            points.setdefault(row.cell["scs_khz"], []).append(np.array([[row.share["DL"], mean]], dtype=np.float64))
        for key, value in row.cell.items():
            values.setdefault(key, set()).update([value] if isinstance(value, int) else [])
    tradeoff = {scs: least for scs, own in sorted(points.items()) if len(least := _least_at_each(np.concatenate(own)))}
    return Survey({key: sorted(own) for key, own in values.items() if own}, tradeoff, spec.traffic.isolated)
