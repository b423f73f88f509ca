"""Whether a fitted model still misses its own measurement, by more than chance and by enough to matter."""

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.stats.distance import normalized, wasserstein
from slotproof.solver.calibrate.diagnosis import median_and_p99, ms_text
from slotproof.solver.calibrate.misfit import cluster_size, resolution_ms, unrounded

# A fit is poor beyond any of these: the normalised distance, and the relative error of the median and of p99.
_LIMITS = np.array([0.05, 0.15, 0.25])
# A mean gap below this share of the median does not count, however narrow the two distributions are.
_LEAST_GAP = 0.01
_RESAMPLES, _MOST_DRAWN, _MOST_POINTS = 100, 5000, 2000


def _misses(measured: Floats, predicted: Floats) -> Floats:
    """In the order of `_LIMITS`. Both samples are sorted."""
    theirs, ours = median_and_p99(measured), median_and_p99(predicted)
    return np.array([normalized(measured, predicted) or 0.0, *np.abs(ours - theirs) / np.maximum(theirs, 1e-9)])


def _by_chance(predicted: Floats, packets: int) -> Floats:
    """The misses that so many packets of the model itself stay within, 99 times in 100."""
    thinned = predicted[:: -(-len(predicted) // _MOST_POINTS)]
    draws = np.sort(np.random.default_rng(0).choice(predicted, (_RESAMPLES, min(packets, _MOST_DRAWN))))
    return np.quantile([_misses(each, thinned) for each in draws], 0.99, axis=0)


def poor_fit(in_order: Floats, predicted: Floats) -> str:
    """How the sorted prediction misses the measured latencies, as a clause. Empty if it fits."""
    measured = np.sort(unrounded(in_order))
    misses = _misses(measured, predicted)
    theirs, ours = median_and_p99(in_order), median_and_p99(predicted)
    gap_ms = wasserstein(np.sort(in_order), predicted)
    # A tool that rounds may hide half of its step.
    shows = np.array([gap_ms, *np.abs(ours - theirs)]) > max(_LEAST_GAP * theirs[0], resolution_ms(in_order) / 2)
    off = shows & (misses > _LIMITS)
    if not off.any() or not (off & (misses > _by_chance(predicted, int(len(in_order) / cluster_size(in_order))))).any():
        return ""
    return (
        f"the model is {ms_text(gap_ms)} from the data on average; its median is {ms_text(ours[0])} against a "
        f"measured {ms_text(theirs[0])}, and its p99 {ms_text(ours[1])} against {ms_text(theirs[1])}"
    )


def worsened(measured: Floats, before: Floats, after: Floats) -> list[str]:
    """A sentence for each of the median and p99 that the fit has taken clearly further from the data."""
    figures = zip(("median", "p99"), *map(median_and_p99, (measured, before, after)))
    return [
        f"The fit made the {name} worse: its error grew from {ms_text(abs(old - true))} to {ms_text(abs(new - true))}."
        for name, true, old, new in figures
        if abs(new - true) - abs(old - true) > 0.05 * true
    ]
