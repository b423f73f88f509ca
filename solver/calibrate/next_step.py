"""The command to run after a diagnosis, as it can be pasted into a shell."""

import json
import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from slotproof.constraints.standard.values import sr_periods
from slotproof.solver.calibrate.diagnosis import Diagnosis, missed_srs
from slotproof.solver.calibrate.free import senders_time
from slotproof.solver.calibrate.rhythm import Rhythm
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.recorded.measurements import Measurement
from slotproof.specs.spec import Spec

_GUESS_KHZ, _GUESS_FRAME_SLOTS = 30, 5


class Asked(NamedTuple):
    """What was typed: the words that name the spec, and those that name the measurement. Empty if no words can."""

    spec: Sequence[str] = ()
    measured: Sequence[str] = ()


def _spelt_out(spec: Spec, direction: str) -> list[str]:
    """For a spec that was given as a mapping."""
    sections = {key: value for key, value in spec.to_dict().items() if key not in ("requirements", "minimize")}
    return [direction, *(word for key, value in sections.items() for word in ("--set", f"{key}={json.dumps(value)}"))]


def _unused_name() -> str:
    names = (f"lab{f'-{number}' * (number > 1)}.yaml" for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _with(diagnosis: Diagnosis, reason: str, *words: str) -> Diagnosis:
    return replace(diagnosis, next_command=shlex.join(("slotproof", *words)), next_reason=reason)


def _to_free(diagnosis: Diagnosis, spec: Spec, direction: str, rhythm: Rhythm) -> list[str]:
    names = [senders_time(direction)]
    if diagnosis.has_tail:
        names.append("bler")
    # OAI works out its own SR period.
    elif diagnosis.cause("spread") and rhythm.period_key and spec.stack.name != "oai":
        names.append(rhythm.period_key)
    if missed_srs(diagnosis.causes, rhythm):
        names.append("sr_miss")
    elif humps := diagnosis.cause("humps"):
        names += ["bler"] if rhythm.is_round(humps.size_ms) else ["bler", "gnb_harq"]
    return names


def _takes_advice(spec: Spec, setup: Setup) -> bool:
    """`advise` starts from the file as it is."""
    restated = (key for key, entry in spec.origins.items() if entry.source != "gnb")
    untouched = all(key.startswith("hardware.") or spec.origins[key].source == "profile" for key in restated)
    return setup.stack in ("srsran", "oai") and bool(setup.searched) and untouched


def after_comparison(diagnosis: Diagnosis, spec: Spec, direction: str, rhythm: Rhythm, asked: Asked) -> Diagnosis:
    own = asked.spec or _spelt_out(spec, direction)
    directed = own if direction in own else [*own, direction]
    kinds = {each.kind for each in diagnosis.causes}
    fixable = kinds & {"offset", "spread", "humps"} or (
        diagnosis.verdict in ("slower", "faster") and "stalls" not in kinds
    )
    if fixable and asked.measured:
        free = ",".join(_to_free(diagnosis, spec, direction, rhythm))
        reason = "fit what the spec leaves out, and keep it as a profile for --hardware"
        return _with(diagnosis, reason, "fit", *own, *asked.measured, "--free", free, "--out", _unused_name())
    if (locked := diagnosis.cause("locked")) and spec.traffic.isolated:
        # Far enough apart for no packet to meet the one before.
        arrivals = {"kind": "periodic", "interval": f"{20 * locked.size_ms:g} ms"}
        setting = ("--set", f"traffic.arrivals={json.dumps(arrivals)}")
        return _with(diagnosis, "see the best and the worst phase", "predict", *directed, *setting)
    if spec.gnb and _takes_advice(spec, spec.gnb):
        return _with(diagnosis, "see what would make the cell itself faster", "advise", *own)
    return _with(diagnosis, "see where the cell's own time goes", "predict", *directed)


def after_survey(diagnosis: Diagnosis, measurement: Measurement, asked: Asked) -> Diagnosis:
    """A common cell, with the SR period that the data suggest."""
    spread = diagnosis.cause("spread")
    slots = spread.size_ms * _GUESS_KHZ / 15 if spread and measurement.direction != "DL" else 10
    periods = [period for period in sr_periods(_GUESS_KHZ, 17) if period % _GUESS_FRAME_SLOTS == 0]
    guess = f"{_GUESS_KHZ} kHz, DDDSU, sr_period {min(periods, key=lambda x: max(x / slots, slots / x))}, testbed"
    reason = "try a common cell, or better, put your gNB file in place of the sentence"
    if asked.measured:
        return _with(diagnosis, reason, "compare", guess, *asked.measured)
    return _with(diagnosis, reason, "predict", f"{measurement.direction}, {guess}")
