"""What samples can settle. `log_risk` is ln(1 / the chance of a wrong verdict)."""

import math
from functools import lru_cache

import numpy as np

from slotproof.model.arrays import Floats

RISK = 0.01
_TILTS = 2.0 ** np.arange(0, 8, 0.5)


def confidence() -> float:
    """That all verdicts of a search are right."""
    return 1 - RISK


def _divergence(seen: float, true: float) -> float:
    pairs = ((seen, true), (1 - seen, 1 - true))
    return sum(a * math.log(a / b) for a, b in pairs if a > 0)


@lru_cache(maxsize=4096)
def thresholds(most: float, samples: float, log_risk: float) -> tuple[float, float]:
    """A mean of values in [0, 1] is surely ≤ `most` if seen at or below the first, and surely not above the second.

    This is Chernoff's bound. Unlike Clopper–Pearson it also holds for values between 0 and 1.
    """
    if not 0 < most < 1:
        return (1.0, 1.0) if most >= 1 else (-1.0, most)
    found = []
    for end, beyond in ((0.0, -1.0), (1.0, 1.0)):
        near, far = most, end
        if samples * _divergence(far, most) < log_risk:
            found.append(beyond)
            continue
        for _ in range(60):
            middle = (near + far) / 2
            near, far = (near, middle) if samples * _divergence(middle, most) >= log_risk else (middle, far)
        found.append(far)
    return found[0], found[1]


def deviations(log_risk: float, runs: float = math.inf) -> float:
    """How many standard errors an interval spans: a bound on Student's t for that many runs."""
    if runs == math.inf:
        return math.sqrt(2 * log_risk)
    return math.sqrt((runs - 1) * math.expm1(2 * log_risk / (runs - 1))) if runs > 1 + log_risk / 300 else math.inf


def half_width(run_means: Floats, log_risk: float) -> float:
    """Of the interval for a mean, from independent replications."""
    runs = len(run_means)
    if runs < 2:
        return math.inf
    return deviations(log_risk, runs) * float(np.std(run_means, ddof=1)) / math.sqrt(runs) + 1e-12


def effective_samples(run_means: Floats, variance: float, per_run: int, log_risk: float) -> float:
    """How many independent packets would tell as much as these runs, whose packets are correlated."""
    runs = len(run_means)
    if runs < 2:
        return runs
    between = float(np.var(run_means, ddof=1)) * (deviations(log_risk, runs) / deviations(log_risk)) ** 2
    return runs * (min(max(variance / between, 1.0), per_run) if between > 1e-24 else per_run)


def shortfall(chances: Floats, effects: Floats, samples: float, log_risk: float) -> float:
    """How far a mean can fall below the truth because rare events, of known chance and effect, came too seldom.

    This is Chernoff's bound for a compound Poisson sum. It is never more than the events' whole effect.
    """
    whole = float(chances @ effects)
    if whole * samples <= log_risk * float(effects.min(initial=np.inf)) or not whole:
        return whole
    tilts = log_risk / (samples * whole) * _TILTS
    tilted = np.multiply.outer(tilts, effects)
    bounds = (log_risk / samples + (tilted + np.expm1(-tilted)) @ chances) / tilts
    return min(whole, float(bounds.min()))
