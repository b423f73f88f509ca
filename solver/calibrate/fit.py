"""`fit`: the hardware times, error rates and whole numbers that bring a prediction closest to a measurement."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.radio.harq import ways_of
from slotproof.model.sampled.replications import arrived
from slotproof.model.stats.distributions import Lognormal
from slotproof.solver.answers.answer import Answer
from slotproof.solver.calibrate.choices import Choice, choose
from slotproof.solver.calibrate.compare import Comparison, compare, diagnosis_of
from slotproof.solver.calibrate.descent import Fitter, Trial
from slotproof.solver.calibrate.diagnosis import FEW_PACKETS, missed_srs
from slotproof.solver.calibrate.free import (
    BLER_KEYS,
    ON_PATH,
    PHASE,
    ROUND_KEYS,
    STEPPED_KEYS,
    WHOLE_KEYS,
    Dial,
    Free,
    Values,
    bler_keys,
    centre_and_spread,
    off_path,
    sends_copies,
    whole_variants,
)
from slotproof.solver.calibrate.misfit import Yardstick, cluster_size, unrounded
from slotproof.solver.calibrate.quality import poor_fit, worsened
from slotproof.solver.calibrate.replay import Replay, measured_cell
from slotproof.solver.calibrate.rhythm import Rhythm, in_step
from slotproof.solver.run.engine import Engine
from slotproof.specs.keys.air import states_bler
from slotproof.specs.keys.hardware import PROFILE_LINK, hardware_to_spec, profile_notes, time_to_spec
from slotproof.specs.keys.link import link_to_spec
from slotproof.specs.recorded.measurements import Measurement
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

# Simulated packets for each measured one, within these limits; and the most that are replayed.
_EACH, _LEAST_SAMPLES, _MOST_SAMPLES, _MOST_REPLAYED = 4, 8000, 40_000, 20_000
# A BLER grows by itself to so many values.
_MOST_COPIES = 3
_FIRST_CHANCE = 0.05
POOR_FIT = (
    "The fit is poor, so its values and their ranges mean little. Check that the cell is the one that was measured: "
    "the SR period, the pattern and the packet size. Or free other names with --free."
)


class Interval(NamedTuple):
    """Times are in ms."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Fit(Answer):
    # A hardware profile, as a spec's `hardware` takes it. Error rates are under `link`.
    hardware: Mapping[str, Any]
    # What was fitted, as a spec states it.
    fitted: Mapping[str, Any]
    # For each fitted number, as in "ue_prepare.mean" or "bler.2": the values that fit as well.
    intervals: Mapping[str, Interval]
    # Pairs of them that the data cannot tell apart.
    inseparable: tuple[tuple[str, str], ...]
    comparison: Comparison
    # How the fitted model still misses the data. None if it fits.
    poor_fit: str | None = None
    # The notes on figures that were nearer before the fit.
    _worsened: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        found = {
            "poor_fit": self.poor_fit,
            "hardware": dict(self.hardware),
            "fitted": dict(self.fitted),
            "intervals": {name: each._asdict() for name, each in self.intervals.items()},
            "inseparable": [list(pair) for pair in self.inseparable],
        }
        return self.comparison.to_dict() | found | self._context()


class _Settled(NamedTuple):
    best: Trial
    choices: Mapping[str, Choice]


