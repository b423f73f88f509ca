"""The use cases of TS 22.104, as a flow's keys."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from slotproof.model.clock import decimal
from slotproof.model.radio.link import read_table
from slotproof.specs.keys.layer import Entry
from slotproof.specs.keys.traffic import interval_ms, interval_text
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown

# What a row says, and no other key of a flow does.
USE_CASE_KEYS = ("interval", "latency", "survival", "availability", "radio_links")


@cache
def use_cases() -> dict[str, dict[str, str]]:
    return {row["id"]: row for row in read_table("slotproof.constraints.standard", "use_cases.csv")}


def _is_open(text: str) -> bool:
    return ".." in text or ";" in text


def _least(text: str) -> Fraction:
    return Fraction(text.replace("..", ";").split(";")[0])


def packet_reliability(availability: Fraction, spare_packets: int) -> Fraction:
    """The service fails when one more than the spare packets are lost in a row. TS 22.104 Table 5.1-1.

    The share that may be lost is rounded down to three figures.
    """
    if availability == 1 or not spare_packets:
        return availability
    lost = float(1 - availability) ** (1 / (spare_packets + 1))
    unit = Fraction(10) ** (math.floor(math.log10(lost) + 1e-9) - 2)
    return Fraction(1 - math.floor(lost / unit + 1e-6) * unit)


class _Filler:
    """Gives a flow the keys that its row fixes, and lists those that the row leaves to the user."""

    def __init__(self, stated: Mapping[str, Entry], title: str) -> None:
        self.stated, self.title, self.place = stated, title, stated["use_case"].place
        with at(self.place, f"{title}.use_case"):
            self.row = use_cases()[units.choice(stated["use_case"].value, use_cases())]
        self.keys: dict[str, Any] = {}
        self.missing: list[str] = []

    def _read(self, key: str, reader: Any) -> Any:
        with at(self.stated[key].place, f"{self.title}.{key}"):
            return reader(self.stated[key].value)

    def _ask(self, key: str, values: str, unit: str = "") -> None:
        given = f"{values.replace('..', ' to ').replace(';', ' or ')} {unit}".strip() if values else "the row has none"
        self.missing.append(f"{key} ({given})")

    def _interval(self) -> Fraction | None:
        row, arrivals = self.row, self.stated.get("arrivals")
        own = dict(arrivals.value) if arrivals and isinstance(arrivals.value, Mapping) else {}
        if arrivals and not own:
            own = {"kind": arrivals.value}
        kind = own.setdefault("kind", "periodic" if row["traffic"] == "periodic" else "poisson")
        interval = None
        if "interval" in self.stated:
            interval = self._read("interval", interval_ms)
        elif arrivals and "interval" in own:
            with at(arrivals.place, f"{self.title}.arrivals.interval"):
                interval = interval_ms(own["interval"])
        elif str(kind).lower() not in ("random", "trace", "empirical"):
            if not row["interval_ms"] or _is_open(row["interval_ms"]):
                self._ask("interval", row["interval_ms"], "ms")
                return None
            interval = Fraction(row["interval_ms"])
        self.keys["arrivals"] = own | ({"interval": interval_text(interval)} if interval is not None else {})
        return interval

    def _size(self) -> None:
        row = self.row
        if self.stated.keys() & {"size", "rate"} or "file" in self.keys.get("arrivals", {}):
            return
        if row["bytes_min"] not in ("", row["bytes_max"]):
            self._ask("size", f"{row['bytes_min']}..{row['bytes_max']}", "B")
        elif row["bytes_max"]:
            self.keys["size"] = row["bytes_max"]
        elif row["bit_rate_mbps"]:
            self.keys["rate"] = f"{row['bit_rate_mbps']} Mbit/s"
        else:
            self._ask("size", "")

    def _time(self, key: str, interval: Fraction | None) -> Fraction | None:
        """A range that goes with the interval's follows the interval."""
        text, intervals = self.row[f"{key}_ms"] or "0", self.row["interval_ms"]
        if key in self.stated:
            return Fraction(self._read(key, units.milliseconds))
        if not _is_open(text):
            return Fraction(text)
        if ".." in text and interval:
            return interval * _least(text) / _least(intervals)
        if ".." not in text or not any(each.startswith("interval") for each in self.missing):
            self._ask(key, text, "ms")
        return None

    def _directions(self) -> list[str]:
        stated = str(self.stated["direction"].value).upper() if "direction" in self.stated else ""
        one_way = [stated] if stated in ("UL", "DL") else ["UL"] * self.row["remark"].startswith("uplink")
        if "radio_links" in self.stated:
            links = self._read("radio_links", lambda value: units.whole(value, 1, 2))
        elif _is_open(self.row["radio_links"]) and not one_way:
            self._ask("radio_links", self.row["radio_links"])
            return []
        else:
            links = int(_least(self.row["radio_links"]))
        # From UE to UE a packet goes up and then down, as in a round trip.
        return ["RTT"] if links == 2 else one_way if one_way and stated != "BOTH" else ["UL", "DL"]

    def _requirements(self, interval: Fraction | None) -> str:
        """Returns how they came about."""
        row, directions = self.row, self._directions()
        latency, survival = self._time("latency", interval), self._time("survival", interval)
        if self.missing or latency is None or survival is None:
            return ""
        availability, which = Fraction(row["availability_min_pct"]) / 100, ""
        if "availability" in self.stated:
            availability = self._read("availability", _availability)
        elif row["availability_max_pct"]:
            which = f" (the least of its range, which goes up to {row['availability_max_pct']}%: set `availability`)"
        periodic = str(self.keys["arrivals"]["kind"]).lower() == "periodic"
        spare = math.floor(survival / interval) if interval and periodic else 0
        target = f"{decimal(100 * packet_reliability(availability, spare))}%"
        self.keys["requirements"] = [f"{way} <= {decimal(latency)} ms at {target}" for way in directions]
        return (
            f" An availability of {decimal(100 * availability)}%{which}, with {spare} packet{'s' * (spare != 1)} "
            f"within the survival time, needs {target} of the packets in time. This assumes independent losses: a "
            "sender that is locked to a bad phase is late many times in a row."
        )

    def fill(self) -> str:
        """Returns a note on what was taken from the row."""
        row, interval = self.row, self._interval()
        self._size()
        note = f"{self.title} is TS 22.104's {row['use_case']} ({row['clause']})."
        if "ues" not in self.stated and int(row["ues_max"] or 1) > limits.UES:
            self._ask("ues", f"1..{row['ues_max']}")
        elif "ues" not in self.stated and int(row["ues_max"] or 1) > 1:
            self.keys["ues"] = row["ues_max"]
            note += f" It has the row's most UEs, {row['ues_max']}."
        note += "" if "requirements" in self.stated else self._requirements(interval)
        if self.missing:
            raise InputError(
                f"{self.place}: the use case {row['id']} leaves some values to you. Add to {self.title}: "
                f"{', '.join(self.missing)}."
            )
        return note


def _availability(value: object) -> Fraction:
    if not (share := units.fraction(value)):
        raise Misread(f"is {shown(value)}. Allowed: a percentage above 0.")
    return share


def with_use_case(stated: Mapping[str, Entry], title: str, notes: list[str]) -> dict[str, Entry]:
    """A flow's keys, with those of its use case, if it names one, in the place of `USE_CASE_KEYS`."""
    if "use_case" not in stated:
        for key in stated.keys() & USE_CASE_KEYS:
            where = "under arrivals" if key == "interval" else "as a sentence under requirements"
            raise InputError(
                f"{stated[key].place}: {title}.{key} belongs to a use_case. Without one, state it {where}."
            )
        return dict(stated)
    filler = _Filler(stated, title)
    notes.append(filler.fill())
    own = {key: entry for key, entry in stated.items() if key not in (*USE_CASE_KEYS, "use_case")}
    return own | {key: Entry(value, stated.get(key, stated["use_case"]).place) for key, value in filler.keys.items()}
