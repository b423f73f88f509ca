"""Numbers, times, sizes and percentages as people type them."""

import re
from collections.abc import Iterable
from fractions import Fraction

from slotproof.model.clock import Time
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import Misread, shown, suggestion
from slotproof.specs.syntax.text import plain

NUMBER = r"[-+]?(?:[0-9]{1,30}(?:[.,][0-9]{0,30})?|[.,][0-9]{1,30})(?:e[-+]?[0-9]{1,2})?"
MS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), Fraction(1000)),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), Fraction(1)),
    **dict.fromkeys(("us", "usec", "microsecond", "microseconds"), Fraction(1, 1000)),
    **dict.fromkeys(("ns", "nsec", "nanosecond", "nanoseconds"), Fraction(1, 10**6)),
}
_DIRECTIONS = {"UL": "UL", "DL": "DL", "RTT": "RTT", "uplink": "UL", "downlink": "DL"}
_PREFIXES = {"": 1, "k": 1000, "m": 10**6, "g": 10**9}
_BYTES = {
    **{"": Fraction(1), "octet": Fraction(1), "octets": Fraction(1), "kib": Fraction(1024), "mib": Fraction(1 << 20)},
    **{prefix + unit: Fraction(size) for prefix, size in _PREFIXES.items() for unit in ("b", "byte", "bytes")},
    **{prefix + unit: Fraction(size, 8) for prefix, size in _PREFIXES.items() for unit in ("bit", "bits")},
}


def with_case_spelt_out(text: str) -> str:
    """Only a letter's case tells MB/s from Mb/s, so this goes before `plain`."""
    if unclear := re.search(r"(?<![A-Za-z])[KMG]B/S\b", text):
        raise Misread(f'"{unclear[0]}" may mean bits or bytes. Write Mbit/s or MB/s.')
    text = re.sub(r"(?<![A-Za-z])([kKmMgG])B(?=/s|ps| per s)", r"\1byte", text)
    return re.sub(r"(?<=[0-9])(\s?[KMG])b\b", r"\1bit", text)


def words(value: object) -> str:
    if value is None or isinstance(value, list | tuple | dict):
        raise Misread(f"is {shown(value)}, where one value belongs.")
    return plain(str(value))


def quantity(value: object, allowed: str) -> tuple[Fraction, str]:
    """A number, and the unit after it."""
    found = re.fullmatch(rf"({NUMBER}) ?([a-z%/]*)", words(value))
    if not found:
        raise Misread(f"is {shown(value)}. Allowed: {allowed}.")
    # Nobody ends a decimal on a third digit that is 0, nor gives a thousandth of a byte.
    grouped = r"[1-9][0-9]{0,2},[0-9]{2}0" if found[2] not in ("b", "bytes", "us", "ns") else "[1-9][0-9]{0,2},[0-9]{3}"
    if re.fullmatch(grouped, found[1]) and found[2] not in ("%", "percent"):
        raise Misread(f"is {shown(value)}, whose comma may mark thousands or decimals. Write it without.")
    return Fraction(found[1].replace(",", ".")), found[2]


def number(value: object, low: float, high: float, units: Iterable[str] = ()) -> Fraction:
    amount, unit = quantity(value, f"a number from {low:,} to {high:,}")
    if unit not in ("", *units) or not low <= amount <= high:
        raise Misread(f"is {shown(value)}. Allowed: a number from {low:,} to {high:,}.")
    return amount


def whole(value: object, low: int, high: int, units: Iterable[str] = ()) -> int:
    allowed = f"a whole number from {low:,} to {high:,}"
    amount, unit = quantity(value, allowed)
    if unit not in ("", *units) or amount.denominator != 1 or not low <= amount <= high:
        raise Misread(f"is {shown(value)}. Allowed: {allowed}.")
    return int(amount)


def time(value: object, signed: bool = False) -> Time:
    amount, unit = quantity(value, 'a time with its unit, such as "0.5 ms"')
    if not unit and amount:
        raise Misread(f'is {shown(value)}, with no unit. Write "{shown(value)} us" or "{shown(value)} ms".')
    if unit in ("slot", "slots", "symbol", "symbols"):
        found = Time(amount, unit.rstrip("s") + "s")
    elif unit in MS_PER_UNIT or not unit:
        found = Time(amount * MS_PER_UNIT.get(unit, 1))
    else:
        raise Misread(f"is {shown(value)}, with an unknown unit. Allowed: s, ms, us, µs, ns, slots, symbols.")
    if abs(found.amount) > limits.TIME_MS or (amount < 0 and not signed):
        raise Misread(f"is {shown(value)}. Allowed: a time from 0 to one hour.")
    return found


def milliseconds(value: object, signed: bool = False) -> Fraction:
    """A time that does not depend on the spacing."""
    found = time(value, signed)
    if found.unit != "ms":
        raise Misread(f"is {shown(value)}, which depends on the spacing. Allowed units: s, ms, us, µs, ns.")
    return found.amount


def size(value: object) -> int:
    amount, unit = quantity(with_case_spelt_out(value) if isinstance(value, str) else value, 'a size such as "32 B"')
    total = amount * _BYTES.get(unit, 0)
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.000 ?(b|bytes)?", plain(value)):
        raise Misread(f"is {shown(value)}, whose point may mark thousands. Write it without.")
    if total.denominator != 1 or not 1 <= total <= limits.SIZE_BYTES:
        raise Misread(f"is {shown(value)}. Allowed: whole bytes from 1 B to 1000 MB, in B, kB, KiB, MB or MiB.")
    return int(total)


def megabits_per_second(value: object) -> Fraction:
    allowed = 'a rate such as "20 Mbit/s" or "2.5 MB/s"'
    amount, unit = quantity(with_case_spelt_out(value) if isinstance(value, str) else value, allowed)
    if not (found := re.fullmatch("([kmg])(b|bits?|bytes?)(?:/s|/sec|ps)", unit)):
        raise Misread(f"is {shown(value)}. Allowed: {allowed}.")
    return amount * _PREFIXES[found[1]] * (8 if found[2].startswith("byte") else 1) / 10**6


def fraction(value: object) -> Fraction:
    """A percentage, or a number from 0 to 1."""
    amount, unit = quantity(value, "a percentage such as 99.9%, or a number such as 0.999")
    share = amount / 100 if unit in ("%", "percent") else amount
    if unit not in ("", "%", "percent") or not 0 <= share <= 1:
        hint = f' Did you mean "{shown(value)}%"?' if not unit and 1 < amount <= 100 else ""
        raise Misread(f"is {shown(value)}. Allowed: 0% to 100%, or a number from 0 to 1.{hint}")
    return share


def choice(value: object, allowed: Iterable[str]) -> str:
    names = {re.sub("[-_ ]", "", name.lower()): name for name in allowed}
    word = words(value)
    if (key := re.sub("[-_ ]", "", word)) not in names:
        raise Misread(f"is {shown(value)}.{suggestion(word, names.values())} Allowed: {', '.join(names.values())}.")
    return names[key]


def direction(value: object) -> str:
    return _DIRECTIONS[choice(value, _DIRECTIONS)]


def flag(value: object) -> bool:
    return choice(value, ("true", "false", "yes", "no", "on", "off", "1", "0")) in ("true", "yes", "on", "1")
