"""Each public function's answer to a question, held against the truth. Each returns a tally of what it compared."""

import json
import math
from collections import Counter

import numpy as np
from fuzz.questions import bound_for
from outcomes import assert_verifies, members

import slotproof
from slotproof.model.targets import Metric
from slotproof.specs.load import load

_FIGURES = {"min": 0, "mean": 0, "p50": 0.5, "p99": 0.99, "max": 0}


def _keys(stated):
    return tuple(sorted(stated.items()))


def _verdicts(question, source):
    requirements = load([source]).requirements
    return {cell: question.truth.meets(cell, requirements) for cell in question.cells}


def _cell(question, stated):
    found = [cell for cell in question.cells if _keys(cell.to_dict()) == _keys(stated)]
    assert found, f"not a valid configuration: {stated}"
    return found[0]


def _is_exact(question):
    return question.truth.traffic.isolated and question.options["method"] != "monte-carlo"


def _assert_figure(question, cell, metric, value):
    value, truth, sample = math.inf if value is None else value, question.truth, None
    if metric.kind in ("min", "max") and not _is_exact(question):
        # The ends of one sample say nothing about those of another.
        sample = truth.sample(cell, metric.direction)
        if sample and sample.unseen:
            return
    intervals = [truth.sampled(cell, metric)]
    # The walk's list of turnarounds is finite, so its ends are not those of the law.
    if _is_exact(question) and not (metric.direction == "RTT" and metric.kind in ("min", "max")):
        intervals.append(truth.interval(cell, metric))
    for low, high in intervals:
        # Printed quantiles come from a quicker copy of the tail.
        room = 1e-4 if metric.kind == "quantile" else 1e-6
        assert low - room <= value <= high + room, (
            f"{metric} {metric.at} is {value}, not {low}..{high}: {cell.to_dict()}"
        )


def _assert_row(question, row, spec):
    cell, loss = _cell(question, row.cell), spec.link.loss
    for way in spec.directions:
        for name, level in _FIGURES.items():
            metric = Metric(way, "quantile" if level else name, level)
            _assert_figure(question, cell, metric, getattr(row.latency[way], f"{name}_ms"))
    for requirement, outcome in zip(spec.requirements, row.requirements, strict=True):
        if requirement.reliability is not None:
            late = Metric(requirement.direction, "late", float(requirement.bound_ms))
            _assert_figure(question, cell, late, 1 - outcome.reliability / (1 - loss))


def _assert_counts(verdicts, valid, feasible, undecided, where):
    tally = Counter(verdicts)
    assert valid == tally.total(), where
    assert tally[True] - undecided <= feasible <= tally[True] + tally[None], (where, tally)


def check_solve(question):
    verdicts, found = _verdicts(question, question.source), slotproof.solve(question.source, **question.options)
    assert set(verdicts.values()) >= {True, False}, "the bounds do not split the space"
    counts, listed = found.counts, [_cell(question, dict(keys)) for keys in members(found.tabulate(expand=True))]
    assert len(set(listed)) == len(listed) == counts.feasible
    assert not [cell.to_dict() for cell in listed if verdicts[cell] is False], "wrongly feasible"
    left_out = [cell.to_dict() for cell, met in verdicts.items() if met and cell not in listed]
    assert len(left_out) <= counts.undecided, f"wrongly infeasible: {left_out}"
    assert counts.valid == len(verdicts)
    assert found.status == ("feasible" if listed else "undecided")
    assert not (_is_exact(question) and counts.undecided)
    for row in found.best[:2]:
        _assert_row(question, row, load([question.source]))
    known = sum(met is not None for met in verdicts.values())
    return {"configurations": counts.valid, "with a known verdict": known, "left undecided": counts.undecided}


def check_predict(question):
    cell, spec = question.rng.choice(question.cells), load([question.source])
    found = slotproof.predict(question.source | {"cell": cell.to_dict()}, **question.options)
    assert found.status == "valid", found.broken_rules
    _assert_row(question, found.row, spec)
    for requirement, outcome in zip(spec.requirements, found.requirements):
        if outcome.text not in found.undecided:
            assert question.truth.meets(cell, [requirement]) in (outcome.met, None), (outcome, cell.to_dict())
    if not spec.traffic.finite:
        assert set(found.overloaded) == {way for way in spec.directions if question.truth.load(cell, way) > 1}
    sample = question.truth.sample(cell, spec.directions[0])
    if not sample or sample.unseen:
        return {}
    rows = sorted(found.packets, key=lambda row: row[0])
    np.testing.assert_allclose([row[-1] for row in rows], sample.ms.ravel(), rtol=0, atol=1e-6)
    return {"packets compared one by one": len(rows)}


