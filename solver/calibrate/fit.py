"""`fit`: the hardware times, and whole-number settings, that bring a prediction closest to a measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from slotproof.constraints.standard.values import cg_periods, sr_periods
from slotproof.model.arrays import Floats
from slotproof.model.clock import Time
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.hardware import MAY_BE_RANDOM, Hardware, RandomTime, Stated
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distance import wasserstein
from slotproof.model.stats.distributions import Lognormal
from slotproof.solver.answers.answer import Answer
from slotproof.solver.calibrate.compare import FEW_PACKETS, Comparison, compare, measured_cell
from slotproof.solver.calibrate.replay import Replay, with_hardware
from slotproof.solver.run.engine import Engine
from slotproof.specs.keys.hardware import hardware_to_spec, time_to_spec
from slotproof.specs.recorded.measurements import Measurement
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError, unknown

_SAMPLES = 20_000
_WHOLE_KEYS = ("sr_period", "cg_period", "lead_slots", "k2")
_ON_PATH = {"UL": ("ue_prepare", "gnb_receive", "wired"), "DL": ("gnb_prepare", "ue_receive", "wired")}
# Of a whole number's values, this many get a thorough fit.
_FINALISTS = 3
# A normalised distance above this is a poor fit.
_POOR = 0.05


@dataclass(frozen=True, kw_only=True)
class Fit(Answer):
    # A hardware profile, as a spec's `hardware` takes it.
    hardware: Mapping[str, Any]
    # What was fitted: times as a spec states them, and whole numbers.
    fitted: Mapping[str, Any]
    comparison: Comparison

    def to_dict(self) -> dict[str, Any]:
        return (
            self.comparison.to_dict() | {"hardware": dict(self.hardware), "fitted": dict(self.fitted)} | self._context()
        )


class _Trial(NamedTuple):
    distance: float
    # How far the times moved from where they started.
    moved: float
    spec: Spec


def _ms(value: float) -> Time:
    return Time(Fraction(round(abs(value) * 10_000), 10_000))


def _as_good_up_to(trials: Sequence[_Trial]) -> float:
    """The greatest distance that ties with the best of these."""
    return min(trial.distance for trial in trials) * 1.05 + 0.005


class _Fitter:
    """Each free time has a centre and, unless only its mean is free, a spread.

    The optimiser's `values` are in ms: a centre and a spread for each time in turn, and last a shift of the phase
    if that is fitted too.
    """

    def __init__(self, spec: Spec, replay: Replay, spread_is_free: Mapping[str, bool]) -> None:
        self.spec, self.replay, self.spread_is_free = spec, replay, spread_is_free
        self.cell, self.broken = measured_cell(spec, replay.direction)
        self.laws = {key: getattr(self.cell.mode.times, key) for key in spread_is_free}
        start = []
        for law in map(sum_of, self.laws.values()):
            # For a normal law, these quantiles lie one standard deviation to each side.
            start += [law.mean, (law.quantile(0.8413) - law.quantile(0.1587)) / 2]
        self.start = np.array(start)
        self.centres = range(0, len(start), 2)

    def hardware(self, values: Floats) -> Hardware:
        times: dict[str, Stated] = {}
        for index, (key, law) in zip(self.centres, self.laws.items()):
            centre = max(values[index], 0)
            spread = abs(values[index + 1] if self.spread_is_free[key] else self.start[index + 1])
            if isinstance(law, Lognormal):
                median = spread / np.sinh(law.sigma)
                shift = max(centre - median * np.exp(law.sigma**2 / 2), 0)
                times[key] = RandomTime("lognormal", (("median", _ms(median)), ("shift", _ms(shift))), law.sigma)
            elif _ms(spread).amount:
                times[key] = RandomTime("normal", (("mean", _ms(centre)), ("sd", _ms(spread))))
            else:
                times[key] = _ms(centre)
        return self.spec.hardware.changed(**times)

    def cell_at(self, values: Floats) -> Cell:
        return with_hardware(self.cell, self.hardware(values))

    def latencies_ms(self, values: Floats, ready_phase: float | None) -> Floats:
        # The phase of "ready" is what the data shows, so it stays put when the time before it moves.
        cell = self.cell_at(values)
        before = cell.mode.before(self.replay.direction).mean
        return self.replay.latencies_ms(cell, None if ready_phase is None else ready_phase - before)

    def run(self, thorough: bool) -> _Trial:
        from scipy.optimize import minimize  # slow to import

        replay, values = self.replay, self.start.copy()
        phase = replay.best_phase_ms(self.cell_at(values), any_offset=bool(self.laws))
        phase = None if phase is None else phase + self.cell.mode.before(replay.direction).mean

        def distance(trial: Floats) -> float:
            shift = trial[len(values)] if len(trial) > len(values) else 0.0
            return wasserstein(replay.sorted, self.latencies_ms(trial, None if phase is None else phase + shift))

        # A rough fit only moves each centre by the typical gap between the two distributions.
        levels = np.linspace(0.05, 0.95, 19)
        for index in self.centres:
            gaps = np.quantile(replay.sorted, levels) - np.quantile(self.latencies_ms(values, phase), levels)
            values[index] = max(values[index] + np.median(gaps), 0)
        best = np.append(values, 0.0) if replay.fits_phase else values
        for step in (0.3, 0.05) if thorough and len(values) else ():
            simplex = np.vstack([best, best + step * np.eye(len(best))])
            options: Any = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": 1e-4, "maxfev": 40 * len(best)}
            best = minimize(distance, best, method="Nelder-Mead", options=options).x
        moved = float(np.abs(np.maximum(best[self.centres], 0) - self.start[self.centres]).sum())
        return _Trial(distance(best), moved, replace(self.spec, hardware=self.hardware(best)))


def _free(names: Sequence[str], direction: str) -> tuple[dict[str, bool], list[str]]:
    """The free times, each with whether its spread is free too; and the free whole numbers."""
    allowed = (*MAY_BE_RANDOM, *(f"{key}.mean" for key in MAY_BE_RANDOM), *_WHOLE_KEYS)
    names = [name.strip().lower().removeprefix("hardware.").removeprefix("cell.") for name in names]
    for name in names:
        if name not in allowed:
            raise unknown("--free", "name", name, allowed)
        if name not in _WHOLE_KEYS and name.partition(".")[0] not in _ON_PATH.get(direction, MAY_BE_RANDOM):
            raise InputError(
                f"--free: {name} has no bearing on {direction} latency. These have: {', '.join(_ON_PATH[direction])}."
            )
    if not names:
        senders_time = "gnb_prepare" if direction == "DL" else "ue_prepare"
        return {senders_time: True}, []
    times = {name.removesuffix(".mean"): not name.endswith(".mean") for name in names if name not in _WHOLE_KEYS}
    return times, [key for key in _WHOLE_KEYS if key in names]


def _variants(spec: Spec, key: str) -> list[Spec]:
    scs = spec.space.values("scs_khz")[0]
    usual = {"sr_period": sr_periods(scs, spec.link.release), "cg_period": cg_periods(scs), "k2": range(1, 17)}
    several_stated = len(spec.space.stated.get(key, ())) > 1
    values = spec.space.numbers(key, scs) if several_stated else usual.get(key, range(16))
    offset = {key.replace("period", "offset"): None} if key.endswith("period") else {}
    return [spec.with_cell(**{key: (value,)}, **offset) for value in values]


def _best_trials(spec: Spec, replay: Replay, times: Mapping[str, bool], key: str, engine: Engine) -> list[_Trial]:
    """The values of one key that fit best, all about equally well. Those that break the fewest rules compete."""
    variants = _variants(spec, key)
    rough: dict[_Fitter, _Trial] = {}
    for number, variant in enumerate(variants):
        engine.watcher.progress(f"Fitting {key}", number, len(variants))
        fitter = _Fitter(variant, replay, times)
        if fitter.cell.usable:
            rough[fitter] = fitter.run(thorough=False)
    fewest_broken = min(len(fitter.broken) for fitter in rough)
    rivals = [fitter for fitter in rough if len(fitter.broken) == fewest_broken]
    close_enough = _as_good_up_to([rough[fitter] for fitter in rivals])
    rivals.sort(key=lambda fitter: (max(rough[fitter].distance, close_enough), rough[fitter].moved))
    finalists = [fitter.run(thorough=True) for fitter in rivals[:_FINALISTS]]
    return [trial for trial in finalists if trial.distance <= _as_good_up_to(finalists)]


def _whole_numbers(
    spec: Spec, replay: Replay, times: Mapping[str, bool], keys: Sequence[str], engine: Engine
) -> tuple[_Trial, list[str]]:
    """One key at a time. Of values that fit equally well, the one that moves the times least wins."""
    best, ties = None, {}
    # Each key but the last has a second turn, now that the later ones are fitted.
    for key in [*keys, *keys[:-1]]:
        trials = _best_trials(spec, replay, times, key, engine)
        best = min(trials, key=lambda trial: trial.moved)
        ties[key] = sorted(trial.spec.space.values(key)[0] for trial in trials)
        spec = replace(best.spec, hardware=spec.hardware)
    notes = [
        f"{key} values {', '.join(map(str, tied))} fit equally well, with other times."
        for key, tied in ties.items()
        if len(tied) > 1
    ]
    return best or _Fitter(spec, replay, times).run(thorough=True), notes


def _warnings(comparison: Comparison, times: Mapping[str, bool], replay: Replay) -> list[str]:
    measured, predicted = comparison._samples
    path = ", ".join(_ON_PATH.get(comparison.direction, MAY_BE_RANDOM))
    why = ", since the sender's clock has an unknown phase." if replay.replays else " under random arrivals."
    if len(times) > 1:
        consequence = "The split between the fitted times is arbitrary."
    else:
        consequence = "The fitted time absorbs any error in the others."
    found = [f"The data cannot separate the two ends: only the sum of {path} shows{why} {consequence}"]
    if (comparison.wasserstein_normalized or 0) > _POOR:
        found.append(
            f"The fit is poor (normalised distance {comparison.wasserstein_normalized:.3f}, above {_POOR}). "
            "Check the SR period, the pattern and the packet size, or free more with --free."
        )
    beyond = int((measured > predicted[-1] + 0.5).sum())
    if beyond >= max(2, 0.001 * len(measured)):
        found.append(
            f"{beyond} packets ({beyond / len(measured):.1%}) lie beyond anything predicted. The tail may hold "
            "retransmissions: state a BLER, or do not trust high percentiles from this profile."
        )
    return found


def fit(spec: Spec, measurement: Measurement, free: Sequence[str], engine: Engine) -> Fit:
    if (count := len(measurement.latencies_ms)) < FEW_PACKETS:
        raise InputError(
            f"{measurement.name}: too few packets to fit: {count} received, {measurement.lost} lost. "
            f"At least {FEW_PACKETS} are needed."
        )
    times, keys = _free(free, measurement.direction)
    replay = Replay(spec, measurement, engine.seed, engine.samples or _SAMPLES, most_packets=_SAMPLES)
    for key in keys[1:]:
        # Any valid start will do for a key whose turn has not come.
        if len(spec.space.stated.get(key, ())) != 1:
            spec = _variants(spec, key)[0]
    trial, ties = _whole_numbers(spec, replay, times, keys, engine)
    fitted, comparison = trial.spec, compare(trial.spec, measurement, engine.seed)
    stated = dict(fitted.hardware.changes)
    return Fit(
        hardware=hardware_to_spec(fitted.hardware),
        fitted={key: time_to_spec(stated[key]) for key in times} | {key: fitted.space.values(key)[0] for key in keys},
        comparison=comparison,
        reading=spec.reading(),
        assumptions=comparison.assumptions,
        notes=(*comparison.notes, *_warnings(comparison, times, replay), *ties),
        _spec=fitted,
    )
