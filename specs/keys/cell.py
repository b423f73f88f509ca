"""A spec's `cell`: one value, a list or a range for each key."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from slotproof.constraints.standard.values import SPACINGS, bands
from slotproof.constraints.variables.space import KEYS, TTI_SYMBOLS, WIDEST, Space
from slotproof.model.clock import SYMBOLS, Time
from slotproof.model.radio.frame import Pattern, Special, Split
from slotproof.model.radio.link import bandwidths
from slotproof.specs.keys.layer import Layer, items
from slotproof.specs.keys.table_row import settings_of
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import Misread, at, shown, suggestion

CHOICES = {"range": tuple(SPACINGS), "access": ("grant-based", "grant-free"), "duplex": ("tdd", "fdd", "mini-slot")}
# What is well formed. Within these, whatever 3GPP forbids is left to the rules.
BOUNDS = {
    "scs_khz": (1, 7680),
    "period_slots": (1, 2560),
    "dl_slots": (0, 2560),
    "ul_slots": (0, 2560),
    "sr_period": (1, 40960),
    "cg_period": (1, 40960),
    "sr_offset": (0, 40960),
    "cg_offset": (0, 40960),
    "pucch_start": (0, 28),
    "pucch_symbols": (1, 28),
    "pdcch_symbols": (1, 3),
    "tti_symbols": (2, SYMBOLS),
    **{key: (values[0], values[-1]) for key, values in WIDEST.items()},
}
_PERIODS = ("period_slots", "sr_period", "cg_period")
_SLOTS, _SYMBOLS = ("slot", "slots"), ("symbol", "symbols")


def _lena_letters(text: str) -> str:
    """5G-LENA's DL|DL|S|UL| as DDSU."""
    slots = [slot.strip() for slot in text.strip("\"'| ").split("|")]
    if "F" in slots:
        raise Misread(
            "has an F slot, which 5G-LENA gives to either direction as the traffic asks. That is not modelled: "
            'write DL, UL or S in its place, or state "FDD" or "mini-slot".'
        )
    if wrong := [slot for slot in slots if slot not in ("DL", "UL", "S")]:
        raise Misread(f"has the slot {shown(wrong[0])}. Allowed between the bars: DL, UL and S.")
    return "".join(slot[0] for slot in slots)


def pattern(value: object) -> Pattern:
    """DDDSU or 7D1S2U; two joined by +; and DDDSU@4 where the slots do not fill the declared period."""
    most = BOUNDS["period_slots"][1]
    parts: list[str] = []
    periods = []
    for written in re.sub("[ /]", "", units.words(value).upper()).split("+"):
        text = _lena_letters(written) if "|" in written else written
        found = re.fullmatch(r"(?P<slots>(?:[0-9]{0,4}[DSU])*)(?:@(?P<period>[0-9]{1,4}))?", text[:5200])
        if not found or not text:
            raise Misread(f"is {shown(value)}. Write slots as DDDSU or 7D1S2U, and two patterns as DDDSU+DDSUU.")
        runs = [(int(count or 1), letter) for count, letter in re.findall("([0-9]*)([DSU])", found["slots"])]
        slots = sum(count for count, _ in runs)
        period = int(found["period"] or slots)
        if not 1 <= period <= most or slots > most or len(parts) == 2:
            raise Misread(f"is {shown(value)}. Allowed: one or two patterns of 1 to 2,560 slots.")
        parts.append("".join(letter * count for count, letter in runs))
        periods.append(period)
    filled = periods == [len(part) for part in parts]
    return Pattern(tuple(parts), () if filled else tuple(periods))


def special(value: object) -> Special:
    if isinstance(value, int) and value > 0:
        # A mapping that came through a YAML 1.1 reader holds 10:2:2 as a base-60 number.
        value = f"{value // 3600}:{value // 60 % 60}:{value % 60}"
    text = units.words(value).replace(" ", "")
    if text == "none":
        return ()
    found = [re.fullmatch("([0-9]{1,2}):([0-9]{1,2}):([0-9]{1,2})", part) for part in text.split("+")]
    splits = tuple(Split(*map(int, each.groups())) for each in found if each)
    if len(splits) < len(found) or len(splits) > 8 or any(sum(split) != SYMBOLS for split in splits):
        raise Misread(f"is {shown(value)}. Allowed: none, or DL:guard:UL symbols that add up to 14, such as 10:2:2.")
    return splits


def band(value: object) -> str:
    name = "n" + units.words(value).removeprefix("n")
    if name not in bands():
        hint = suggestion(name, bands())
        raise Misread(f"is {shown(value)}, which is no NR band of Release 18.{hint} Write it like n78.")
    return name


def _unit(value: object) -> str:
    return units.quantity(value, "slots, a range such as 1..8, or a time such as 10 ms")[1]


