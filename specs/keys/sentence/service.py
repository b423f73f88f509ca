"""The clauses on named targets, capacity, traffic, hardware and the stack."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from slotproof.constraints.registry import ALWAYS, RULES
from slotproof.constraints.standard.values import qos_classes
from slotproof.model.radio.hardware import MAY_BE_RANDOM, PROFILES
from slotproof.model.radio.stack import STACKS
from slotproof.model.targets import Limit, Requirement
from slotproof.specs.keys.hardware import LAWS, read_hardware
from slotproof.specs.keys.layer import Layer
from slotproof.specs.keys.link import STACK, read_stack
from slotproof.specs.keys.qos import requirements_of
from slotproof.specs.keys.sentence.targets import AT_LEAST, objective
from slotproof.specs.keys.sentence.words import IS, WAYS, Fact, Form, path_of, ways_in
from slotproof.specs.keys.traffic import KINDS, read_traffic
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import Misread, shown, suggestion
from slotproof.specs.syntax.units import NUMBER

_SIZE = rf"{NUMBER}[ -]?(?:b|[km]?bytes?|[km]i?b|[km]?bits?|octets?)"
_RATE = rf"{NUMBER} ?[kmg](?:b|bits?|bytes?)(?:/s(?:ec)?|ps| per second)"
_PACKETS = "(?:packets?|payloads?|messages?)"
_THROUGHPUT = "(?:peak )?(?:throughput|(?:data |bit ?)?rate|capacity|speed)"
_SHARE = "(?:share|of the symbols|symbols)"
_PER_SECOND = "(?:hz|fps|pps|(?:packets|frames|messages|times)(?: per second| a second|/s))"
_UES = "(?:ues?|users?|devices?|terminals?)"


def _through(read: Callable[[Layer, object, str], None], mapping: object) -> list[Fact]:
    """What the same keys would state in a spec file."""
    layer = Layer()
    read(layer, mapping, "")
    facts = [Fact(key, entry.value) for key, entry in layer.entries.items()]
    return facts + [Fact("file", named) for named in layer.files.items()]


def _urllc() -> list[Fact]:
    both = [Fact("requirements", Requirement(way, Fraction(1), Fraction("0.99999"))) for way in ("UL", "DL")]
    return [*both, Fact("usual size", 32)]


def _qos(number: str) -> list[Fact]:
    if not (qos := qos_classes().get(int(number))):
        raise Misread(f"is no standard class. Allowed: {', '.join(map(str, qos_classes()))}.")
    return [Fact("qos", qos), *(Fact("requirements", each) for each in requirements_of(qos))]


def _limits(ways: str, kind: str, least: Fraction) -> list[Fact]:
    if "RTT" in ways_in(ways) or least < 0:
        raise Misread("must be for UL or DL, and not negative.")
    return [Fact("limits", Limit(way, kind, least)) for way in ways_in(ways)]


def _share(ways: str, least: str) -> list[Fact]:
    return _limits(ways, "share", units.fraction(least))


def _throughput(ways: str, least: str) -> list[Fact]:
    return _limits(ways, "throughput", units.megabits_per_second(least.replace(" per second", "/s")))


def _lower_bound() -> list[Fact]:
    raise Misread('sets a least latency. A target is an upper bound, as in "UL <= 4 ms at 99%".')


def _unclear_rate() -> list[Fact]:
    raise Misread('is unclear. For the cell\'s peak rate write "UL >= 20 Mbit/s"; for a load, "1000 B every 10 ms".')


def _size(text: str | None) -> list[Fact]:
    return [Fact("traffic.size", units.size(re.sub("-(?=[a-z])", " ", text)))] if text else []


def _pairs(text: str | None, lists: Iterable[str] = ()) -> dict[str, Any]:
    """From "mean 1 ms , sd 0.2 ms"."""
    found: dict[str, Any] = {}
    for pair in text.split(" , ") if text else ():
        key, value = [*re.split(" ?= ?|: | ", pair, maxsplit=1), ""][:2]
        if key in found:
            raise Misread(f"states {shown(key)} twice.")
        found[key] = path_of(value) if key == "file" else value.split() if key in lists else value
    return found


def _arrivals(kind: str, details: str | None) -> list[Fact]:
    return _through(read_traffic, {"arrivals": _pairs(details, ("times_ns", "sizes")) | {"kind": kind}})


def _recurring(first: str | None, size: str | None, interval: str | None, rate: str, last: str | None) -> list[Fact]:
    if first and last and first != last:
        raise Misread("names two kinds of arrivals.")
    interval = interval or f"{rate} hz"
    interval = f"1 {interval}" if interval[0].isalpha() else interval
    return _size(size) + _arrivals(first or last or "periodic", f"interval {interval}")


def _law(key: str, dist: str, details: str) -> list[Fact]:
    return _through(read_hardware, {re.sub("[ -]", "_", key): _pairs(details, ("values_ms",)) | {"dist": dist}})


def _waived(name: str) -> list[Fact]:
    if name not in RULES or name == ALWAYS:
        raise Misread(f"names no rule that can be waived.{suggestion(name, set(RULES) - {ALWAYS})}")
    return [Fact("ignore_rules", name)]


def _stack(name: str) -> list[Fact]:
    return [Fact("stack.name", "oai" if name.startswith("open") else name)]


def target_forms() -> list[Form]:
    return [
        ("((?:minimi[sz]e|lowest).*)", lambda text: [Fact("minimize", objective(text))]),
        (f"({WAYS})(?: latency)? share(?: of| is)? ?{AT_LEAST} ?(.+)", _share),
        (f"{AT_LEAST} ?({NUMBER} ?%) ({WAYS}) {_SHARE}", lambda least, ways: _share(ways, least)),
        (f"({WAYS})(?: {_THROUGHPUT}| latency)?(?: of| is)? ?{AT_LEAST} ?({_RATE})", _throughput),
        (f"({WAYS}) {_THROUGHPUT}(?<!rate){IS}({_RATE})", _throughput),
        (
            f"{AT_LEAST} ?({_RATE}) (?:(?:in|on|for|of) )?({WAYS})(?: {_THROUGHPUT})?",
            lambda least, ways: _throughput(ways, least),
        ),
        (f"(?:{WAYS} ?(?:{_THROUGHPUT} ?)?(?:<=?|=)? ?)?{_RATE}(?: {WAYS})?", _unclear_rate),
        (f"{WAYS}(?: latency)? ?{AT_LEAST} ?{NUMBER} ?[mun]?s(?: .*)?", _lower_bound),
        (f"maximi[sz]e:? (?:the )?(?:number of )?{_UES}|how many {_UES}(?: fit)?", lambda: [Fact("maximize", "UEs")]),
        (rf"use[ _-]case{IS}(\S+)", lambda name: [Fact("traffic.use_case", name)]),
        ("urllc", _urllc),
        ("5qi ?[=:-]? ?([0-9]{1,3})", _qos),
    ]


def traffic_forms() -> list[Form]:
    kind = "(periodic|poisson)(?:ally)?"
    what = f"(?:({_SIZE})(?: {_PACKETS})?|(?:(?:one|a|1) )?{_PACKETS}|arrivals|traffic)"
    # "1 MB per second" is a rate, and says nothing of its packets.
    every = "(?:(?:sent )?every|per(?= [0-9])|each|with an? (?:period|interval) of)"
    when = f"(?:{every} ((?:{NUMBER} ?)?[a-z]+)|(?:at )?({NUMBER}) ?{_PER_SECOND})"
    return [
        (f"({_SIZE})(?: {_PACKETS})?", _size),
        (f"(?:{_PACKETS}(?: size)?|size){IS}({_SIZE})", _size),
        (f"(?:{kind} )?{what} {when}(?: {kind})?", _recurring),
        (f"(?:{kind} )?()()({NUMBER}) ?(?:pps|packets(?: per second|/s))()", _recurring),
        (f"{kind} ()(?:every )?({NUMBER} ?[a-z]+)()()", _recurring),
        (rf"({'|'.join(KINDS)}) (?:arrivals|traffic)(?: \( (.+) \))?", _arrivals),
        (f"([0-9]+) {_UES}", lambda count: _through(read_traffic, {"ues": count})),
        (f"(?:one|single) {_UES}", lambda: _through(read_traffic, {"ues": 1})),
        (f"ues{IS}([0-9]+)", lambda count: _through(read_traffic, {"ues": count})),
    ]


def equipment_forms() -> list[Form]:
    random_times = "|".join(key.replace("_", "[_ -]") for key in MAY_BE_RANDOM)
    return [
        (f"(?:hardware{IS})?({'|'.join(PROFILES)})(?: hardware)?", lambda name: [Fact("hardware.base", name)]),
        (rf"({random_times}){IS}({'|'.join(LAWS)}) \( (.+) \)", _law),
        (f"(?:stack{IS})?({'|'.join(STACKS)}|open ?air ?interface)(?: stack| gnb| project)?", _stack),
        ("(?:private )?5g(?: nr)?|nr", lambda: [Fact("nothing", None)]),
        ("commercial ue", lambda: _stack("commercial")),
        ("k2 by slot (.+)", lambda k2s: _through(read_stack, {"k2_by_slot": k2s.split()})),
        (rf"stack\.({'|'.join(STACK)}){IS}(\S+)", lambda key, value: _through(read_stack, {key: value})),
        (r"ignor(?:e|ing)(?: the)?(?: rule)? (\S+)", _waived),
    ]
