"""How far a law lies from a measurement, with the tail weighed up, and how much of that chance explains."""

import numpy as np

from slotproof.model.arrays import Floats

POINTS = 512
# The tail is weighed up to this share of the packets, and no further.
_RAREST = 1e-4
_RESAMPLES, _MOST_CLUSTER = 200, 4.0
# Standard errors. It is more than usual, since the better of two laws has been searched for.
_SURE = 3.5


def on_grid(places: Floats, weights: Floats | None = None) -> Floats:
    """Each value is shared between its two nearest points, so that a small move shows. Those past the end are gone."""
    weights = np.full(len(places), 1 / max(len(places), 1)) if weights is None else weights
    places = np.clip(places, 0, POINTS)
    below = places.astype(np.int64)
    upper = (places - below) * weights
    shares = np.bincount(below, weights - upper, POINTS + 2) + np.bincount(below + 1, upper, POINTS + 2)
    return shares[:POINTS].astype(np.float64)


def resolution_ms(latencies_ms: Floats) -> float:
    """The step to which a tool has rounded them: ping prints three digits, and on Windows whole ms."""
    for step in (1.0, 0.1):
        if np.mean(np.abs(latencies_ms / step - np.rint(latencies_ms / step)) < 1e-6) > 0.9:
            return step
    return 0.0


def unrounded(latencies_ms: Floats) -> Floats:
    """Spread over that step, since the steps would look like humps."""
    return latencies_ms + resolution_ms(latencies_ms) * (np.random.default_rng(0).random(len(latencies_ms)) - 0.5)


def cluster_size(in_order: Floats) -> float:
    """About how many packets in a row are late for one reason."""
    late = (in_order > np.quantile(in_order, 0.8)).astype(np.float64)
    late -= late.mean()
    total, size = float(late @ late), 1.0
    for lag in range(1, min(8, len(late)) if total else 0):
        if (alike := float(late[lag:] @ late[:-lag]) / total) < 2 / np.sqrt(len(late)):
            break
        size += 2 * alike
    return min(size, _MOST_CLUSTER)


class Yardstick:
    """The misfit is ∫ (√S(x) − √M(x))² dx, where S and M are the shares of the packets that are later than x.

    With the roots, a share of 1 % that is doubled counts as much as one of 50 % that is off by 6 points.
    Packets beyond `fence_ms` are left out on both sides. `independent` is how many independent packets the
    difference between the two sides is worth.
    """

    def __init__(self, latencies_ms: Floats, fence_ms: float, independent: float) -> None:
        self.kept = latencies_ms[latencies_ms <= fence_ms]
        self.fence_ms, self.beyond = fence_ms, len(latencies_ms) - len(self.kept)
        self.span_ms = max(float(np.ptp(self.kept)), 0.5)
        self.low_ms, self.step_ms = float(self.kept.min()) - self.span_ms / 4, 1.75 * self.span_ms / POINTS
        self.grid_ms = self.low_ms + self.step_ms * np.arange(POINTS)
        self._floor = max(1 / len(self.kept), _RAREST)
        own = self.shares(self.kept)
        self._roots = self._rooted(own)
        count = max(int(independent), 1)
        again = np.random.default_rng(0).multinomial(count, own / own.sum(), _RESAMPLES) / count
        # What a second measurement of the same link stays within, 19 times in 20. No grid shows less than its step.
        self._errors = self._rooted(again) - self._roots
        chance = float(np.quantile((self._errors**2).sum(axis=1), 0.95))
        self.noise = max(chance, self.step_ms * 1e-4)

    def shares(self, latencies_ms: Floats, weights: Floats | None = None) -> Floats:
        return on_grid((latencies_ms - self.low_ms) / self.step_ms, weights)

    def _rooted(self, shares: Floats) -> Floats:
        return np.sqrt((np.maximum(1 - np.cumsum(shares, axis=-1), 0) + self._floor) * self.step_ms)

    def residuals(self, shares: Floats) -> Floats:
        """The misfit is the sum of their squares."""
        if self.beyond:
            shares = shares * (self.grid_ms <= self.fence_ms + self.step_ms)
            shares = shares / max(float(shares.sum()), 0.5)
        return self._rooted(shares) - self._roots

    def tolerance(self, misfit: float) -> float:
        """How much worse is still as good. A model that misses by more than chance can be trusted less."""
        return max(self.noise, misfit / 5)

    def is_settled(self, residuals: Floats) -> bool:
        """Whether they are so small that no other law is worth a try."""
        return misfit_of(residuals) < self.noise / 2

    def clearly_better(self, residuals: Floats, others: Floats) -> bool:
        """By more than chance moves the data from one law towards the other, and by enough to matter."""
        gain, between = misfit_of(others) - misfit_of(residuals), (others - residuals)[:POINTS]
        chance = _SURE * float(np.std(self._errors @ between))
        return gain > max(chance, self.noise / 4, misfit_of(residuals) / 4)


def misfit_of(residuals: Floats) -> float:
    return float(residuals @ residuals)