def check_optimize(question):
    rng, truth, source = question.rng, question.truth, question.source
    if rng.random() < 0.5:
        source = source | {"requirements": question.limits}
    source = source | {"minimize": f"{rng.choice(['mean', 'p50', 'p90'])} {question.metric.direction}"}
    verdicts, metric = _verdicts(question, source), load([source]).objective
    found = slotproof.optimize(source, limit=2, **question.options)
    assert found.funnel.valid == len(verdicts)
    assert found.status in (("optimal",) if _is_exact(question) else ("best-found", "undecided"))
    if not found.best:
        return {}
    best = _cell(question, found.best[0].cell)
    assert verdicts[best] is not False
    _assert_figure(question, best, metric, found.objective_ms)
    if _is_exact(question):
        # One look at each tail spares the search for its quantile.
        better = Metric(metric.direction, "late", found.objective_ms - 1e-4) if metric.at else metric
        most = 1 - metric.at if metric.at else found.objective_ms - 1e-6
        rivals = [cell for cell, met in verdicts.items() if met and truth.interval(cell, better)[0] <= most]
    else:
        # A better one may be passed over only if its samples did not settle the requirements.
        low, free = truth.sampled(best, metric)[0], not load([source]).requirements
        rivals = [cell for cell in verdicts if free and truth.sampled(cell, metric)[1] < low - 1e-6]
    assert not rivals, f"{rivals[0].to_dict()} is better than {best.to_dict()} in {metric}"
    return {"optima": 1}


def check_sweep(question):
    way, source, limits = question.metric.direction, question.source, question.limits
    levels = [50, 90] if question.truth.traffic.isolated else [question.rng.choice([50, 90])]
    metrics = [Metric(way, "quantile", level / 100 / (1 - question.truth.spec.link.loss)) for level in levels]
    bounds = {bound_for(question.truth, question.rng.choice(question.cells), metric) or 5 for metric in metrics}
    source = source | {"requirements": limits}
    rows = slotproof.sweep(source, way, bounds=sorted(bounds), reliabilities=levels, **question.options).rows
    assert sum(row["valid"] for row in rows) == len(question.cells) * len(bounds) * len(levels)
    for row in rows:
        target = f"{way} <= {row['bound_ms']} ms at {round(row['reliability'] * 100)}%"
        verdicts = _verdicts(question, source | {"requirements": [target, *limits]})
        own = [
            met
            for cell, met in verdicts.items()
            if (cell.mode.range, cell.mode.access) == (row["range"], row["access"])
        ]
        _assert_counts(own, row["valid"], row["feasible"], row.get("undecided", 0), row)
    return {"rows of sweeps": len(rows)}


def check_refusal(question):
    """A bound that none meets is refused, its proof verifies, and that proof is rejected for a bound that some meet."""
    truth, source, metric = question.truth, question.source, question.metric
    # The search for repairs is the slowest step of all, and under queues it seldom comes with a proof.
    if not truth.traffic.isolated and question.rng.random() < 0.7:
        return {}
    least = math.inf
    for cell in question.cells:
        late = Metric(metric.direction, "late", least)
        if not metric.at or least == math.inf or truth.interval(cell, late)[0] <= 1 - metric.at:
            least = min(least, truth.interval(cell, metric)[0])
    bound = round(least * question.rng.choice([1, 1, 0.9, 0.4]) - 0.002, 3)
    source = source | {"requirements": [question.sentence.format(bound), *source["requirements"][1:]]}
    if bound <= 0 or set(_verdicts(question, source).values()) != {False}:
        return {}
    found = slotproof.solve(source, **question.options)
    assert found.status in (("infeasible",) if _is_exact(question) else ("infeasible", "undecided")), bound
    assert found.proof or not _is_exact(question), bound
    if not found.proof:
        return {"refusals": 1}
    assert_verifies(found)
    forged = json.loads(json.dumps(found.certificate | {"spec": load([question.source]).to_dict(embed=True)}))
    assert slotproof.verify(forged).status != "verified", bound
    return {"refusals": 1, "proofs": 1}


CHECKS = (check_solve, check_predict, check_optimize, check_sweep, check_refusal)