class _Search:
    def __init__(self, spec: Spec, measurement: Measurement, free: Free, engine: Engine) -> None:
        self.measurement, self.free, self.engine, direction = measurement, free, engine, measurement.direction
        # Replayed packets can queue, and then one failed block changes all later ones: the misfit is rougher.
        each = _EACH if measurement.sent_ns is None else 2 * _EACH
        samples = int(np.clip(each * len(measurement.latencies_ms), _LEAST_SAMPLES, _MOST_SAMPLES))
        self.replay = replay = Replay(spec, measurement, engine.seed, engine.samples or samples, _MOST_REPLAYED)
        for key in free.choices:
            # Any valid start will do for a key that is left open.
            if key in WHOLE_KEYS and len(spec.space.stated.get(key, ())) != 1:
                variants = whole_variants(spec, key)
                spec = variants.get(10 if key.endswith("period") else -1) or next(iter(variants.values()))
        cell, _ = measured_cell(spec, direction)
        if "sr_miss" in free.chances and not cell.mode.grant_based:
            raise InputError("--free: sr_miss has no bearing on a cell with configured grants, which sends no SR.")
        replay.check_load(cell)
        self.rhythm = Rhythm.of(cell, direction)
        start: dict[Dial, float] = {}
        for key in free.times:
            start[Dial(key, "mean")], start[Dial(key, "sd")] = centre_and_spread(getattr(cell.mode.times, key))
        dials = [dial for dial in start if dial.part == "mean" or free.times[dial.key]]
        chances = [Dial(key, "" if key == "sr_miss" else 1) for key in free.chances]
        start, dials = start | dict.fromkeys(chances, _FIRST_CHANCE**0.5), dials + chances
        # Only for a locked sender does the phase change the distribution.
        if replay.fits_phase and measurement.sent_ns is not None and in_step(measurement.sent_ns, self.rhythm.cycle, 0):
            dials.append(PHASE)
        self.start, self.first = start, Fitter(spec, cell, replay, self._yardstick(), cell.mode.times, dials)

    def _yardstick(self) -> Yardstick:
        """Stalls that no retransmission could explain are left out, so that they bend no value."""
        replay, measured = self.replay, unrounded(self.replay.measured)
        low, high, late = np.quantile(measured, (0.1, 0.75, 0.98)).tolist()
        reach_ms = max(6 * (high - low), 6 * self.rhythm.rounds[1], 4 * self.rhythm.period)
        if any(key in ROUND_KEYS for key in self.free.choices):
            # A round of unknown length is as long as the tail suggests.
            reach_ms = float(np.clip(3 * (late - high), reach_ms, 4 * reach_ms))
        cluster = cluster_size(measured) if replay.replays else 1.0
        return Yardstick(measured, high + reach_ms, 1 / (cluster / len(measured) + 1 / replay.samples))

    def unfitted_ms(self, spec: Spec) -> Floats:
        """What `spec` predicts as it stands. Nothing, if it leaves a fitted key open."""
        if any(key in WHOLE_KEYS and len(spec.space.stated.get(key, ())) != 1 for key in self.free.choices):
            return np.empty(0)
        return self.replay.latencies_ms(self.first.cell, self.replay.best_phase_ms(self.first.cell, any_offset=False))

    def settled(self, fitter: Fitter, values: Values, keys: Sequence[str]) -> _Settled:
        if not keys:
            return _Settled(fitter.descended(fitter.aligned(values).values), {})
        choices = {}
        # Each key but the last has a second turn, now that the later ones are fitted.
        for key in [*keys, *keys[:-1]]:
            choices[key] = choose(key, fitter, values, self.start, self.engine.watcher)
            _, values, fitter = choices[key].best
        return _Settled(fitter.descended(values), choices)

    def _beats(self, first: Trial, second: Trial) -> bool:
        return self.first.yardstick.clearly_better(first.residuals, second.residuals)

    def _with_more(self, found: _Settled, starts: Sequence[Values]) -> _Settled:
        """With further dials, from the best of these starts."""
        _, values, fitter = found.best
        self.engine.watcher.progress("Fitting the tail", 0, 0)
        fitter = replace(fitter, dials=list(dict.fromkeys([*fitter.dials, *starts[0]])))
        # Spreads that have grown to cover the tail start afresh.
        spreads = {dial: min(x, values[dial]) for dial, x in self.start.items() if dial.part == "sd"}
        tries = [fitter.aligned({**values, **spreads, **start}) for start in starts]
        of_rounds = [key for key in self.free.choices if key in ROUND_KEYS]
        best, choices = self.settled(fitter, min(tries, key=lambda trial: trial.misfit).values, of_rounds)
        return _Settled(best, {**found.choices, **choices})

    def by_copy(self, found: _Settled, key: str, copies: int | None) -> _Settled:
        """A value for one more copy, up to the number asked for, or else for as long as that clearly fits better."""
        link, yardstick = self.first.spec.link, self.first.yardstick
        sent = max(link.harq(way).rounds * link.harq(way).repetitions for way in ways_of(self.replay.direction))
        for copy in range(2, (copies or min(_MOST_COPIES, sent - 1)) + 1):
            if not copies and yardstick.is_settled(found.best.residuals):
                break
            dial, before = Dial(key, copy), Dial(key, copy - 1)
            last = found.best.values[before]
            starts = [{before: x * last, dial: y} for x, y in ((1, last), (1, 0.1), (1, 0.5), (0.7, 0.75), (1, 0.9))]
            richer = self._with_more(found, starts)
            if not (copies or self._beats(richer.best, found.best)):
                break
            found = richer
        return found

    def with_bler(self, found: _Settled, start: Values) -> tuple[_Settled, list[str]]:
        """A BLER that nobody asked for needs a later hump in the data, and a clearly better fit."""
        fitter, direction = self.first, self.replay.direction
        stated = any(states_bler(fitter.spec.link, way) for way in ways_of(direction))
        if stated or not sends_copies(fitter.spec, direction):
            return found, []
        # The fit without a BLER has bent the times to cover any hump, so it is no help here.
        predicted = arrived(fitter.simulated(start))
        diagnosis = diagnosis_of(self.measurement, self.replay, fitter.cell_at(start), predicted)
        humps = diagnosis.cause("humps")
        if humps and missed_srs(diagnosis.causes, self.rhythm):
            return found, [f"{humps.text} Add sr_miss to --free."]
        # Packets that wait for each other blur the humps into a tail. Only losses then hint at blocks that fail.
        blurred = diagnosis.has_tail and self.replay.replays and not self.replay.alone and self.measurement.lost
        if not (seen := humps or (diagnosis.cause("spread") if blurred else None)):
            return found, []
        keys = bler_keys(fitter.spec, direction)
        blers = [{Dial(key, 1): x * seen.share**0.5 for key in keys} for x in (1, 0.7, 0.4)]
        richer = self._with_more(found._replace(best=fitter.trial(start)), blers)
        for key in keys:
            richer = self.by_copy(richer, key, None)
        jitter = found.best if humps else self._as_jitter(start)
        advice = " Free bler and gnb_harq to fit that too." * bool(humps and not self.rhythm.is_round(seen.size_ms))
        if not self._beats(richer.best, found.best) or self._beats(jitter, richer.best):
            return found, [f"{seen.text} A BLER was tried, and did not clearly fit better.{advice}"]
        doubt = " Jitter with a long tail would fit as well." * (not self._beats(richer.best, jitter))
        return richer, [f"{seen.text} A BLER was fitted too, since it clearly fits better than none.{doubt}{advice}"]

    def _as_jitter(self, start: Values) -> Trial:
        """The best fit if the fitted time has a long tail of its own."""
        skewed: dict[str, Any] = dict.fromkeys(self.free.times, Lognormal(1.0, 1.0, 0.0))
        rival = replace(self.first, laws=replace(self.first.laws, **skewed))
        return self.settled(rival, start, ()).best

    def run(self, try_bler: bool) -> tuple[_Settled, list[str]]:
        start = self.first.with_phase(self.start)
        found = self.settled(self.first, start, self.free.choices)
        if try_bler:
            return self.with_bler(found, start)
        for key, copies in self.free.chances.items():
            found = self.by_copy(found, key, copies)
        # A chance that would not show in a single packet is none.
        _, values, fitter = found.best
        unseen = [x for x in values if x.is_chance and values[x] ** 2 * len(self.replay.measured) < 1]
        return found._replace(best=fitter.trial({**values, **dict.fromkeys(unseen, 0.0)})), []


