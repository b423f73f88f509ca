"""Sentences such as "UL ≤ 1 ms at 99.99%, FR1, grant-based"."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from slotproof.constraints.standard.values import qos_classes
from slotproof.constraints.variables.space import KEYS as CELL_KEYS
from slotproof.model.radio.hardware import KEYS as HARDWARE_KEYS
from slotproof.model.radio.hardware import PROFILES
from slotproof.model.radio.stack import STACKS
from slotproof.model.targets import Limit, Metric, Requirement
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.keys.air import drx_clause, drx_entries
from slotproof.specs.keys.layer import Layer
from slotproof.specs.keys.link import LINK
from slotproof.specs.keys.qos import requirements_of
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown, suggestion
from slotproof.specs.syntax.text import plain
from slotproof.specs.syntax.units import NUMBER

_DIRECTIONS = {"ul": "UL", "uplink": "UL", "dl": "DL", "downlink": "DL", "rtt": "RTT", "round trip": "RTT"}
_WAY = "(ul|uplink|dl|downlink|rtt|round[ -]trip)(?: latency)?"
_AT_MOST = " ?(?:<=|=<|<|within|under|below|at most) ?"
_AT_LEAST = " ?(?:>=|=>|>|at least|above) ?"
_FIGURE = rf"(mean|average|min|minimum|max|maximum|median|p{NUMBER})"
_AMOUNT = rf"({NUMBER} ?(?:(?!at\b|with\b|p[0-9])[a-z/%])*)"
_IS = "(?: ?[=:] ?| of | )"
_LONE_NUMBER = r"(?<![\w.])[0-9.]+(?![\w.])"
_NINES = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
_FIGURE_LEVELS = {"max": "100%", "maximum": "100%", "median": "50%"}
_MBPS = {"k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_EXAMPLES = (
    *("UL <= 1 ms at 99.99%", "mean UL <= 2 ms", "minimize p99 UL", "DL share >= 60%", "DL >= 100 Mbit/s"),
    *("FR1", "FR2", "n78", "30 kHz", "numerology 1", "40 MHz", "TDD", "FDD", "mini-slot", "DDDSU", "no special slot"),
    *("grant-based", "grant-free", "32 B", "radio 0.3 ms", "k2 2", "URLLC", "5QI 82", "standalone"),
    *("BLER 10%", "2 transmissions", "no HARQ", "4 repetitions", "SR miss 1%", "7-symbol TTI", "sub-slots", "any TTI"),
    *("DRX 40 ms", "pre-scheduling 5 ms"),
    *(*PROFILES, *STACKS),
)


def _direction(word: str) -> str:
    return _DIRECTIONS[word.replace("-", " ")]


def _level(text: str) -> Fraction:
    """A reliability: "at 99.9%", "0.999", "p99.9", "three nines" or "1-1e-3"."""
    text = re.sub("^(at|with|@) ?| ?reliability ?", "", text)
    if nines := re.fullmatch(f"([1-9]|{'|'.join(_NINES)})[ -]nines", text):
        count = int(nines[1]) if nines[1].isdigit() else _NINES.index(nines[1]) + 1
        level = 1 - Fraction(1, 10**count)
    elif missed := re.fullmatch(r"1 ?- ?(.+)", text):
        level = 1 - units.fraction(re.sub(r"^10\^?-", "1e-", missed[1]))
    elif text.startswith("p"):
        level = units.fraction(text[1:] + "%")
    else:
        level = units.fraction(text)
    if not level:
        raise Misread(f"is {text}. Allowed: above 0%, and up to 100%.")
    return level


def metric(figure: str, direction: str) -> Metric:
    if figure == "median" or figure.startswith("p"):
        return Metric(_direction(direction), "quantile", float(_level(figure.replace("median", "p50"))))
    return Metric(_direction(direction), "mean" if figure in ("mean", "average") else figure[:3])


def objective(value: object) -> Metric:
    text = re.sub("^minimi[sz]e:? (the )?", "", units.words(value))
    if found := re.fullmatch(f"{_FIGURE} {_WAY}", text):
        return metric(found[1], found[2])
    if found := re.fullmatch(f"{_WAY} {_FIGURE}(?: latency)?", text):
        return metric(found[2], found[1])
    raise Misread(f'is {shown(value)}. Write mean, min, max or pNN, and UL, DL or RTT, as in "minimize p99 UL".')


def _no_orbit() -> None:
    raise Misread('names no path, and that depends on the height and the elevation. Write it like "propagation 13 ms".')


def _hint(clause: str) -> str:
    """The nearest example, with the clause's own number."""
    hint, own = suggestion(clause, _EXAMPLES), re.findall(_LONE_NUMBER, clause)
    return re.sub(_LONE_NUMBER, own[0], hint) if len(own) == len(re.findall(_LONE_NUMBER, hint)) == 1 else hint


