"""Turning the dials of one configuration until it fits best, and how far each can turn before it clearly does not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.hardware import Times
from slotproof.solver.calibrate.free import PHASE, Dial, Values, with_values
from slotproof.solver.calibrate.misfit import Yardstick, misfit_of
from slotproof.solver.calibrate.replay import Replay, with_hardware
from slotproof.specs.spec import Spec

_MOST_CHANCE = {"sr_miss": 0.5}
_MOST_BLER, _CHANCE_STEP = 0.95, 0.05
# Two values are tied together if one cannot follow the other alone without so many times the tolerance.
_TIED = 10
_MOST_DESCENTS = 3


class Trial(NamedTuple):
    residuals: Floats
    values: Values
    fitter: "Fitter"

    @property
    def misfit(self) -> float:
        return misfit_of(self.residuals)


class Range(NamedTuple):
    low: float
    high: float
    # The dials that must move with it.
    tied: frozenset[Dial]


@dataclass(frozen=True, eq=False)
class Fitter:
    """`spec` has the whole numbers and the stepped times of this try, and `cell` is what it describes."""

    spec: Spec
    cell: Cell
    replay: Replay
    yardstick: Yardstick
    # The times before any was fitted.
    laws: Times
    dials: Sequence[Dial]

    def spec_at(self, values: Values) -> Spec:
        return with_values(self.spec, self.laws, values)

    def cell_at(self, values: Values) -> Cell:
        spec, mode = self.spec_at(values), self.cell.mode
        link = replace(mode.link, **{dial.key: getattr(spec.link, dial.key) for dial in values if dial.is_chance})
        return with_hardware(replace(self.cell, mode=replace(mode, link=link)), spec.hardware)

    def simulated(self, values: Values, replay: Replay | None = None) -> Floats:
        # The phase of "ready" is what the data show, so it stays put when the time before it moves.
        cell, replay = self.cell_at(values), replay or self.replay
        phase_ms = values[PHASE] - cell.mode.before(replay.direction).mean if PHASE in values else None
        return replay.simulated_ms(cell, phase_ms)

    def with_phase(self, values: Values) -> Values:
        cell, movable = self.cell_at(values), any(dial.part == "mean" for dial in self.dials)
        if (phase_ms := self.replay.best_phase_ms(cell, any_offset=movable)) is None:
            return values
        return {**values, PHASE: phase_ms + cell.mode.before(self.replay.direction).mean}

    def _residuals(self, simulated: Floats) -> Floats:
        yardstick, lost = self.yardstick, np.isnan(simulated)
        # Packets are lost for many reasons, so the measured share is only the most that failed blocks can cost.
        too_many = max(np.sqrt(lost.mean()) - np.sqrt(self.replay.most_lost), 0) * np.sqrt(yardstick.span_ms)
        return np.append(yardstick.residuals(yardstick.shares(simulated[~lost])), too_many)

    def residuals(self, values: Values) -> Floats:
        return self._residuals(self.simulated(values))

    def trial(self, values: Values) -> Trial:
        return Trial(self.residuals(values), values, self)

    def aligned(self, values: Values) -> Trial:
        """A rough fit: only the means move, by the typical gap between the two distributions."""
        levels, direction = np.linspace(0.05, 0.75, 15), self.replay.direction
        wanted = np.quantile(self.yardstick.kept, levels)
        simulated = self.simulated(values)
        tried = [Trial(self._residuals(simulated), values, self)]
        for dial in (dial for dial in self.dials if dial.part == "mean"):
            if np.isnan(simulated).all():
                break
            gap_ms = float(np.median(wanted - np.nanquantile(simulated, levels)))
            crossings = 2 if (dial.key, direction) == ("wired", "RTT") else 1
            values = {**values, dial: max(values[dial] + gap_ms / crossings, 0)}
            simulated = self.simulated(values)
            tried.append(Trial(self._residuals(simulated), values, self))
        return min(reversed(tried), key=lambda each: each.misfit)

    @cached_property
    def _limits(self) -> Floats:
        """For each dial its least value, its greatest, and a step that is larger than the simulation's roughness."""
        kept = self.yardstick.kept
        step_ms = max(float(np.ptp(np.quantile(kept, (0.1, 0.7)))) / 15, self.yardstick.step_ms)
        step_ms = max(step_ms, float(self.cell.mode.tti_ms) / 10)

        def limits(dial: Dial) -> tuple[float, float, float]:
            if dial.is_chance:
                later_copy = dial.part not in ("", 1)
                return 0, _MOST_CHANCE.get(dial.key, _MOST_BLER) ** 0.5, _CHANCE_STEP * (2 if later_copy else 1)
            if dial == PHASE:
                return -np.inf, np.inf, step_ms
            return 0, max(float(kept.max()), 2 * step_ms) if dial.part == "mean" else self.yardstick.span_ms, step_ms

        return np.array([limits(dial) for dial in self.dials]).reshape(-1, 3).T

    def _at(self, values: Values, point: Floats) -> Values:
        low, high, _ = self._limits
        return {**values, **dict(zip(self.dials, np.clip(point, low, high).tolist()))}

    def _point(self, values: Values) -> Floats:
        return np.asarray(np.clip([values[dial] for dial in self.dials], *self._limits[:2]))

    def _slopes(self, values: Values, here: Floats) -> Floats:
        """Of the residuals, in a column for each dial."""
        point, (_, high, steps) = self._point(values), self._limits
        steps = np.where(point + steps > high, -steps, steps)
        moved = (self.residuals(self._at(values, point + move)) for move in np.diag(steps))
        return np.array([(each - here) / step for each, step in zip(moved, steps)]).T

    def descended(self, values: Values) -> Trial:
        """A simulation's roughness can end a descent early, so one that got somewhere is followed by another."""
        best = self.trial(values)
        for _ in range(_MOST_DESCENTS if self.dials else 0):
            before, best = best, self._descent(best.values)
            if best.misfit < self.yardstick.noise or before.misfit - best.misfit < self.yardstick.noise / 4:
                break
        return best

    def _descent(self, values: Values) -> Trial:
        from scipy.optimize import least_squares  # slow to import

        start, (low, high, steps) = self._point(values), self._limits
        # A faint pull to the start keeps still whatever the data say nothing about.
        pull = np.diag(0.02 * np.sqrt(self.yardstick.noise) / steps)
        known: dict[bytes, Floats] = {}

        def own(move: Floats) -> Floats:
            if (key := move.tobytes()) not in known:
                known[key] = self.residuals(self._at(values, start + move))
            return known[key]

        def pulled(move: Floats) -> Floats:
            return np.append(own(move), pull @ move)

        def slopes(move: Floats) -> Floats:
            return np.vstack([self._slopes(self._at(values, start + move), own(move)), pull])

        best = least_squares(
            pulled,
            np.zeros(len(start)),
            slopes,
            bounds=(low - start, high - start),
            method="dogbox",
            x_scale=3 * steps,
            ftol=0.01,
            xtol=None,
            max_nfev=8,
        )
        return Trial(own(best.x), self._at(values, start + best.x), self)

    def ranges(self, best: Trial) -> Iterator[tuple[Dial, Range]]:
        """How far each dial goes within the tolerance, while the others make up for it as well as they can."""
        slopes = self._slopes(best.values, best.residuals) if self.dials else np.zeros(0)
        for index, dial in enumerate(self.dials):
            if dial != PHASE:
                (low, below), (high, above) = (self._end(best, slopes, index, side) for side in (-1, 1))
                yield dial, Range(low, high, below | above)

    def _end(self, best: Trial, slopes: Floats, index: int, side: int) -> tuple[float, frozenset[Dial]]:
        tolerance, start, (low, high, steps) = (
            self.yardstick.tolerance(best.misfit),
            self._point(best.values),
            self._limits,
        )
        others = np.arange(len(start)) != index
        damping = np.diag(0.02 * np.sqrt(tolerance) / steps[others])
        make_up = np.linalg.pinv(np.vstack([slopes[:, others], damping]))[:, : len(slopes)]
        way = np.ones(len(start))
        way[others] = -make_up @ slopes[:, index]

        def excess(distance: float) -> tuple[float, Floats]:
            point = np.clip(start + side * distance * way, low, high)
            residuals = self.residuals(self._at(best.values, point))
            found = [(misfit_of(residuals), point)]
            if found[0][0] > best.misfit + tolerance and others.any():
                point = point.copy()
                point[others] -= make_up @ residuals
                found.append((self.trial(self._at(best.values, point)).misfit, np.clip(point, low, high)))
            misfit, point = min(found, key=lambda each: each[0])
            return (misfit - best.misfit) / tolerance, point

        room = float((high if side > 0 else low)[index] - start[index]) * side
        distance = min(np.sqrt(tolerance) / max(float(np.linalg.norm(slopes @ way)), 1e-12), 4 * steps[index], room)
        inside, outside, reached = 0.0, room, start
        # The misfit grows about as the square of the distance. The end that is given lies just outside.
        for _ in range(6 if room > 0 else 0):
            over, point = excess(distance)
            if over <= 1:
                inside, reached = distance, point
            else:
                outside, reached = distance, point if over < 2 else reached
            if 1 < over < 2 or inside >= 0.75 * outside:
                break
            distance *= float(np.clip(np.sqrt(1.4 / max(over, 1e-9)), 0.25, 4))
            distance = min(distance, room) if outside == room and over <= 1 else distance
            if not inside < distance <= outside or (distance == outside and over > 1):
                distance = (inside + outside) / 2
        return float(start[index] + side * outside), frozenset(self._tied(best, reached, index, tolerance))

    def _tied(self, best: Trial, reached: Floats, index: int, tolerance: float) -> Iterator[Dial]:
        moved = np.abs(reached - self._point(best.values)) > self._limits[2]
        own = self.dials[index]
        # A spread follows its mean to 0, where the law is cut off. That is no news.
        for dial in (dial for dial, far in zip(self.dials, moved) if far and (dial.part == "sd") == (own.part == "sd")):
            if dial == own:
                continue
            held_back = {**self._at(best.values, reached), dial: best.values[dial]}
            if self.trial(held_back).misfit > best.misfit + _TIED * tolerance:
                yield dial