def _name(dial: Dial, values: Values) -> str:
    single = dial.key in BLER_KEYS and Dial(dial.key, 2) not in values
    return "the sender's phase" if dial == PHASE else dial.key if single or not dial.part else f"{dial.key}.{dial.part}"


def _intervals(found: _Settled) -> tuple[dict[str, Interval], list[tuple[str, str]]]:
    best, pairs = found.best, []
    fitter, values = best.fitter, best.values
    intervals = {}
    for dial, (low, high, tied) in fitter.ranges(best):
        name, own = _name(dial, values), (low, high)
        pairs += [(name, _name(other, values)) for other in tied]
        for key, choice in found.choices.items():
            # Another choice that fits as well brings its own values.
            for shift in (
                trial.values[dial] - choice.best.values[dial] for _, trial in choice.ties if dial in trial.values
            ):
                low, high = min(low, max(own[0] + shift, 0)), max(high, own[1] + shift)
                pairs += [(name, key)] * (abs(shift) > own[1] - own[0])
        high = min(high, 1) if dial.is_chance else high
        intervals[name] = Interval(*map(dial.stated, (values[dial], low, high)))
    cell = fitter.cell_at(values)
    for key, choice in found.choices.items():
        tied_values = [value for alike, _ in choice.ties for value in alike]
        if key in WHOLE_KEYS:
            intervals[key] = Interval(fitter.spec.space.values(key)[0], min(tied_values), max(tied_values))
            continue
        # Only the middles of TTIs were tried, and these three count from a symbol within one.
        margin = float(cell.mode.tti_ms) * (0.5 if key == "gnb_harq" else 1)
        ends = (max(min(tied_values) - margin, 0), max(tied_values) + margin)
        intervals[key] = Interval(*(round(x, 4) for x in (float(getattr(cell.mode.times, key)), *ends)))
    return intervals, sorted({(min(pair), max(pair)) for pair in pairs})


