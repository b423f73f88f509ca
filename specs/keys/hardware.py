"""A spec's `hardware`: a profile's name, a profile file, or times of its own."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from slotproof.model.clock import Time
from slotproof.model.radio.hardware import KEYS, MAY_BE_RANDOM, PROFILES, Hardware, RandomTime, Stated
from slotproof.specs.keys.air import AIR
from slotproof.specs.keys.layer import Entry, Layer, items, tag_of
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, at, shown, unknown
from slotproof.specs.syntax.text import plain, read_text
from slotproof.specs.syntax.tree import parse_yaml

# Each law's required and optional keys.
LAWS = {
    "normal": (("mean", "sd"), ()),
    "lognormal": (("median", "sigma"), ("shift",)),
    "uniform": (("min", "max"), ()),
    "empirical": ((), ("file", "values_ms")),
}
# The keys of `link` that are measured rather than set, and so may stand in a profile.
PROFILE_LINK = ("bler", "ul_bler", "dl_bler", "sr_miss")
POOR_PROFILE = "The hardware profile is a poor fit, so this answer may not hold for the real link."
_LONGEST_REMARK = 300


def _empirical(layer: Layer, name: str, given: dict[str, Any], place: str) -> RandomTime:
    if "file" in given:
        from slotproof.specs.recorded.measurements import read_delays

        path = layer.folder / str(given["file"])
        layer.files[name] = {"dist": "empirical", "file": str(path.resolve())}
        return RandomTime("empirical", values_ms=tuple(read_delays(path).tolist()))
    values = given.get("values_ms")
    if not isinstance(values, list | tuple) or not values:
        raise InputError(f"{place}: {name} is empirical, so it needs a file, or a list as values_ms.")
    with at(place, f"a value of {name}.values_ms"):
        return RandomTime("empirical", values_ms=tuple(float(units.number(v, 0, limits.TIME_MS)) for v in values))


def _law(layer: Layer, name: str, mapping: Mapping[str, Any], place: str) -> RandomTime:
    with at(place, f"{name}.dist"):
        dist = units.choice(tag_of(mapping, "dist"), LAWS)
    required, optional = LAWS[dist]
    given = {key: value for key, value, _ in items(mapping, name, ("dist", *required, *optional), place)}
    if missing := [key for key in required if key not in given]:
        raise InputError(f"{place}: {name} is {dist}, so it needs {' and '.join(missing)}.")
    if dist == "empirical":
        return _empirical(layer, name, given, place)
    times: dict[str, Time] = {}
    for key in (key for key in (*required, *optional) if key in given and key != "sigma"):
        with at(place, f"{name}.{key}"):
            times[key] = units.time(given[key])
    if dist == "uniform" and times["min"].unit == times["max"].unit and times["min"].amount > times["max"].amount:
        raise InputError(f"{place}: {name} has a min above its max.")
    with at(place, f"{name}.sigma"):
        return RandomTime(dist, tuple(times.items()), float(units.number(given.get("sigma", 0), 0, 2)))


def _named(layer: Layer, value: object, place: str, depth: int) -> None:
    if plain(str(value)) in PROFILES:
        layer.put("hardware.base", plain(str(value)), place)
        return
    path = layer.folder / str(value)
    if not isinstance(value, str | Path) or not (path.suffix or is_file(path)):
        raise unknown(place, "hardware profile", shown(value), (*PROFILES, "a profile's file"))
    if depth > 8:
        raise InputError(f"{place}: the profile {shown(value)} is its own base.")
    content = parse_yaml(read_text(path), str(path))
    if isinstance(content, Mapping) and list(content) == ["hardware"]:
        content = content["hardware"]
    if not isinstance(content, Mapping):
        raise InputError(f"{path}: not a hardware profile, which takes keys: base, {', '.join(KEYS)}, link.")
    layer.put("hardware.base", "reference", str(path))
    read_hardware(replace(layer, folder=path.parent, source="file"), content, str(path), depth + 1)


def is_file(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def _link(layer: Layer, mapping: object, place: str) -> None:
    for key, value, here in items(mapping, "a profile's link", PROFILE_LINK, place):
        with at(here, f"link.{key}"):
            layer.entries[f"link.{key}"] = Entry(None if value is None else AIR[key](value), here, "profile")


def _poor_fit(value: object, place: str) -> str | None:
    """It is printed beside verdicts, so it must be one short line."""
    if value is None or value is False:
        return None
    if not isinstance(value, str) or not value.strip():
        raise InputError(
            f"{place}: hardware.poor_fit is {shown(value)}. It takes words on how the fit missed, or null."
        )
    return "".join(char if char.isprintable() else "?" for char in " ".join(value.split())[:_LONGEST_REMARK])


def profile_notes(hardware: Hardware) -> tuple[str, ...]:
    return (f"{POOR_PROFILE} Its fit found that {hardware.poor_fit.rstrip('.')}.",) * bool(hardware.poor_fit)


def read_hardware(layer: Layer, value: object, place: str, depth: int = 0) -> None:
    if not isinstance(value, Mapping):
        layer.whole_hardware = True
        _named(layer, value, place, depth)
        return
    keys = ("base", *KEYS, "link", "poor_fit")
    base_first = sorted(items(value, "hardware", keys, place), key=lambda item: item[0] != "base")
    for key, stated, here in base_first:
        name = f"hardware.{key}"
        if key == "base":
            _named(layer, stated, here, depth)
        elif key == "link":
            _link(layer, stated, here)
        elif key == "poor_fit":
            layer.put(name, _poor_fit(stated, here), here)
        elif not isinstance(stated, Mapping):
            layer.files.pop(name, None)
            with at(here, name):
                layer.put(name, units.time(stated), here)
        elif key in MAY_BE_RANDOM:
            layer.files.pop(name, None)
            layer.put(name, _law(layer, name, stated, here), here)
        else:
            raise InputError(f"{here}: {name} must be a constant. These may be random: {', '.join(MAY_BE_RANDOM)}.")


def time_to_spec(time: Stated) -> str | dict[str, Any]:
    if isinstance(time, Time):
        return str(time)
    law: dict[str, Any] = {"dist": time.dist} | {name: str(value) for name, value in time.times}
    if time.dist == "lognormal":
        law["sigma"] = time.sigma
    return law | ({"values_ms": list(time.values_ms)} if time.values_ms else {})


def hardware_to_spec(hardware: Hardware) -> dict[str, Any]:
    doubt = {"poor_fit": hardware.poor_fit} if hardware.poor_fit else {}
    return doubt | {"base": hardware.base} | {key: time_to_spec(time) for key, time in hardware.changes}
