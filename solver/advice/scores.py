"""The closed form for many trials at once."""

from collections.abc import Hashable, Sequence

import numpy as np

from slotproof.model.arrays import Floats, batches
from slotproof.model.exact.chain import Knobs, knobs_of
from slotproof.model.exact.journey import Journey
from slotproof.model.exact.law import law_of
from slotproof.model.exact.timetable import Symbols, Timetable
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric
from slotproof.solver.advice.trials import Group

# Entries scored at once.
_ENTRIES = 1 << 17


def _of_one_timetable(cells: Sequence[Cell], metrics: Sequence[Metric], size: int) -> Floats:
    mode, numbers = cells[0].mode, {pattern: n for n, pattern in enumerate(dict.fromkeys(x.pattern for x in cells))}
    frame, period, offset = np.array([(numbers[cell.pattern], cell.period, cell.offset) for cell in cells]).T
    journey = Journey(Timetable(mode, list(numbers), Symbols.of(cells[0])), frame, period, offset, size)
    # They take exact arithmetic, and few cells differ in them.
    keys = [(cell.pucch_symbols, cell.lead_slots) for cell in cells]
    known = {key: knobs_of(cell) for key, cell in dict(zip(keys, cells)).items()}
    knobs = np.array([known[key] for key in keys])
    found = np.tile([metric.worst for metric in metrics], (len(cells), 1))
    for column, metric in enumerate(metrics):
        served, law = np.flatnonzero(journey.serves(metric.direction)), law_of(mode, metric.direction)
        for part in batches(journey.cost(metric, served), _ENTRIES) if len(served) else ():
            some = served[part]
            found[some, column] = law.figure(journey.air_times(metric, some, Knobs(*knobs[some].T)), metric)
    return found


def figures(cells: Sequence[Cell], metrics: Sequence[Metric], size: int) -> Floats:
    """A row for each cell, and a column for each metric, for isolated packets of this size."""
    alike: dict[Hashable, list[int]] = {}
    for row, cell in enumerate(cells):
        alike.setdefault((cell.mode, Symbols.of(cell)), []).append(row)
    found = np.zeros((len(cells), len(metrics)))
    for rows in alike.values() if metrics else ():
        found[rows] = _of_one_timetable([cells[row] for row in rows], metrics, size)
    return found


def floors(groups: Sequence[Group], metrics: Sequence[Metric], size: int) -> Floats:
    """For each group, figures that none of its members beats."""
    if not groups:
        return np.zeros((0, len(metrics)))
    each = figures([group.cell(special) for group in groups for special in group.shape.fastest], metrics, size)
    starts = np.cumsum([0, *(len(group.shape.fastest) for group in groups[:-1])])
    return np.asarray(np.minimum.reduceat(each, starts))
