"""`compare`: a prediction beside a measurement."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.clock import Time
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.hardware import MAY_BE_RANDOM, Hardware
from slotproof.model.sampled.replications import figure
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distance import normalized, wasserstein
from slotproof.model.targets import Metric
from slotproof.solver.answers.answer import Answer
from slotproof.solver.calibrate.diagnosis import FEW_PACKETS, Diagnosis, diagnose, suggest
from slotproof.solver.calibrate.next_step import Asked, after_comparison, after_survey
from slotproof.solver.calibrate.replay import Replay, measured_cell, with_hardware
from slotproof.solver.calibrate.rhythm import Rhythm
from slotproof.solver.explain.assumptions import assumptions
from slotproof.solver.single.rows import Latency, finite, latency_of, sampled_latency
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.recorded.measurements import Measurement
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

_SAMPLES, _ANYTIME_SAMPLES = 200_000, 20_000
REPLAYED = "The measured send times were replayed"
_NO_WORDS = Asked()
_PERCENTILES = (5, 50, 95, 99)


@dataclass(frozen=True, kw_only=True)
class Survey(Answer):
    """What a measurement says by itself."""

    diagnosis: Diagnosis
    direction: str
    packets: int
    lost: int
    duplicates: int
    measured: Latency
    _measurement: Measurement = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        plain = {key: getattr(self, key) for key in ("direction", "packets", "lost", "duplicates")}
        return {"diagnosis": self.diagnosis.to_dict()} | plain | {"measured": asdict(self.measured)} | self._context()


@dataclass(frozen=True, kw_only=True)
class Comparison(Survey):
    wasserstein_ms: float
    wasserstein_normalized: float | None
    predicted: Latency
    # Predicted less measured, at p5, p50, p95 and p99.
    errors_ms: Mapping[str, float | None]
    # The distance that each of the paper's simpler models reaches.
    baselines: Mapping[str, Mapping[str, float | None]]
    phase_ms: float | None
    # The measured and the predicted sample, sorted.
    _samples: tuple[Floats, Floats] = field(repr=False, compare=False)
    _cell: Cell = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        plain = {key: getattr(self, key) for key in ("wasserstein_ms", "wasserstein_normalized", "phase_ms")}
        figures = {"errors_ms": dict(self.errors_ms), "baselines": dict(self.baselines)}
        return super().to_dict() | plain | {"predicted": asdict(self.predicted)} | figures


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


def _counted(measurement: Measurement) -> dict[str, Any]:
    count, lost = len(measurement.latencies_ms), measurement.lost
    return {
        "direction": measurement.direction,
        "packets": count,
        "lost": lost,
        "duplicates": measurement.duplicates,
        "measured": sampled_latency(np.sort(measurement.latencies_ms), lost / (count + lost)),
        "_measurement": measurement,
    }


def survey(measurement: Measurement, asked: Asked = _NO_WORDS) -> Survey:
    return Survey(
        diagnosis=after_survey(
            suggest(measurement).accounted(float(measurement.latencies_ms.mean())), measurement, asked
        ),
        **_counted(measurement),
        reading=f"{measurement.direction}, with no cell",
        assumptions=("packets that do not queue behind each other",),
        notes=measurement.notes,
        _spec=Spec(),
    )


def diagnosis_of(measurement: Measurement, replay: Replay, cell: Cell, predicted: Floats) -> Diagnosis:
    if not len(predicted):
        raise InputError(f"the spec: no {replay.direction} packet gets through this configuration.")
    anytime = replay.anytime_ms(cell, _ANYTIME_SAMPLES) if measurement.sent_ns is not None else predicted
    return diagnose(measurement, predicted, anytime if len(anytime) else predicted, Rhythm.of(cell, replay.direction))


def _loss_notes(measurement: Measurement, predicted: float) -> list[str]:
    """Where the two shares differ by more than chance does."""
    lost, sent = measurement.lost, len(measurement.latencies_ms) + measurement.lost
    if abs(math.sqrt(lost) - math.sqrt(predicted * sent)) < 2 or 0.5 * predicted < lost / sent < 2 * predicted:
        return []
    shown = f"{lost / sent:.2%} of the packets as lost" if lost else "no packet as lost"
    return [f"The measurement shows {shown}, and the model loses {predicted:.2%}."]


def compare(
    spec: Spec, measurement: Measurement, seed: int, samples: int | None = None, asked: Asked = _NO_WORDS
) -> Comparison:
    direction, count = measurement.direction, len(measurement.latencies_ms)
    cell, notes = measured_cell(spec, direction)
    replay = Replay(spec, measurement, seed, samples or _SAMPLES)
    replay.check_load(cell)
    phase_ms = replay.best_phase_ms(cell, any_offset=False)
    measured, predicted = replay.sorted, replay.latencies_ms(cell, phase_ms)
    diagnosis = diagnosis_of(measurement, replay, cell, predicted)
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
        notes.append(f"{REPLAYED}{at_phase}.")
    simulated = replace(spec, traffic=replay.traffic)
    if replay.traffic.isolated:
        prediction = latency_of(Scorer(simulated, cell, seed), direction)
    else:
        prediction = sampled_latency(predicted, Scorer(simulated, cell, seed).lost(direction))
    notes += _loss_notes(measurement, prediction.lost or 0.0)
    # The means of the table of figures, so that a reader can check the sum.
    diagnosis = diagnosis.accounted(float(measured.mean()), prediction.mean_ms or float(predicted.mean()))
    return Comparison(
        diagnosis=after_comparison(diagnosis, spec, direction, Rhythm.of(cell, direction), asked),
        **_counted(measurement),
        **_distances(measured, predicted),
        predicted=prediction,
        errors_ms=_errors_ms(measured, predicted),
        baselines=baselines,
        phase_ms=phase_ms and finite(phase_ms),
        reading=spec.reading(),
        assumptions=assumptions(simulated, searched=False),
        notes=(*spec.notes, *measurement.notes, *notes),
        _spec=spec,
        _samples=(measured, predicted),
        _cell=cell,
    )