class _Reader:
    def __init__(self, layer: Layer, place: str) -> None:
        self.layer, self.place = layer, place
        self.clause = ""
        self.stated: set[str] = set()

    def add(self, key: str, value: object) -> None:
        """One more of something that may be stated several times."""
        self.layer.put(key, tuple(dict.fromkeys((*self.layer.get(key, ()), value))), self.place)

    def set(self, key: str, value: object) -> None:
        if key in self.stated and self.layer.get(key) != value:
            raise InputError(f'{self.place}: "{shown(self.clause)}" contradicts an earlier clause on {key}.')
        self.stated.add(key)
        self.layer.put(key, value, self.place)

    def cell(self, key: str, *values: object) -> None:
        # Two values for one key, as in "15 kHz, 30 kHz", allow both.
        name = f"cell.{key}"
        earlier = self.layer.get(name, ()) if name in self.stated else ()
        self.stated.add(name)
        found = cell_keys.values(key, values[0] if len(values) == 1 else list(values))
        self.layer.put(name, found and tuple(dict.fromkeys((*earlier, *found))), self.place)

    def target(self, figure_before: str | None, way: str, figure_after: str | None, bound: str, rest: str) -> None:
        """As in "p99 UL <= 1 ms", "UL mean <= 1 ms" or "UL <= 1 ms at 99%", where `rest` is "at 99%"."""
        with at(self.place, f'the bound in "{shown(self.clause)}"'):
            bound_ms = units.milliseconds(bound)
            if not bound_ms:
                raise Misread("is 0. Allowed: a time above 0.")
        with at(self.place, f'the reliability in "{shown(self.clause)}"'):
            level = self._reliability(figure_before or figure_after, rest.strip())
        self.add("requirements", Requirement(_direction(way), bound_ms, level))

    def _reliability(self, figure: str | None, rest: str) -> Fraction | None:
        """None stands for the mean."""
        if figure and (rest or figure.startswith("min")):
            raise Misread('is unclear. Write "UL <= 1 ms at 99%", "p99 UL <= 1 ms" or "mean UL <= 1 ms".')
        if not figure and not rest:
            raise Misread(f'is missing. Add one, as in "{shown(self.clause)} at 99.99%", or ask for the mean.')
        if (figure or rest) in ("mean", "average", "on average"):
            return None
        return _level(_FIGURE_LEVELS.get(figure, figure) if figure else rest)

    def urllc(self) -> None:
        for direction in ("UL", "DL"):
            self.add("requirements", Requirement(direction, Fraction(1), Fraction("0.99999")))
        if "traffic.size" not in self.stated:
            self.layer.put("traffic.size", 32, self.place)

    def qos(self, number: str) -> None:
        if int(number) not in qos_classes():
            raise Misread(f"is no standard class. Allowed: {', '.join(map(str, qos_classes()))}.")
        self.add("qos", qos_classes()[int(number)])
        for requirement in requirements_of(qos_classes()[int(number)]):
            self.add("requirements", requirement)

    def limit(self, way: str, kind: str, least: Fraction) -> None:
        if _direction(way) == "RTT" or least < 0:
            raise Misread("must be for UL or DL, and not negative.")
        self.add("limits", Limit(_direction(way), kind, least))

    def setting(self, key: str, value: str) -> None:
        key = key.replace(" ", "_")
        if key in HARDWARE_KEYS:
            self.set(f"hardware.{key}", units.time(value))
        elif key in LINK:
            self.set(f"link.{key}", LINK[key](value))
        else:
            self.cell({"lead": "lead_slots"}.get(key, key), *value.split(" or "))

    def each_way(self, way: str | None, key: str, value: str) -> None:
        if way and _direction(way) == "RTT":
            raise Misread("must be for UL or DL, or name no direction.")
        self.setting(f"{_direction(way).lower()}_{key}" if way else key, value)

    def transmissions(self, way: str | None, count: str, after_the_first: str | None) -> None:
        self.each_way(way, "max_transmissions", str(int(count[:9]) + bool(after_the_first)))

    def drx(self, text: str) -> None:
        for key, (value, _) in drx_entries(drx_clause(text), self.place).items():
            self.set(key, value)

    def mini_slot(self) -> None:
        self.cell("duplex", "mini-slot")
        self.layer.notes.append(
            '"mini-slot" is a frame of one special slot. For short TTIs write "2-symbol mini-slots" or "sub-slots".'
        )

    def air_forms(self) -> list[tuple[str, Callable[..., Any]]]:
        way, short = f"(?:{_WAY} )?", "(?:ttis?|(?:mini|sub)[ -]?slots?)"
        return [
            (f"(?:target )?bler{_IS}(.+) {_WAY}", lambda value, way: self.each_way(way, "bler", value)),
            (f"{way}(?:target )?bler{_IS}(.+?)(?: with harq)?", lambda way, value: self.each_way(way, "bler", value)),
            (f"({NUMBER} ?%?) {way}bler", lambda value, way: self.each_way(way, "bler", value)),
            (f"{way}(?:up to )?([0-9]+) (?:harq )?(re)?transmissions?", self.transmissions),
            (f"{way}(?:no harq|harq off)", lambda way: self.each_way(way, "max_transmissions", "1")),
            (f"{way}([0-9]+) repetitions?", lambda way, count: self.each_way(way, "repetitions", count)),
            (f"([0-9]+) {_WAY} repetitions?", lambda count, way: self.each_way(way, "repetitions", count)),
            (f"([0-9]+)[ -]symbols? {short}", lambda symbols: self.cell("tti_symbols", symbols)),
            ("sub[ -]?slots?", lambda: self.cell("tti_symbols", 2, 7)),
            ("any tti", lambda: self.cell("tti_symbols", "any")),
            ("mini[ -]?slots?", self.mini_slot),
            (f"sr miss(?: rate)?{_IS}(.+)", lambda share: self.setting("sr_miss", share)),
            ("(.+) missed srs", lambda share: self.setting("sr_miss", share.replace("no", "0"))),
            (f"in[ -]order delivery(?:{_IS}(.+))?", lambda flag: self.setting("in_order", flag or "on")),
            (f"(?:one[ -]way|propagation) (?:delay|path){_IS}(.+)", lambda time: self.setting("propagation", time)),
            ("(?:[lmg]eo(?: satellite)?|satellite|ntn)", _no_orbit),
            ("no drx", lambda: self.drx("off")),
            (f"drx(?: cycle)?{_IS}(.+)", self.drx),
            ("((?:on[ _-]duration|inactivity|offset [0-9.]+ ?ms)\\b.*)", self.drx),
            ("no pre[ -]?scheduling", lambda: self.setting("prescheduling", "off")),
            ("pre[ -]?scheduling(?: ?[=:] ?| every | )(.+)", lambda time: self.setting("prescheduling", time)),
        ]

    def throughput(self, way: str, amount: str, prefix: str) -> None:
        self.limit(way, "throughput", units.quantity(amount, "100")[0] * _MBPS[prefix])

    def forms(self) -> list[tuple[str, Callable[..., Any]]]:
        """Each kind of clause, and what is done with its groups. The first that matches wins."""
        keys = "|".join(key.replace("_", "[_ ]") for key in (*HARDWARE_KEYS, *LINK, *CELL_KEYS, "lead"))
        return [
            (rf"(?:{_FIGURE} )?{_WAY}(?: {_FIGURE})?{_AT_MOST}{_AMOUNT}(.*)", self.target),
            ("(minimi[sz]e.*)", lambda text: self.set("minimize", objective(text))),
            (f"{_WAY} share{_AT_LEAST}(.+)", lambda way, least: self.limit(way, "share", units.fraction(least))),
            (rf"{_WAY}(?: throughput)?{_AT_LEAST}({NUMBER}) ?([kmg])(?:bit/s|bps|b/s)", self.throughput),
            (_WAY, lambda way: self.add("directions", _direction(way))),
            ("urllc", self.urllc),
            ("5qi ?=? ?([0-9]{1,3})", self.qos),
            ("(fr ?[12](?:-[12])?)", lambda name: self.cell("range", name)),
            ("(grant[ -]?(?:based|free))", lambda name: self.cell("access", name)),
            ("(non[ -]?)?stand[ -]?alone", lambda negated: self.set("link.standalone", not negated)),
            ("configured grants?", lambda: self.cell("access", "grant-free")),
            ("(tdd|fdd)s?", lambda name: self.cell("duplex", name)),
            *self.air_forms(),
            ("(?:band )?(n[0-9]+)", lambda name: self.cell("band", name)),
            (f"(?:scs )?({NUMBER}) ?khz", lambda khz: self.cell("scs_khz", khz)),
            ("(?:numerology|mu|u) ?=? ?([0-9]+)", lambda mu: self.cell("scs_khz", 15 << units.whole(mu, 0, 6))),
            (f"({NUMBER} ?mhz)", lambda mhz: self.setting("bandwidth_mhz", mhz)),
            ("no (?:special|mixed) slots?", lambda: self.cell("special_slot", "none")),
            ("([0-9]+:[0-9]+:[0-9:+]+)", lambda split: self.cell("special_slot", split)),
            (
                f"({NUMBER} ?(?:b|bytes?|[km]i?b))(?: packets?)?",
                lambda size: self.set("traffic.size", units.size(size)),
            ),
            ("([0-9]+) ues?", lambda count: self.set("traffic.ues", units.whole(count, 1, limits.UES))),
            (f"(?:hardware:? )?({'|'.join(PROFILES)})(?: hardware)?", self.profile),
            (f"(?:stack:? )?({'|'.join(STACKS)})", lambda name: self.set("stack.name", name)),
            (f"({keys})(?: ?[=:] ?| )(.+)", self.setting),
            ("((?:[0-9]*[dsu][/+]?){2,})", lambda slots: self.cell("pattern", slots)),
            (r"""(["']?[a-z ]*\|[a-z |+]*["']?)""", lambda slots: self.cell("pattern", slots)),
        ]

    def profile(self, name: str) -> None:
        self.layer.whole_hardware = True
        self.set("hardware.base", name)

    def read(self, clause: str) -> None:
        self.clause = clause
        for form, action in self.forms():
            if found := re.fullmatch(form, re.sub("^(and )?(an? )?", "", plain(clause))):
                with at(self.place, f'"{shown(clause)}"'):
                    action(*found.groups())
                return
        raise InputError(
            f'{self.place}: the clause "{shown(clause)}" is not understood.{_hint(plain(clause))} '
            f"Clauses look like: {', '.join(_EXAMPLES)}."
        )


