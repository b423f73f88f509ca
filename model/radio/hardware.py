"""Hardware times: the built-in profiles, a user's changes to them, and their values at one spacing."""

from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

from slotproof.model.clock import ZERO, Time
from slotproof.model.stats.distributions import Delay, Empirical, Lognormal, Normal, Uniform

PROFILES = ("reference", "reference-cap1", "testbed", "ideal")
MAY_BE_RANDOM = ("ue_prepare", "ue_receive", "gnb_prepare", "gnb_receive", "wired")

# N1 and N2 in symbols: TS 38.214 Tables 5.3-1, 5.3-2, 6.4-1 and 6.4-2.
_CAPABILITY_1 = {15: (8, 10), 30: (10, 12), 60: (17, 23), 120: (20, 36), 480: (80, 144), 960: (160, 288)}
_CAPABILITY_2 = {15: (3.0, 5.0), 30: (4.5, 5.5), 60: (9.0, 11.0)}


@dataclass(frozen=True)
class RandomTime:
    """A law as a user states it. `times` holds its parameters that are durations."""

    dist: str
    times: tuple[tuple[str, Time], ...] = ()
    sigma: float = 0.0
    values_ms: tuple[float, ...] = ()

    def at(self, scs_khz: int) -> Delay:
        ms = {name: time.ms(scs_khz) for name, time in self.times}
        if self.dist == "normal":
            return Normal(float(ms["mean"]), float(ms["sd"])) if ms["sd"] else ms["mean"]
        if self.dist == "lognormal":
            shift = ms.get("shift", Fraction(0))
            if not (self.sigma and ms["median"]):
                return shift + ms["median"]
            return Lognormal(float(ms["median"]), self.sigma, float(shift))
        if self.dist == "uniform":
            low, high = sorted((ms["min"], ms["max"]))
            return Uniform(float(low), float(high)) if low < high else low
        values = tuple(sorted(self.values_ms))
        return Empirical(values) if values[0] < values[-1] else Fraction(repr(values[0]))


Stated = Time | RandomTime


@dataclass(frozen=True)
class Times:
    """Every hardware time at one spacing, in ms."""

    ue_prepare: Delay
    ue_grant: Fraction
    ue_grant_large: Fraction
    ue_receive: Delay
    gnb_control: Fraction
    gnb_mac: Fraction
    gnb_phy: Fraction
    gnb_receive: Delay
    gnb_prepare: Delay
    radio: Fraction
    wired: Delay
    gnb_harq: Fraction = Fraction(0)
    ue_feedback: Fraction = Fraction(0)


KEYS = tuple(field.name for field in fields(Times))


def _ms(text: str) -> Time:
    return Time(Fraction(text))


_TESTBED: dict[str, Stated] = {
    "ue_prepare": RandomTime("normal", (("mean", _ms("1.464")), ("sd", _ms("0.175")))),
    "ue_grant": _ms("0.3"),
    "ue_receive": _ms("0.7"),
    "gnb_control": _ms("0.1"),
    "gnb_mac": _ms("0.1"),
    "gnb_phy": _ms("0.01"),
    "gnb_receive": RandomTime("lognormal", (("median", _ms("0.13")), ("shift", _ms("0.27"))), sigma=0.4),
    "gnb_prepare": _ms("0.1"),
    "radio": _ms("0.5"),
    "ue_feedback": _ms("0.3"),
}


def _reference(capability_2: bool, scs_khz: int) -> dict[str, Stated]:
    # A spacing that 3GPP does not define still needs figures, so that a rule can refuse it.
    nearest = max((scs for scs in _CAPABILITY_1 if scs <= scs_khz), default=15)
    pair = _CAPABILITY_2[nearest] if capability_2 and nearest in _CAPABILITY_2 else _CAPABILITY_1[nearest]
    n1, n2 = map(Fraction, pair)
    symbols = {
        "ue_prepare": n2 / 2,
        "ue_grant": n2,
        "ue_receive": n1 / 2,
        "gnb_control": n1 / 2,
        "gnb_mac": n2 / 4,
        "gnb_phy": n2 / 4,
        "gnb_receive": n1 / 2,
        "ue_feedback": n1,
    }
    return {**{key: Time(count, "symbols") for key, count in symbols.items()}, "radio": _ms("0.05")}


@dataclass(frozen=True)
class Hardware:
    base: str = "reference"
    changes: tuple[tuple[str, Stated], ...] = ()
    # How the fit that gave these times missed its measurement, if it did. No figure depends on it.
    poor_fit: str = ""

    def changed(self, **times: Stated) -> "Hardware":
        return replace(self, changes=tuple((dict(self.changes) | times).items()))

    def stated(self, frequency_range: str, scs_khz: int) -> dict[str, Stated]:
        times: dict[str, Stated] = {}
        if self.base == "testbed":
            times |= _TESTBED
        elif self.base != "ideal":
            times |= _reference(self.base == "reference" and frequency_range == "FR1", scs_khz)
        times |= dict(self.changes)
        times.setdefault("ue_grant_large", times.get("ue_grant", ZERO))
        times.setdefault("gnb_harq", times.get("gnb_control", ZERO))
        return {key: times.get(key, ZERO) for key in KEYS}

    def at(self, frequency_range: str, scs_khz: int) -> Times:
        values: dict[str, Any] = {
            key: time.ms(scs_khz) if isinstance(time, Time) else time.at(scs_khz)
            for key, time in self.stated(frequency_range, scs_khz).items()
        }
        return Times(**values)

    def __str__(self) -> str:
        changed = ", ".join(
            f"{key} {time if isinstance(time, Time) else f'({time.dist})'}" for key, time in self.changes
        )
        return f"{self.base} hardware" + (f" with {changed}" if changed else "")