def _warnings(comparison: Comparison, free: Free, found: _Settled, replays: bool) -> Iterator[str]:
    measured, predicted = comparison._samples
    direction, (_, values, fitter) = comparison.direction, found.best
    if free.times:
        why = ", since the sender's clock has an unknown phase." if replays else " under random arrivals."
        if len(free.times) > 1:
            why += " The split between the fitted times is arbitrary."
        else:
            why += " The fitted time absorbs any error in the others."
        yield f"The data cannot separate the two ends: only the sum of {', '.join(ON_PATH[direction])} shows{why}"
    if direction != "RTT" and Dial("bler", 1) in values:
        yield f"The profile's BLER holds for both directions, but only the {direction} was measured."
    beyond = int((measured > predicted[-1] + 0.5).sum())
    if beyond >= max(2, 0.001 * len(measured)):
        cause = "stalls" if fitter.cell_at(values).mode.errs(direction) else "retransmissions or stalls"
        yield (
            f"{beyond} packets ({beyond / len(measured):.1%}) lie beyond anything predicted. The tail may hold "
            f"{cause}: do not trust high percentiles from this profile."
        )
    for key, choice in found.choices.items():
        if key in WHOLE_KEYS and len(choice.ties) > 1:
            tied = ", ".join(str(alike[0]) for alike, _ in choice.ties)
            yield f"{key} values {tied} fit equally well, with other times."


def _profile(spec: Spec, fitted: Spec, keys: Sequence[str]) -> dict[str, Any]:
    """Link values that an earlier profile gave are handed on."""
    handed_on = [
        key for key in PROFILE_LINK if (origin := spec.origins.get(f"link.{key}")) and origin.source == "profile"
    ]
    stated = link_to_spec(fitted.link)
    link = {key: stated.get(key, 0.0) for key in PROFILE_LINK if key in (*keys, *handed_on)}
    return hardware_to_spec(fitted.hardware) | ({"link": link} if link else {})


def _inherited_doubt(spec: Spec, direction: str) -> str:
    """A good fit clears an earlier profile's mark, unless that profile has values which this direction never meets."""
    handed_on = [key.removeprefix("link.") for key, entry in spec.origins.items() if entry.source == "profile"]
    unmet = off_path(direction) & {*dict(spec.hardware.changes), *handed_on}
    return spec.hardware.poor_fit if unmet else ""


def _marked(spec: Spec, doubt: str) -> Spec:
    hardware = replace(spec.hardware, poor_fit=doubt)
    notes = (note for note in spec.notes if note not in profile_notes(spec.hardware))
    return replace(spec, hardware=hardware, notes=(*profile_notes(hardware), *notes))


def fit(spec: Spec, measurement: Measurement, names: Sequence[str], engine: Engine) -> Fit:
    if (count := len(measurement.latencies_ms)) < FEW_PACKETS:
        raise InputError(
            f"{measurement.name}: too few packets to fit: {count} received, {measurement.lost} lost. "
            f"At least {FEW_PACKETS} are needed."
        )
    free = Free.of(names, spec, measurement.direction)
    search = _Search(spec, measurement, free, engine)
    found, notes = search.run(try_bler=not names)
    engine.watcher.progress("Finding the intervals", 0, 0)
    intervals, inseparable = _intervals(found)
    fitted = _marked(found.best.fitter.spec_at(found.best.values), _inherited_doubt(spec, measurement.direction))
    comparison = compare(fitted, measurement, engine.seed, engine.samples)
    measured, predicted = comparison._samples
    worse: list[str] = []
    if poor := poor_fit(measurement.latencies_ms, predicted):
        fitted = _marked(fitted, poor)
        worse = worsened(measured, before, predicted) if len(before := search.unfitted_ms(spec)) else []
    profile = _profile(spec, fitted, chances := [dial.key for dial in found.best.fitter.dials if dial.is_chance])
    times = dict(fitted.hardware.changes)
    stated = {
        key: time_to_spec(times[key]) for key in (*free.times, *STEPPED_KEYS) if key in (*free.times, *free.choices)
    }
    stated |= {key: profile["link"][key] for key in chances}
    stated |= {key: fitted.space.values(key)[0] for key in free.choices if key in WHOLE_KEYS}
    notes += [
        f"The data cannot tell {first} from {second}: one makes up for the other." for first, second in inseparable
    ]
    notes += _warnings(comparison, free, found, search.replay.replays)
    return Fit(
        hardware=profile,
        fitted=stated,
        intervals=intervals,
        inseparable=tuple(inseparable),
        comparison=comparison,
        reading=spec.reading(),
        assumptions=comparison.assumptions,
        notes=(*[POOR_FIT] * bool(poor), *worse, *comparison.notes, *notes),
        poor_fit=poor or None,
        _worsened=tuple(worse),
        _spec=fitted,
    )
