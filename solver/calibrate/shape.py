"""A measurement as a known body of latencies that is moved, widened, echoed by retries and held up at times."""

from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.solver.calibrate.misfit import POINTS, Yardstick, misfit_of, on_grid

_RETRIES = 7
# Beyond these, a second hump is as well a wider body, and a tail is an offset.
_MOST_RETRIED, _MOST_HELD = 0.42, 0.4
# What each part of an explanation sets free.
_PARTS = {
    "offset": ("offset_ms",),
    "spread": ("scale", "jitter_ms"),
    "humps": ("retried", "again", "spacing_ms"),
    "tail": ("held", "held_ms", "held_sigma"),
}
_ACROSS = np.linspace(-0.4, 0.4, 5)


class Shape(NamedTuple):
    # The body's lower edge moves by the offset, its width is scaled, and a normal time is added.
    offset_ms: float = 0.0
    scale: float = 1.0
    jitter_ms: float = 0.0
    # The share that comes at least one spacing later, and the share of each hump that goes on to the next.
    retried: float = 0.0
    again: float = 0.0
    spacing_ms: float = 0.0
    # The share that is held up for a lognormal time, and the median and sigma of that.
    held: float = 0.0
    held_ms: float = 0.0
    held_sigma: float = 0.0

    @property
    def humps(self) -> Floats:
        """The share in the body, and in each hump."""
        later = np.append(1.0, self.retried * self.again ** np.arange(_RETRIES))
        return -np.diff(later, append=0.0)

    @property
    def humps_ms(self) -> float:
        return float(self.humps @ np.arange(_RETRIES + 1)) * self.spacing_ms


class Found(NamedTuple):
    misfit: float
    shape: Shape
    parts: tuple[str, ...]
    residuals: Floats


class Spacings(NamedTuple):
    """Where humps are sought, and how much the spacing differs between the slots of a frame."""

    least_ms: float
    most_ms: float
    width_ms: float
    # Whether the cell has a reason for this spacing.
    expected: Callable[[float], bool]


