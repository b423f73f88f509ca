"""Where in the hyperperiod packets arrive in the long run, and how slowly one run gets round those places."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from slotproof.model.arrays import Floats
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.traffic import Traffic

_HARMONICS, _GAPS, _BINS = 256, 2048, 4096


def lattice(traffic: Traffic, cycle_ms: Fraction) -> int | None:
    """How many evenly spaced phases the arrivals visit, from a stated one. None if they can have any."""
    if traffic.phase_ms is None or not traffic.step_ms:
        return None
    count = (traffic.step_ms / cycle_ms).denominator
    # Between ticks no phase can be told from the next.
    return count if (cycle_ms * TICKS_PER_MS / count).denominator == 1 else None


def _transform(traffic: Traffic, turns_per_ms: Floats) -> NDArray[np.complex128]:
    """The characteristic function of a gap."""
    omega = 2 * math.pi * turns_per_ms
    if traffic.trace:
        gaps = np.sort(traffic.trace.gaps_ns)
        count = min(len(gaps), _GAPS)
        some_ms = gaps[(2 * np.arange(count) + 1) * len(gaps) // (2 * count)] / 1e6
        return np.asarray(np.exp(1j * np.multiply.outer(omega, some_ms)).mean(axis=1))
    return np.asarray(np.exp(1j * omega * traffic.gap_ms - (omega * float(traffic.sd_ms)) ** 2 / 2))


def _fading(strength: Floats) -> float:
    """The packets that act as one, if each keeps this share of the last one's phase."""
    kept = float(strength.max(initial=0))
    return (1 + kept) / (1 - kept) if kept < 1 else math.inf


def _against_frame(traffic: Traffic, cycle_ms: Fraction) -> float:
    """The peak of the arrivals' spectrum at the harmonics of the hyperperiod."""
    harmonics = np.arange(1, min(lattice(traffic, cycle_ms) or _HARMONICS, _HARMONICS))
    kept = _transform(traffic, harmonics / float(cycle_ms)) * (1 - 1e-9)
    peak = float(((1 + kept) / (1 - kept)).real.max(initial=1))
    # Gaps so even that the last harmonics have not faded may resonate with a later one.
    return max(peak, _fading(np.abs(kept[_HARMONICS // 2 :])))


def _against_each_other(traffic: Traffic) -> float:
    """UEs with nearly even gaps keep their distance, so those that collide do so again."""
    usual_ms = traffic.gap_ms
    if traffic.trace:
        gaps_ms = traffic.trace.gaps_ns / 1e6
        usual_ms = float(gaps_ms @ gaps_ms / gaps_ms.sum())
        # A few long pauses say nothing about the rhythm between them.
        usual_ms = min(usual_ms, float(np.quantile(gaps_ms[gaps_ms > 0], 0.99)))
    return _fading(np.abs(_transform(traffic, np.linspace(0.75, 2, 81) / usual_ms)))


@lru_cache(maxsize=256)
def persistence(traffic: Traffic, cycle_ms: Fraction) -> float:
    """How many packets, of all UEs, may be late together because they share a phase. Infinite for a whole run."""
    if traffic.rivals:
        return 1.0 if all(each.kind == "poisson" for each in (traffic, *traffic.rivals)) else math.inf
    if traffic.collides_by_chance and not traffic.fluctuates:
        return math.inf
    if traffic.isolated or traffic.kind == "poisson":
        return 1.0
    if traffic.kind == "trace" and traffic.trace:
        if traffic.phase_ms is not None:
            return 1.0
        places = traffic.trace.times_ns / (1e6 * float(cycle_ms)) % 1
        spectrum = np.abs(np.fft.rfft(np.histogram(places, _BINS, (0, 1))[0])[1:]) ** 2
        return traffic.ues * max(float(spectrum.max()) / len(places), 1.0)
    if not traffic.trace and not traffic.fluctuates:
        return 1.0 if traffic.finite and traffic.phase_ms is not None else math.inf
    alone = _against_frame(traffic, cycle_ms)
    if traffic.ues == 1:
        return alone
    if traffic.step_ms * _HARMONICS >= cycle_ms:
        # UEs on one coarse lattice share their phase for ever.
        alone = 1 + (alone - 1) * traffic.ues
    return max(alone, _against_each_other(traffic) if traffic.fluctuates else 1.0)
