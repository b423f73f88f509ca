"""`compare`: a prediction beside a measurement."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from typing import Any

from slotproof.model.arrays import Floats
from slotproof.model.clock import Time
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.hardware import MAY_BE_RANDOM, Hardware
from slotproof.model.sampled.replications import figure
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distance import normalized, wasserstein
from slotproof.model.targets import Metric
from slotproof.solver.answers.answer import Answer
from slotproof.solver.calibrate.replay import Replay, with_hardware
from slotproof.solver.explain.assumptions import assumptions
from slotproof.solver.single.complete import complete
from slotproof.solver.single.rows import Latency, Scorer, finite, latency_of, sampled_latency
from slotproof.specs.recorded.measurements import Measurement
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

FEW_PACKETS = 30
_SAMPLES = 200_000
_PERCENTILES = (5, 50, 95, 99)


@dataclass(frozen=True, kw_only=True)
class Comparison(Answer):
    direction: str
    wasserstein_ms: float
    wasserstein_normalized: float | None
    packets: int
    lost: int
    duplicates: int
    measured: Latency
    predicted: Latency
    # Predicted less measured, at p5, p50, p95 and p99.
    errors_ms: Mapping[str, float | None]
    # The distance that each of the paper's simpler models reaches.
    baselines: Mapping[str, Mapping[str, float | None]]
    phase_ms: float | None
    # The measured and the predicted sample, sorted, and where they came from.
    _samples: tuple[Floats, Floats] = field(repr=False, compare=False)
    _source: tuple[str, Cell] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        plain = ("direction", "wasserstein_ms", "wasserstein_normalized", "packets", "lost", "duplicates", "phase_ms")
        figures = {"measured": asdict(self.measured), "predicted": asdict(self.predicted)}
        found = {key: getattr(self, key) for key in plain} | figures
        return found | {"errors_ms": dict(self.errors_ms), "baselines": dict(self.baselines)} | self._context()


def measured_cell(spec: Spec, direction: str) -> tuple[Cell, list[str]]:
    """The cell that was measured, and the rules that it breaks: a measurement outranks a rule."""
    found = complete(replace(spec, named=(direction,), requirements=(), objective=None))
    if not found.has_frame:
        raise InputError(f"the spec: {found.broken[0].why}")
    return found.cell, [f"The configuration breaks {each.rule}: {each.why}" for each in found.broken]


def _baselines(hardware: Hardware, cell: Cell) -> dict[str, Hardware]:
    two_slots = Time(Fraction(2), "slots")
    wired = hardware.stated(cell.mode.range, cell.mode.scs_khz)["wired"]
    means = {
        key: Time(Fraction(sum_of(getattr(cell.mode.times, key)).mean).limit_denominator(10**9))
        for key in MAY_BE_RANDOM
    }
    return {
        "two_slots": Hardware("ideal").changed(wired=wired, gnb_receive=two_slots, gnb_prepare=two_slots),
        "no_hardware": Hardware("ideal").changed(wired=wired),
        "means_only": hardware.changed(**means),
    }


def _distances(measured: Floats, predicted: Floats) -> dict[str, Any]:
    scaled = normalized(measured, predicted)
    return {
        "wasserstein_ms": finite(wasserstein(measured, predicted)),
        "wasserstein_normalized": scaled and finite(scaled),
    }


def _errors_ms(measured: Floats, predicted: Floats) -> dict[str, float | None]:
    errors = {}
    for percentile in _PERCENTILES:
        metric = Metric("", "quantile", percentile / 100)
        error = figure(predicted, metric) - figure(measured, metric)
        errors[f"p{percentile}"] = finite(float(error))
    return errors


def compare(spec: Spec, measurement: Measurement, seed: int, samples: int | None = None) -> Comparison:
    direction, count = measurement.direction, len(measurement.latencies_ms)
    cell, notes = measured_cell(spec, direction)
    replay = Replay(spec, measurement, seed, samples or _SAMPLES)
    phase_ms = replay.best_phase_ms(cell, any_offset=False)
    measured, predicted = replay.sorted, replay.latencies_ms(cell, phase_ms)
    baselines = {}
    for name, hardware in _baselines(spec.hardware, cell).items():
        other = with_hardware(cell, hardware)
        other_phase_ms = replay.best_phase_ms(other, any_offset=False)
        baselines[name] = _distances(measured, replay.latencies_ms(other, other_phase_ms))
    notes += spec.gnb.measurement_notes if spec.gnb else ()
    if count < FEW_PACKETS:
        notes.append(f"Only {count} packets: too few for their percentiles to mean much.")
    if replay.replays:
        at_phase = ", at the phase that fits best" if replay.fits_phase else ""
        notes.append(f"The measured send times were replayed{at_phase}.")
    simulated = replace(spec, traffic=replay.traffic)
    if replay.traffic.isolated:
        prediction = latency_of(Scorer(simulated, cell, seed), direction)
    else:
        prediction = sampled_latency(predicted, Scorer(simulated, cell, seed).lost(direction))
    return Comparison(
        direction=direction,
        **_distances(measured, predicted),
        packets=count,
        lost=measurement.lost,
        duplicates=measurement.duplicates,
        measured=sampled_latency(measured, measurement.lost / (count + measurement.lost)),
        predicted=prediction,
        errors_ms=_errors_ms(measured, predicted),
        baselines=baselines,
        phase_ms=phase_ms and finite(phase_ms),
        reading=spec.reading(),
        assumptions=assumptions(simulated, searched=False),
        notes=(*spec.notes, *measurement.notes, *notes),
        _spec=spec,
        _samples=(measured, predicted),
        _source=(measurement.name, cell),
    )