class Shaper:
    """`body` is a sorted sample."""

    def __init__(self, yardstick: Yardstick, body: Floats, spacings: Spacings) -> None:
        self.yardstick, self.body, self.spacings = yardstick, body, spacings
        self.edge_ms = float(np.quantile(body, 0.005))
        step = max(float(np.ptp(body)), 1e-9) / (POINTS - 1)
        self._weights = on_grid((body - body[0]) / step)
        self._from_edge = body[0] + step * np.arange(POINTS) - self.edge_ms
        self._turns = 2 * np.pi * np.fft.rfftfreq(2 * POINTS, yardstick.step_ms)
        self._log_delays = np.log((np.arange(POINTS) + 0.5) * yardstick.step_ms)
        span, least = yardstick.span_ms, spacings.least_ms
        self._bounds = {
            "offset_ms": (-np.inf, np.inf),
            "scale": (0.0, np.inf),
            "jitter_ms": (0.0, span / 3),
            "retried": (0.0, _MOST_RETRIED),
            "again": (0.0, 0.7),
            "spacing_ms": (least, max(min(spacings.most_ms, span), 1.01 * least)),
            "held": (0.0, _MOST_HELD),
            "held_ms": (span / 200, 3 * span),
            # A narrower one would be a hump.
            "held_sigma": (0.7, 1.5),
        }

    def shares(self, shape: Shape) -> Floats:
        from scipy.special import ndtr  # slow to import

        moved = self.yardstick.shares(self.edge_ms + shape.offset_ms + shape.scale * self._from_edge, self._weights)
        spectrum = np.fft.rfft(moved, 2 * POINTS) * np.exp(-((self._turns * shape.jitter_ms) ** 2) / 2)
        if shape.retried:
            retries = np.arange(_RETRIES + 1)[:, None]
            delays_ms = retries * shape.spacing_ms + (retries > 0) * _ACROSS * self.spacings.width_ms
            weights = shape.humps.repeat(len(_ACROSS)) / len(_ACROSS)
            spectrum *= np.fft.rfft(on_grid(delays_ms.ravel() / self.yardstick.step_ms, weights), 2 * POINTS)
        if shape.held:
            done = ndtr((self._log_delays - np.log(shape.held_ms)) / shape.held_sigma)
            spectrum *= 1 - shape.held + shape.held * np.fft.rfft(np.diff(done, prepend=0.0), 2 * POINTS)
        return np.fft.irfft(spectrum)[:POINTS]

    def _found(self, shape: Shape, parts: tuple[str, ...] = ()) -> Found:
        residuals = self.yardstick.residuals(self.shares(shape))
        return Found(misfit_of(residuals), shape, parts, residuals)

    def range_ms(self, shape: Shape, left_out: float) -> tuple[float, float]:
        """Without this share at each end."""
        low, high = np.interp((left_out, 1 - left_out), np.cumsum(self.shares(shape)), self.yardstick.grid_ms)
        return float(low) + self.yardstick.step_ms / 2, float(high) + self.yardstick.step_ms / 2

    def _best_of(self, start: Shape, changes: Iterable[dict[str, Any]]) -> Shape:
        return min((start._replace(**change) for change in changes), key=lambda shape: self._found(shape).misfit)

    def _start(self, parts: tuple[str, ...]) -> Shape:
        """The body goes by the faster packets, which no hump or tail has touched."""
        ours, theirs = (np.quantile(each, (0.05, 0.55)) for each in (self.body, self.yardstick.kept))
        shape, step, span = Shape(), self.yardstick.step_ms, self.yardstick.span_ms
        if "spread" in parts:
            scale = float(np.ptp(theirs) / max(np.ptp(ours), step)) * (0.92 if "humps" in parts else 1)
            shape = Shape(scale=scale, jitter_ms=max(float(np.ptp(theirs)) / 10, step))
        if "offset" in parts:
            shape = shape._replace(offset_ms=float(theirs[0] - self.edge_ms - shape.scale * (ours[0] - self.edge_ms)))
        if "humps" in parts:
            spacings = np.geomspace(*self._bounds["spacing_ms"], 14).tolist()
            shape = self._best_of(
                shape, ({"retried": x, "again": x, "spacing_ms": y} for x in (0.02, 0.12) for y in spacings)
            )
        if "tail" in parts:
            tails = ((0.005, 1), (0.03, 1), (0.02, 4), (0.1, 4), (0.1, 15), (0.35, 30))
            shape = self._best_of(shape, ({"held": x, "held_ms": span / y, "held_sigma": 0.9} for x, y in tails))
        return shape

    def fitted(self, parts: tuple[str, ...]) -> Found:
        from scipy.optimize import least_squares  # slow to import

        start, free = self._start(parts), [name for part in parts for name in _PARTS[part]]
        if not free:
            return self._found(start, parts)

        def shape(values: Floats) -> Shape:
            return start._replace(**dict(zip(free, values.tolist())))

        def residuals(values: Floats) -> Floats:
            return self.yardstick.residuals(self.shares(shape(values)))

        low, high = np.array([self._bounds[name] for name in free]).T
        best = least_squares(
            residuals,
            np.clip([getattr(start, name) for name in free], low, high),
            bounds=(low, high),
            x_scale="jac",
            ftol=0.01,
            max_nfev=15,
        )
        return self._found(shape(best.x), parts)

    def explained(self, given: tuple[str, ...] = ()) -> tuple[Found, bool]:
        """The explanation with the fewest parts that none clearly beats; and whether humps are only one of several."""
        optional, levels = [part for part in _PARTS if part not in given], []
        for count in range(len(optional) + 1):
            levels.append(sorted(self.fitted((*given, *parts)) for parts in combinations(optional, count)))
            if self.yardstick.is_settled(levels[-1][0].residuals):
                break

        def beats(first: Found, second: Found) -> bool:
            return self.yardstick.clearly_better(first.residuals, second.residuals)

        rivals = next(own for own in levels if not any(beats(level[0], own[0]) for level in levels))
        best = rivals[0]
        smooth = next((each for each in rivals if "humps" not in each.parts), None)
        if smooth is None or smooth is best or beats(best, smooth):
            return best, False
        likely = self.spacings.expected(best.shape.spacing_ms) and best.shape.retried < 0.95 * _MOST_RETRIED
        return (best, True) if likely else (smooth, False)
