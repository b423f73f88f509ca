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
_WHOLE = ("sr_period", "cg_period", "lead_slots", "k2")
_ON_PATH = {"UL": ("ue_prepare", "gnb_receive", "wired"), "DL": ("gnb_prepare", "ue_receive", "wired")}
_FINALISTS, _POOR, _TIE = 3, 0.05, 1.05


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


class _Fitter:
    """Each free time has a centre and, unless only its mean is free, a spread."""

    def __init__(self, spec: Spec, replay: Replay, free: Mapping[str, bool]) -> None:
        self.spec, self.replay, self.free = spec, replay, free
        self.cell, self.broken = measured_cell(spec, replay.direction)
        self.laws = {key: getattr(self.cell.mode.times, key) for key in free}
        totals = [sum_of(law) for law in self.laws.values()]
        spreads = ((total.quantile(0.8413) - total.quantile(0.1587)) / 2 for total in totals)
        self.start = np.array([value for total, spread in zip(totals, spreads) for value in (total.mean, spread)])

    def hardware(self, values: Floats) -> Hardware:
        times: dict[str, Stated] = {}
        for index, (key, law) in enumerate(self.laws.items()):
            centre, spread = (max(values[2 * index], 0), abs((values if self.free[key] else self.start)[2 * index + 1]))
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
        phase = replay.best_phase_ms(self.cell_at(values), any_offset=bool(self.free))
        phase = None if phase is None else phase + self.cell.mode.before(replay.direction).mean

        def distance(trial: Floats) -> float:
            shift = trial[len(values)] if len(trial) > len(values) else 0.0
            return wasserstein(replay.sorted, self.latencies_ms(trial, None if phase is None else phase + shift))

        for index in range(0, len(values), 2):
            levels = np.linspace(0.05, 0.95, 19)
            gaps = np.quantile(replay.sorted, levels) - np.quantile(self.latencies_ms(values, phase), levels)
            values[index] = max(values[index] + np.median(gaps), 0)
        best = np.append(values, [0.0] * replay.fits_phase)
        for step in (0.3, 0.05) if thorough and len(values) else ():
            simplex = np.vstack([best, best + step * np.eye(len(best))])
            options: Any = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": 1e-4, "maxfev": 40 * len(best)}
            best = minimize(distance, best, method="Nelder-Mead", options=options).x
        moved = float(np.abs(np.maximum(best[: len(values)], 0) - self.start)[::2].sum())
        return _Trial(distance(best), moved, replace(self.spec, hardware=self.hardware(best)))


def _free(names: Sequence[str], direction: str) -> tuple[dict[str, bool], list[str]]:
    """The free times, each with whether its spread is free too; and the free whole numbers."""
    allowed = (*MAY_BE_RANDOM, *(f"{key}.mean" for key in MAY_BE_RANDOM), *_WHOLE)
    names = [name.strip().lower().removeprefix("hardware.").removeprefix("cell.") for name in names]
    for name in names:
        if name not in allowed:
            raise unknown("--free", "name", name, allowed)
        if name not in _WHOLE and name.partition(".")[0] not in _ON_PATH.get(direction, MAY_BE_RANDOM):
            raise InputError(
                f"--free: {name} has no bearing on {direction} latency. These have: {', '.join(_ON_PATH[direction])}."
            )
    times = {name.partition(".")[0]: "." not in name for name in names if name not in _WHOLE}
    return times if names else {_ON_PATH.get(direction, _ON_PATH["UL"])[0]: True}, [
        key for key in _WHOLE if key in names
    ]


def _variants(spec: Spec, key: str) -> list[Spec]:
    scs = spec.space.values("scs_khz")[0]
    usual = {"sr_period": sr_periods(scs, spec.link.release), "cg_period": cg_periods(scs), "k2": range(1, 17)}
    values = spec.space.numbers(key, scs) if len(spec.space.stated.get(key, ())) > 1 else usual.get(key, range(16))
    offset = {key.replace("period", "offset"): None} if key.endswith("period") else {}
    return [spec.with_cell(**{key: (value,)}, **offset) for value in values]


def _whole_numbers(
    spec: Spec, replay: Replay, times: Mapping[str, bool], keys: Sequence[str], engine: Engine
) -> tuple[_Trial, list[str]]:
    """One key at a time. Of values that fit equally well, the one that moves the times least wins."""
    best, ties = None, {}
    for key in [*keys, *keys[:-1]]:
        variants, rough = _variants(spec, key), []
        for number, variant in enumerate(variants):
            engine.watcher.progress(f"Fitting {key}", number, len(variants))
            fitter = _Fitter(variant, replay, times)
            rough += [(len(fitter.broken), fitter.run(False), fitter)] if fitter.cell.usable else []
        rough = [each for each in rough if each[0] == min(broken for broken, _, _ in rough)]
        enough = min(trial.distance for _, trial, _ in rough) * _TIE + 0.005
        rough.sort(key=lambda each: (max(each[1].distance, enough), each[1].moved))
        trials = [fitter.run(True) for _, _, fitter in rough[:_FINALISTS]]
        tied = [trial for trial in trials if trial.distance <= min(each.distance for each in trials) * _TIE + 0.005]
        best = min(tied, key=lambda trial: trial.moved)
        spec, ties[key] = (
            replace(best.spec, hardware=spec.hardware),
            sorted(t.spec.space.values(key)[0] for t in tied),
        )
    notes = [
        f"{key} values {', '.join(map(str, tied))} fit equally well, with other times."
        for key, tied in ties.items()
        if len(tied) > 1
    ]
    return best or _Fitter(spec, replay, times).run(True), notes


def _warnings(comparison: Comparison, times: Mapping[str, bool], replay: Replay) -> list[str]:
    measured, predicted = comparison._samples
    path = ", ".join(_ON_PATH.get(comparison.direction, MAY_BE_RANDOM))
    found = [
        f"The data cannot separate the two ends: only the sum of {path} shows"
        + (", since the sender's clock has an unknown phase." if replay.replays else " under random arrivals.")
        + (
            " The split between the fitted times is arbitrary."
            if len(times) > 1
            else " The fitted time absorbs any error in the others."
        )
    ]
    if (comparison.wasserstein_normalized or 0) > _POOR:
        found.append(
            f"The fit is poor (normalised distance {comparison.wasserstein_normalized:.3f}, above {_POOR}). "
            "Check the SR period, the pattern and the packet size, or free more with --free."
        )
    beyond = int((measured > predicted[-1] + 0.5).sum())
    if beyond >= max(2, 0.001 * len(measured)):
        found.append(
            f"{beyond} packets ({beyond / len(measured):.1%}) lie beyond anything predicted. The tail may hold "
            "retransmissions, which are not modelled: do not trust high percentiles from this profile."
        )
    return found


def fit(spec: Spec, measurement: Measurement, free: Sequence[str], engine: Engine) -> Fit:
    if (count := len(measurement.latencies_ms)) < FEW_PACKETS:
        raise InputError(
            f"{measurement.name}: too few packets to fit: {count} received, {measurement.lost} lost. "
            f"At least {FEW_PACKETS} are needed."
        )
    times, keys = _free(free, measurement.direction)
    replay = Replay(spec, measurement, engine.seed, engine.samples or _SAMPLES, _SAMPLES)
    for key in keys:
        # Any valid start will do for a key whose turn has not come.
        spec = spec if len(spec.space.stated.get(key, ())) == 1 or key == keys[0] else _variants(spec, key)[0]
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
