"""The keys that have no slope: whole numbers, and times that count only in whole TTIs. Each value is tried."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from slotproof.solver.calibrate.descent import Fitter, Trial
from slotproof.solver.calibrate.free import STEPPED_KEYS, Values, stepped_variants, whole_variants
from slotproof.solver.calibrate.replay import measured_cell
from slotproof.solver.run.engine import Watcher

# Of a key's values, this many get a thorough fit at first.
_FINALISTS = 3
# These can change a k2 that is left open.
_IN_RULES = ("ue_grant", "ue_grant_large")
_FEW_PACKETS = 600
# Fits within this share of the tolerance differ by little more than the simulation's roughness.
_ALIKE = 0.25


class Option(NamedTuple):
    """Values that give the very same latencies, and one of them at work."""

    values: Sequence[float]
    fitter: Fitter


class Choice(NamedTuple):
    best: Trial
    # Each option that fits as well, the best among them.
    ties: list[tuple[Sequence[float], Trial]]


def _whole_options(fitter: Fitter, key: str) -> list[Option]:
    """Those that break the fewest rules."""
    found = []
    for value, spec in whole_variants(fitter.spec, key).items():
        cell, broken = measured_cell(spec, fitter.replay.direction)
        if fitter.replay.serves(cell):
            found.append((len(broken), Option([value], replace(fitter, spec=spec, cell=cell))))
    fewest = min((count for count, _ in found), default=0)
    return [option for count, option in found if count == fewest] or [Option(fitter.spec.space.values(key)[:1], fitter)]


def _stepped_options(fitter: Fitter, key: str, values: Values) -> list[Option]:
    replay, own = fitter.replay, float(getattr(fitter.laws, key))
    variants = stepped_variants(fitter.spec, key, own, float(fitter.cell.mode.tti_ms), fitter.yardstick.kept.max())
    fitters = {
        value: replace(
            fitter, spec=spec, cell=measured_cell(spec, replay.direction)[0] if key in _IN_RULES else fitter.cell
        )
        for value, spec in variants.items()
    }
    # With many failures, a few packets show whether two values differ.
    few, failing = replay.fewer(_FEW_PACKETS), {dial: 0.6 if dial.is_chance else x for dial, x in values.items()}
    found = []
    for _, group in groupby(fitters, lambda value: fitters[value].simulated(failing, few).tobytes()):
        alike = list(group)
        kept = next((value for value in alike if abs(value - own) < 1e-4), alike[len(alike) // 2])
        found.append(Option(alike, fitters[kept]))
    return found


def _moved_ms(trial: Trial, start: Values) -> float:
    """How far the hardware is from what the spec states."""
    fitter = trial.fitter
    times = fitter.cell_at(trial.values).mode.times
    stepped = sum(abs(getattr(times, key) - getattr(fitter.laws, key)) for key in STEPPED_KEYS)
    return float(stepped) + sum(abs(trial.values[dial] - start[dial]) for dial in fitter.dials if dial.part == "mean")


def choose(key: str, fitter: Fitter, values: Values, start: Values, watcher: Watcher) -> Choice:
    """Of values that fit all but alike, the one that moves the times least from `start` wins."""
    options = _stepped_options(fitter, key, values) if key in STEPPED_KEYS else _whole_options(fitter, key)
    yardstick, trials = fitter.yardstick, []
    for number, (_, own) in enumerate(options):
        watcher.progress(f"Fitting {key}", number, len(options))
        trials.append(own.aligned(values))
    thorough: set[int] = set()

    def as_good(share: float = _ALIKE) -> float:
        least = min(trial.misfit for trial in trials)
        return least + share * yardstick.tolerance(least)

    def refine(count: int) -> None:
        level = as_good()
        ranked = sorted(range(len(trials)), key=lambda n: (max(trials[n].misfit, level), _moved_ms(trials[n], start)))
        for number in set(ranked[:count]) - thorough:
            own, found = trials[number].fitter, trials[number].values
            trials[number] = own.descended(
                own.aligned(own.with_phase(found)).values if key.endswith("period") else found
            )
            thorough.add(number)

    refine(_FINALISTS)
    # The others get a second chance, from what the best has learnt.
    leader = min(trials, key=lambda trial: trial.misfit)
    for number in set(range(len(trials))) - thorough:
        trials[number] = min(trials[number], options[number].fitter.aligned(leader.values), key=lambda x: x.misfit)
    refine(_FINALISTS - 1)
    ties = [(option.values, trial) for option, trial in zip(options, trials) if trial.misfit <= as_good(1)]
    alike = [trial for trial in trials if trial.misfit <= as_good()]
    return Choice(min(alike, key=lambda trial: _moved_ms(trial, start)), ties)
