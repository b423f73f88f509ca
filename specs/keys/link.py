"""A spec's `link` and `stack`: fixed settings, never searched."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from slotproof.model.clock import decimal
from slotproof.model.radio.link import Link, highest_mcs, mcs_table
from slotproof.model.radio.stack import STACKS, Stack
from slotproof.specs.keys.air import AIR, air_texts, air_to_spec, drx_entries, drx_of
from slotproof.specs.keys.layer import Layer, items
from slotproof.specs.keys.qos import asked_classes
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown


def _k2_by_slot(value: object) -> tuple[int | None, ...]:
    each = value if isinstance(value, list | tuple) else [value]
    found = tuple(None if one is None or units.words(one) == "none" else units.whole(one, 0, 128) for one in each)
    if all(one is None for one in found):
        raise Misread("grants no slot. Give a k2, or none, for each uplink slot of the frame.")
    return found


def _radius_km(value: object) -> Fraction:
    amount, unit = units.quantity(value, 'a distance such as "2 km"')
    if (unit not in ("m", "km") and amount) or amount < 0:
        raise Misread(f'is {shown(value)}. Write a distance with its unit, such as "500 m" or "2 km".')
    return amount / 1000 if unit == "m" else amount


def _sentences(value: object) -> tuple[str, ...]:
    each = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(text, str) and text.isprintable() for text in each):
        raise Misread(f"is {shown(value)}, but takes sentences.")
    return tuple(map(str, each))


LINK: dict[str, Callable[[object], Any]] = {
    "loss": lambda value: float(units.fraction(value)),
    "initial_grant": units.size,
    "bandwidth_mhz": lambda value: units.whole(value, 1, 2000, ("mhz",)),
    "prbs": lambda value: units.whole(value, 1, 275),
    "mcs": lambda value: units.whole(value, 0, 28),
    "mcs_table": lambda value: units.whole(value, 1, 3),
    "layers": lambda value: units.whole(value, 1, 8),
    "ul_mcs": lambda value: units.whole(value, 0, 28),
    "ul_mcs_table": lambda value: units.whole(value, 1, 3),
    "ul_layers": lambda value: units.whole(value, 1, 8),
    "header_bytes": lambda value: units.whole(value, 0, 1000, ("b", "bytes")),
    "ul_slot_bytes": units.size,
    "dl_slot_bytes": units.size,
    "sr_prohibit": units.time,
    "cell_radius": _radius_km,
    "release": lambda value: units.whole(value, 17, 18),
    "standalone": units.flag,
    "ues_per_slot": lambda value: units.whole(value, 1, 100_000, ("ues",)),
    "sr_resources": lambda value: units.whole(value, 1, 100_000),
    **AIR,
}
STACK: dict[str, Callable[[object], Any]] = {
    "name": lambda value: units.choice(value, (*STACKS, "none")).replace("none", ""),
    "csi_rs": units.flag,
    "k2_by_slot": _k2_by_slot,
    "min_k1": lambda value: units.whole(value, 0, 128),
    "radio_lead_slots": lambda value: units.whole(value, 0, 64),
    # A value of None would open the key, so "never" travels as -1.
    "inactivity_frames": lambda value: -1 if units.words(value) == "never" else units.whole(value, 0, 1024),
    "min_grant_prb": lambda value: units.whole(value, 1, 275),
    "grant_mcs": lambda value: units.whole(value, 0, 28),
    "usual_k1": lambda value: units.whole(value, 1, 4),
    "prach_index": lambda value: units.whole(value, 0, 262),
    "dl_arfcn": lambda value: units.whole(value, 0, 3_279_165),
    "csi_period_ms": lambda value: int(units.choice(value, ("10", "20", "40", "80"))),
    **{f"csi_{kind}_offset": lambda value: units.whole(value, 0, 10_240) for kind in ("meas", "tracking", "zp")},
    "csi_reports": lambda value: units.whole(value, 0, 1000),
    "ssb_period_ms": lambda value: int(units.choice(value, ("5", "10", "20"))),
    "ss0_index": lambda value: units.whole(value, 0, 15),
    "common_pdcch_symbols": lambda value: units.whole(value, 0, 14),
    "dmrs_position": lambda value: units.whole(value, 0, 3),
    **{f"{kind}_pucch_prbs": lambda value: units.whole(value, 0, 10**6) for kind in ("long", "short")},
    "ssb_bitmap": lambda value: units.whole(value, 0, (1 << 64) - 1),
    "sib1_symbols": lambda value: units.whole(value, 1, 14),
    "ntn": units.flag,
    "refused_keys": _sentences,
    "refused_values": _sentences,
}


def read_link(layer: Layer, mapping: object, place: str) -> None:
    for key, value, here in items(mapping, "link", (*LINK, "drx"), place):
        if key == "drx":
            for name, entry in drx_entries(value, here).items():
                layer.put(name, *entry)
            continue
        with at(here, f"link.{key}"):
            layer.put(f"link.{key}", None if value is None else LINK[key](value), here)


def read_stack(layer: Layer, value: object, place: str) -> None:
    for key, stated, here in items(value if isinstance(value, Mapping) else {"name": value}, "stack", STACK, place):
        with at(here, "stack" if key == "name" else f"stack.{key}"):
            layer.put(f"stack.{key}", None if stated is None else STACK[key](stated), here)


def link_of(layer: Layer) -> Link:
    stated = {
        key.replace("cell_radius", "cell_radius_km"): v for key, v in layer.section("link").items() if key in LINK
    }
    link = Link(**stated, drx=drx_of(layer))
    if "mcs" in stated and layer.entries["link.mcs"].source != "gnb" and (link.mcs_table, link.mcs) not in mcs_table():
        origin = layer.entries.get("link.mcs_table")
        if origin and origin.source == "gnb":
            layer.notes.append(f"The file's MCS table has no MCS {link.mcs}, so table 1 is used.")
            link = replace(link, mcs_table=1)
    for table, mcs in (link.coding("DL"), link.coding("UL")):
        if (table, mcs) not in mcs_table():
            most = highest_mcs(table)
            key = "link.mcs" if mcs == link.mcs else "link.ul_mcs"
            raise InputError(f"{layer.entries[key].place}: {key} is {mcs}. Allowed in table {table}: 0 to {most}.")
    if link.uplink_layers < (layers := link.ul_layers or link.layers):
        layer.notes.append(
            f"The uplink uses {link.uplink_layers} of the {layers} layers: more need link.release 18 (TS 38.331)."
        )
    for qos in asked_classes(layer):
        if not qos.burst_bytes and link.loss > float(qos.error_rate):
            layer.notes.append(
                f"5QI {qos.number} also allows a loss of {float(qos.error_rate):g} at most, which link.loss "
                f"exceeds. Only its delay budget is judged."
            )
    return link


def stack_of(layer: Layer) -> Stack:
    stated = layer.section("stack")
    stack = Stack(**stated)
    return replace(stack, inactivity_frames=None) if stack.inactivity_frames == -1 else stack


def _changed(value: Link | Stack) -> dict[str, Any]:
    return {f.name: getattr(value, f.name) for f in fields(value) if getattr(value, f.name) != f.default}


def link_to_spec(link: Link) -> dict[str, Any]:
    stated = _changed(link) | air_to_spec(link)
    if "sr_prohibit" in stated:
        stated["sr_prohibit"] = str(link.sr_prohibit)
    if stated.pop("cell_radius_km", None):
        stated["cell_radius"] = f"{decimal(link.cell_radius_km)} km"
    return stated


def link_texts(link: Link) -> list[str]:
    """What it states, as parts of a reading."""
    stated = {key: value for key, value in link_to_spec(link).items() if key not in (*AIR, "drx")}
    return [key if value is True else f"{key} {value}" for key, value in stated.items()] + air_texts(link)


def stack_to_spec(stack: Stack) -> str | dict[str, Any]:
    stated = {key: "never" if value is None else value for key, value in _changed(stack).items()}
    stated |= {key: list(value) for key, value in stated.items() if isinstance(value, tuple)}
    return stated if stated.keys() - {"name"} else stack.name
