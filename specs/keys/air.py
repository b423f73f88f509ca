"""The keys of `link` for the air interface: block errors, DRX, pre-scheduling and a satellite's path."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from slotproof.model.clock import Time, decimal
from slotproof.model.radio.drx import Drx
from slotproof.model.radio.link import Link
from slotproof.specs.keys.layer import Layer, items
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown

DRX_KEYS = ("cycle", "on_duration", "inactivity", "offset")
_USUAL_DRX = {"on_duration": Fraction(4), "inactivity": Fraction(10)}
# DRX's longest cycle and finest step (TS 38.331 6.3.2). They also keep a hyperperiod within reach.
_LONGEST_MS, _STEP_MS = 10_240, Fraction(1, 32)
_MOST_COPIES, _LONGEST_PATH_MS = 128, 1023
_OFF = ("off", "none", "no", "false", "never")


def _is_off(value: object) -> bool:
    return not isinstance(value, Mapping | list | tuple) and units.words(value) in _OFF


def _one_bler(value: object) -> float:
    amount, unit = units.quantity(value, "a percentage such as 10%, or a fraction such as 0.1")
    if not unit and 1 <= amount < 100:
        choices = f"{decimal(amount)}% or {decimal(amount / 100)}"
        raise Misread(f"is {shown(value)}: a percentage or a fraction? A fraction is below 1. Write {choices}.")
    if (share := float(units.fraction(value))) == 1:
        raise Misread(f"is {shown(value)}, so no block would ever arrive. Allowed: below 100%.")
    return share


def _bler(value: object) -> tuple[float, ...]:
    each = list(value) if isinstance(value, list | tuple) else units.words(value).split(" then ")
    if not 1 <= len(each) <= _MOST_COPIES:
        raise Misread(f"has {len(each)} values. Allowed: 1 to {_MOST_COPIES}, one for each copy.")
    return tuple(map(_one_bler, each))


def _repetitions(value: object) -> int:
    if units.words(value) not in ("1", "2", "4", "8"):
        raise Misread(f"is {shown(value)}. Allowed: 1, 2, 4 or 8.")
    return int(units.words(value))


def _sr_miss(value: object) -> float:
    if (share := units.fraction(value)) > Fraction(1, 2):
        raise Misread(f"is {shown(value)}. Allowed: up to 50%, written as 1% or 0.01.")
    return float(share)


def _timer_ms(value: object, least: Fraction) -> Fraction:
    ms = units.milliseconds(value)
    if not least <= ms <= _LONGEST_MS or ms % _STEP_MS:
        raise Misread(f"is {shown(value)}. Allowed: steps of 1/32 ms, from {decimal(least)} to {_LONGEST_MS:,} ms.")
    return ms


def _prescheduling(value: object) -> Time | None:
    if _is_off(value):
        return None
    time = units.time(value)
    if time.unit == "ms":
        return Time(_timer_ms(value, _STEP_MS))
    if time.amount.denominator != 1 or not 1 <= time.amount <= _LONGEST_MS:
        raise Misread(f"is {shown(value)}. Allowed: 1 to {_LONGEST_MS:,} whole {time.unit}, or a time such as 5 ms.")
    return time


def _path(value: object) -> Time:
    # cellSpecificKoffset ends here, and a geostationary round trip is about half of it.
    if (time := units.time(value)).unit == "ms" and time.amount > _LONGEST_PATH_MS:
        raise Misread(f"is {shown(value)}. Allowed: up to {_LONGEST_PATH_MS:,} ms.")
    return time


_EACH_WAY: dict[str, Callable[[object], Any]] = {
    "bler": _bler,
    "max_transmissions": lambda value: units.whole(value, 1, 16),
    "repetitions": _repetitions,
}
AIR: dict[str, Callable[[object], Any]] = {
    **{prefix + key: reader for key, reader in _EACH_WAY.items() for prefix in ("", "ul_", "dl_")},
    "sr_miss": _sr_miss,
    "k1": lambda value: units.whole(value, 0, 127, ("slot", "slots")),
    "in_order": units.flag,
    "prescheduling": _prescheduling,
    "koffset": _path,
    "propagation": _path,
}


def drx_entries(value: object, place: str) -> dict[str, tuple[Fraction | None, str]]:
    """By dotted key, each value with its place. A bare time is the cycle, and None or `off` takes DRX away."""
    if value is None or _is_off(value):
        return {f"link.drx.{key}": (None, place) for key in DRX_KEYS}
    found: dict[str, tuple[Fraction | None, str]] = {}
    for key, own, here in items(value if isinstance(value, Mapping) else {"cycle": value}, "link.drx", DRX_KEYS, place):
        with at(here, f"link.drx.{key}"):
            least = _STEP_MS if key in ("cycle", "on_duration") else Fraction(0)
            found[f"link.drx.{key}"] = (None if own is None else _timer_ms(own, least), here)
    return found


def drx_of(layer: Layer) -> Drx | None:
    if not (stated := layer.section("link.drx")):
        return None

    def place(key: str) -> str:
        return layer.entries[f"link.drx.{key if key in stated else next(iter(stated))}"].place

    if "cycle" not in stated:
        raise InputError(f"{place('cycle')}: link.drx has no cycle. Add one, as in cycle: 40 ms.")
    drx = Drx(**{f"{key}_ms": ms for key, ms in (_USUAL_DRX | stated).items()})
    cycle = f"the cycle of {decimal(drx.cycle_ms)} ms"
    if drx.on_duration_ms > drx.cycle_ms:
        how = f"{'is' if 'on_duration' in stated else 'is not stated, and so'} {decimal(drx.on_duration_ms)} ms"
        raise InputError(f"{place('on_duration')}: link.drx.on_duration {how}, which is above {cycle}.")
    if drx.offset_ms >= drx.cycle_ms:
        raise InputError(f"{place('offset')}: link.drx.offset is {decimal(drx.offset_ms)} ms. Allowed: below {cycle}.")
    if assumed := [f"{key} {decimal(ms)} ms" for key, ms in _USUAL_DRX.items() if key not in stated]:
        layer.notes.append(f"Assumed for DRX: {' and '.join(assumed)}.")
    return drx


def air_to_spec(link: Link) -> dict[str, Any]:
    """Those of the stated values that are no plain numbers."""
    found: dict[str, Any] = {}
    for key in AIR:
        if isinstance(value := getattr(link, key), tuple):
            found[key] = list(value) if len(value) > 1 else value[0]
        elif isinstance(value, Time):
            found[key] = str(value)
    if link.drx:
        found["drx"] = {key: f"{decimal(getattr(link.drx, f'{key}_ms'))} ms" for key in DRX_KEYS}
    return found


def percent_text(share: float) -> str:
    return f"{decimal(Fraction(repr(share)) * 100)}%" if share >= 1e-9 or not share else f"{share:g}"


def harq_text(link: Link, way: str) -> str:
    harq = link.harq(way)
    copies = f" of {harq.repetitions} repetitions" * (harq.repetitions > 1)
    rounds = f"up to {harq.rounds} transmissions" if harq.rounds > 1 else "one transmission"
    bler = f"BLER {' then '.join(map(percent_text, harq.bler))} with " * states_bler(link, way)
    return f"{bler}{rounds}{copies}"


def states_bler(link: Link, way: str) -> bool:
    return (link.bler or getattr(link, f"{way.lower()}_bler")) is not None


def harq_texts(link: Link) -> list[str]:
    """For the directions with something to say."""
    plain = Link().harq("UL")
    own = {way: harq_text(link, way) for way in ("UL", "DL") if states_bler(link, way) or link.harq(way) != plain}
    if len(own) == 2 and own["UL"] == own["DL"]:
        return [own["UL"]]
    return [f"{way} {text}" for way, text in own.items()]


def air_texts(link: Link) -> list[str]:
    """What the link states, as parts of a reading."""
    found = harq_texts(link)
    found += [f"SR miss {percent_text(link.sr_miss)}"] * bool(link.sr_miss)
    found += [f"k1 {link.k1}"] * bool(link.k1) + ["delivery out of order"] * (not link.in_order)
    found += [str(link.drx)] * bool(link.drx)
    times = {"pre-scheduling": link.prescheduling, "propagation": link.propagation, "Koffset": link.koffset}
    return found + [f"{name} {time}" for name, time in times.items() if time]


def drx_clause(text: str) -> object:
    """What follows "DRX" in a sentence, as `drx_entries` takes it: "40 ms", or "40 ms on 8 ms inactivity 100 ms"."""
    names = "cycle|on[ _-]duration|on|inactivity|offset"
    text = re.sub(r" with (\S+ ?[a-z]+) on$", r" on \1", text.replace(" timer", ""))
    first, *rest = re.split(rf"\b({names})\b:? ?=?", text.replace("(", "").replace(")", ""))
    if not rest:
        return text
    keys, times = [re.sub("^on.*", "on_duration", name) for name in rest[::2]], rest[1::2]
    if first.strip():
        keys, times = ["cycle", *keys], [first, *times]
    if len(set(keys)) < len(keys):
        raise Misread("states one time twice.")
    return dict(zip(keys, map(str.strip, times)))