def _clauses(sentence: str) -> list[str]:
    # A comma between digits is a decimal comma, unless the digits before it end a name, as in "FR1,30 kHz".
    text = re.sub(r"(?i)((?<![\w:.+])(?<!5qi )(?<!numerology )(?<!fr2-)p?[0-9]+),(?=[0-9])", r"\1.", sentence)
    parts = re.split(r"(?i)[,;，\n]|\sand\s", text.strip().rstrip("."))
    return [part.strip() for part in parts if plain(part)]


def read_sentence(layer: Layer, sentence: str, place: str) -> None:
    if len(sentence) > limits.SENTENCE_CHARS:
        raise InputError(f"{place}: longer than the limit of {limits.SENTENCE_CHARS:,} characters.")
    if unclear := re.search(r"(?i)(?<!5qi )\b[1-9][0-9]{0,2},[0-9]{3}\s?(?:[uµμnm]?s|b|bytes|[kmg]b\w*)\b", sentence):
        raise InputError(f'{place}: the comma in "{unclear[0]}" may mark thousands or decimals. Write it without.')
    clauses = _clauses(sentence)
    if not clauses:
        raise InputError(f'{place}: it is empty. Write a sentence such as "UL <= 1 ms at 99.99%, FR1".')
    reader = _Reader(layer, place)
    for clause in clauses:
        reader.read(clause)
