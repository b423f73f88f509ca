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
from slotproof.solver.answers.answer import Answer
from slotproof.solver.calibrate.replay import Replay, with_hardware
from slotproof.solver.explain.proof import assumptions
from slotproof.solver.single.complete import complete
from slotproof.solver.single.rows import Latency, Scorer, finite, latency_of, sampled_latency
from slotproof.specs.recorded.measurements import Measurement
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

FEW_PACKETS = 30
_SAMPLES, _LEVELS = 200_000, (5, 50, 95, 99)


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
    two_slots, wired = (Time(Fraction(2), "slots"), hardware.stated(cell.mode.range, cell.mode.scs_khz)["wired"])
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


def compare(spec: Spec, measurement: Measurement, seed: int, samples: int | None = None) -> Comparison:
    direction, count = measurement.direction, len(measurement.latencies_ms)
    cell, notes = measured_cell(spec, direction)
    replay = Replay(spec, measurement, seed, samples or _SAMPLES)
    phase_ms = replay.best_phase_ms(cell, any_offset=False)
    measured, predicted = replay.sorted, replay.latencies_ms(cell, phase_ms)
    others = (with_hardware(cell, hardware) for hardware in _baselines(spec.hardware, cell).values())
    baselines = [
        _distances(measured, replay.latencies_ms(other, replay.best_phase_ms(other, False))) for other in others
    ]
    notes += [f"Only {count} packets: too few for their percentiles to mean much."] * (count < FEW_PACKETS)
    notes += [
        "The measured send times were replayed" + ", at the phase that fits best." * replay.fits_phase
    ] * replay.replays
    simulated = replace(spec, traffic=replay.traffic)
    errors = (
        float(figure(predicted, "quantile", level / 100) - figure(measured, "quantile", level / 100))
        for level in _LEVELS
    )
    return Comparison(
        direction=direction,
        **_distances(measured, predicted),
        packets=count,
        lost=measurement.lost,
        duplicates=measurement.duplicates,
        measured=sampled_latency(measured),
        predicted=latency_of(Scorer(simulated, cell, seed), direction)
        if replay.traffic.isolated
        else sampled_latency(predicted),
        errors_ms={f"p{level}": finite(error) for level, error in zip(_LEVELS, errors)},
        baselines=dict(zip(_baselines(spec.hardware, cell), baselines)),
        phase_ms=phase_ms and finite(phase_ms),
        reading=spec.reading(),
        assumptions=assumptions(simulated, searched=False),
        notes=(*spec.notes, *measurement.notes, *notes),
        _spec=spec,
        _samples=(measured, predicted),
        _source=(measurement.name, cell),
    )