def _whole(key: str, value: object, low: int, high: int) -> int:
    """A count in the key's own unit, which may be written out."""
    own = ("khz",) if key == "scs_khz" else _SYMBOLS if key.endswith(("_symbols", "_start")) else _SLOTS
    if (unit := re.sub(".*[0-9.] ?", "", units.words(value))) in {*_SLOTS, *_SYMBOLS} - set(own):
        raise Misread(f"is {shown(value)}, but counts {own[-1].replace('khz', 'kHz')}, not {unit.rstrip('s')}s.")
    return units.whole(value, low, high, own)


def _period_in_symbols(key: str, value: object) -> int | Time:
    symbols = units.whole(value, 1, SYMBOLS * BOUNDS[key][1], _SYMBOLS)
    if symbols % SYMBOLS == 0:
        return symbols // SYMBOLS
    if symbols not in TTI_SYMBOLS or key == "period_slots":
        raise Misread(f"is {shown(value)}. Allowed: whole slots{', 2 symbols or 7 symbols' * (key != 'period_slots')}.")
    return Time(Fraction(symbols), "symbols")


def _numbers(key: str, value: object) -> Iterable[int | Time]:
    """What one item stands for: a number, a range a..b, or a period typed as a time or as one TTI."""
    low, high = BOUNDS[key]
    ends = re.split(r" ?\.\. ?", units.words(value))
    if len(ends) == 2:
        first, last = (_whole(key, end, -(10**30), 10**30) for end in ends)
        if last - first >= limits.RANGE_VALUES:
            raise Misread(f"is {shown(value)}: more than the limit of {limits.RANGE_VALUES:,} values in a range.")
        if not low <= first <= last <= high:
            raise Misread(f"is {shown(value)}. Allowed: a..b with {low} ≤ a ≤ b ≤ {high}.")
        return range(first, last + 1)
    if key in _PERIODS and _unit(value) in _SYMBOLS:
        return [_period_in_symbols(key, value)]
    if key in _PERIODS and _unit(value) in units.MS_PER_UNIT:
        time = units.time(value)
        if not 0 < time.amount <= 640:
            raise Misread(f"is {shown(value)}. Allowed: a period above 0 and up to 640 ms.")
        return [time]
    return [_whole(key, value, low, high)]


def _tti(value: object) -> int:
    found = re.fullmatch("(2|7|14)(?: ?symbols?)?", units.words(value))
    if not found:
        raise Misread(f"is {shown(value)}. Allowed: 14, 7 or 2 symbols, a list of them, or any.")
    return int(found[1])


def values(key: str, value: object) -> tuple[Any, ...] | None:
    """What a key allows, or None if it is left open."""
    if value is None:
        return None
    if isinstance(value, str) and units.words(value) in ("any", "all"):
        # Left open, the TTI would be a whole slot.
        return TTI_SYMBOLS if key == "tti_symbols" else None
    each = list(value) if isinstance(value, list | tuple | range | set) else [value]
    if not each:
        raise Misread("is an empty list. Give a value, or leave the key out.")
    if key == "tti_symbols":
        return tuple(sorted(set(map(_tti, each))))
    if key in BOUNDS:
        found: set[int | Time] = set()
        for one in dict.fromkeys(map(units.words, each)):
            found.update(_numbers(key, one))
        return tuple(sorted(found, key=lambda v: (1, v.amount) if isinstance(v, Time) else (0, v)))
    if key in CHOICES:
        chosen = {units.choice(one, CHOICES[key]) for one in each}
        return tuple(name for name in CHOICES[key] if name in chosen)
    if key == "special_slot":
        specials = sorted(set(map(special, each)))
        if len({len(splits) for splits in specials} - {0}) > 1:
            raise Misread("mixes values with different numbers of splits. Give each the same number.")
        return tuple(specials)
    return tuple(dict.fromkeys(map(pattern, each) if key == "pattern" else map(band, each)))


def fr2_part(layer: Layer, space: Space) -> str:
    """FR2-1 or FR2-2, if the spec names just one of them and the spacings in `space` do not say it all."""
    parts = [name for name in layer.get("cell.range", ()) if name.startswith("FR2")]
    if len(parts) != 1 or parts == ["FR2"]:
        return ""
    part, mhz = parts[0], layer.get("link.bandwidth_mhz")
    spacings = [scs for scs in space.values("scs_khz") if scs in SPACINGS["FR2"]]
    other_spacing = any(scs not in SPACINGS[part] for scs in spacings)
    other_channel = any(mhz in bandwidths("FR2", scs) and mhz not in bandwidths(part, scs) for scs in spacings)
    other_band = any(bands()[name].range == "FR2" and bands()[name].part != part for name in space.values("band"))
    return part if other_spacing or other_channel or other_band or layer.get("link.standalone") else ""


def read_cell(layer: Layer, mapping: object, place: str) -> None:
    for key, value, here in items(settings_of(mapping), "cell", KEYS, place):
        with at(here, f"cell.{key}"):
            layer.put(f"cell.{key}", values(key, value), here)
