"""What `--free` names, and how its values enter a spec."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from slotproof.constraints.standard.values import cg_periods, sr_periods
from slotproof.model.clock import Time
from slotproof.model.radio.hardware import MAY_BE_RANDOM, RandomTime, Stated, Times
from slotproof.model.radio.harq import ways_of
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.stats.distributions import Delay, Lognormal
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError, unknown

WHOLE_KEYS = ("sr_period", "cg_period", "lead_slots", "k2")
# Times that count only in whole TTIs. The first two set the length of a HARQ round.
ROUND_KEYS = ("gnb_harq", "ue_feedback")
STEPPED_KEYS = ("gnb_control", "ue_grant", "ue_grant_large", *ROUND_KEYS)
BLER_KEYS = ("bler", "ul_bler", "dl_bler")
NAMES = (*MAY_BE_RANDOM, *STEPPED_KEYS, *BLER_KEYS, "sr_miss", *WHOLE_KEYS)
ON_PATH = {
    "UL": ("ue_prepare", "gnb_receive", "wired"),
    "DL": ("gnb_prepare", "ue_receive", "wired"),
    "RTT": MAY_BE_RANDOM,
}
_ONE_WAY = {"UL": ("gnb_control", "ue_grant", "ue_grant_large", "ul_bler", "sr_miss"), "DL": ("ue_feedback", "dl_bler")}
_AS_LEAD = ("radio", "gnb_mac", "gnb_phy")
_MOST_COPIES, _MOST_TTIS = 4, 40


def off_path(direction: str) -> set[str]:
    """The names that have no bearing on a packet in this direction."""
    others = [key for way, keys in _ONE_WAY.items() if direction not in (way, "RTT") for key in keys]
    return {*MAY_BE_RANDOM, *others} - set(ON_PATH[direction])


class Dial(NamedTuple):
    """One number that is fitted by small steps. The optimiser turns a chance by its root, which the misfit follows."""

    key: str
    # Of a time, "mean" or "sd". Of a BLER, the copy from 1 on.
    part: str | int = ""

    @property
    def is_chance(self) -> bool:
        return self.key in (*BLER_KEYS, "sr_miss")

    def stated(self, value: float) -> float:
        return float(f"{value**2:.3g}") if self.is_chance else round(value, 4)


# Of "ready" within the cell's cycle, for send times that are replayed.
PHASE = Dial("phase")
Values = Mapping[Dial, float]


@dataclass(frozen=True)
class Free:
    # Each random time, with whether its spread is free too.
    times: Mapping[str, bool]
    # Each chance, with its number of values. None: as many as the data clearly show.
    chances: Mapping[str, int | None]
    # The keys whose values are tried one by one.
    choices: tuple[str, ...]

    @staticmethod
    def of(names: Sequence[str], spec: Spec, direction: str) -> "Free":
        times: dict[str, bool] = {}
        chances: dict[str, int | None] = {}
        keys = set()
        for key, part in map(_parsed, names or [senders_time(direction)]):
            _check_bearing(key, direction)
            keys.add(key)
            if key in MAY_BE_RANDOM:
                times[key] = times.get(key, False) or not part
            elif key in (*BLER_KEYS, "sr_miss"):
                chances[key] = max(chances.get(key) or 0, int(part or key == "sr_miss")) or None
        if "bler" in chances and (len(chances.keys() & BLER_KEYS) > 1):
            raise InputError(
                "--free: bler is for both directions. Name it, or ul_bler and dl_bler, but not both kinds."
            )
        for key in chances.keys() & BLER_KEYS:
            if not sends_copies(spec, direction if key == "bler" else key[:2].upper()):
                raise InputError(f"--free: with one transmission, {key} shows only as loss, and not in the latencies.")
        if "bler" in chances:
            copies = chances.pop("bler")
            chances |= dict.fromkeys(bler_keys(spec, direction), copies)
        for key in sorted(keys.intersection(ROUND_KEYS)):
            if not (chances.keys() & BLER_KEYS or spec.link.errs(direction)):
                raise InputError(f"--free: {key} shows only when blocks fail. Free bler too, or state a BLER.")
        return Free(times, chances, tuple(key for key in (*WHOLE_KEYS, *STEPPED_KEYS) if key in keys))


def senders_time(direction: str) -> str:
    return "gnb_prepare" if direction == "DL" else "ue_prepare"


def sends_copies(spec: Spec, direction: str) -> bool:
    return any(harq.rounds * harq.repetitions > 1 for harq in map(spec.link.harq, ways_of(direction)))


def bler_keys(spec: Spec, direction: str) -> list[str]:
    """A BLER that is stated for one direction would win over a fitted `bler`."""
    own = [f"{way.lower()}_bler" for way in ways_of(direction)]
    return own if any(getattr(spec.link, key) for key in own) else ["bler"]


def _parsed(given: str) -> tuple[str, str]:
    name = re.sub(r"\[(\d+)\]$", r".\1", re.sub(r"^(hardware|cell|link)\.", "", given.strip().lower()))
    key, _, part = name.partition(".")
    if name in _AS_LEAD:
        raise InputError(f"--free: {name} shows only through the lead that it needs. Free lead_slots instead.")
    parts = [f"{each}.mean" for each in MAY_BE_RANDOM]
    copies = [f"{each}.{copy + 1}" for each in BLER_KEYS for copy in range(_MOST_COPIES)]
    if name not in (*NAMES, *parts, *copies):
        raise unknown("--free", "name", name, (*NAMES, *parts, "bler.2"))
    return key, part


def _check_bearing(key: str, direction: str) -> None:
    own = (*ON_PATH[direction], *(each for way in ways_of(direction) for each in _ONE_WAY[way]), "gnb_harq", "bler")
    if key not in (*own, *WHOLE_KEYS):
        raise InputError(f"--free: {key} has no bearing on {direction} latency. These have: {', '.join(own)}.")


def as_time(ms: float) -> Time:
    return Time(Fraction(round(abs(ms) * 10_000), 10_000))


def centre_and_spread(delay: Delay) -> tuple[float, float]:
    law = sum_of(delay)
    # For a normal law, these quantiles lie one standard deviation to each side.
    return law.mean, (law.quantile(0.8413) - law.quantile(0.1587)) / 2


def _time(like: Delay, centre: float, spread: float) -> Stated:
    if isinstance(like, Lognormal):
        median = spread / np.sinh(like.sigma)
        shift = max(centre - median * np.exp(like.sigma**2 / 2), 0)
        return RandomTime("lognormal", (("median", as_time(median)), ("shift", as_time(shift))), like.sigma)
    if as_time(spread).amount:
        return RandomTime("normal", (("mean", as_time(centre)), ("sd", as_time(spread))))
    return as_time(centre)


def with_values(spec: Spec, laws: Times, values: Values) -> Spec:
    """A time keeps the kind of its law in `laws`, if that is lognormal."""
    times: dict[str, Stated] = {}
    link: dict[str, Any] = {}
    for dial, value in sorted(values.items(), key=lambda item: str(item[0])):
        if dial.part == "mean":
            times[dial.key] = _time(getattr(laws, dial.key), value, values[Dial(dial.key, "sd")])
        elif dial.key == "sr_miss":
            link[dial.key] = dial.stated(value)
        elif dial.is_chance:
            link[dial.key] = (*link.get(dial.key, ()), dial.stated(value))
    return replace(spec, hardware=spec.hardware.changed(**times), link=replace(spec.link, **link))


def whole_variants(spec: Spec, key: str) -> dict[int, Spec]:
    scs = spec.space.values("scs_khz")[0]
    usual = {"sr_period": sr_periods(scs, spec.link.release), "cg_period": cg_periods(scs), "k2": range(1, 17)}
    several_stated = len(spec.space.stated.get(key, ())) > 1
    values = spec.space.numbers(key, scs) if several_stated else usual.get(key, range(16))
    offset = {key.replace("period", "offset"): None} if key.endswith("period") else {}
    return {value: spec.with_cell(**{key: (value,)}, **offset) for value in values}


def stepped_variants(spec: Spec, key: str, own: float, tti_ms: float, most_ms: float) -> dict[float, Spec]:
    """The middle of each TTI, and the value that the spec had."""
    values = {(count + 0.5) * tti_ms for count in range(min(int(most_ms / tti_ms) + 1, _MOST_TTIS))}
    times = sorted({as_time(value) for value in (*values, own)}, key=lambda time: time.amount)
    return {float(time.amount): replace(spec, hardware=spec.hardware.changed(**{key: time})) for time in times}
