"""The clauses on spectrum, frame, access and the air interface."""

import re

from slotproof.constraints.variables.space import KEYS as CELL_KEYS
from slotproof.model.radio.hardware import KEYS as HARDWARE_KEYS
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.keys.air import drx_clause, drx_entries
from slotproof.specs.keys.link import LINK
from slotproof.specs.keys.sentence.words import IS, WAYS, Fact, Form, ways_in
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import Misread
from slotproof.specs.syntax.units import NUMBER

# Other names for keys, as patterns.
_NAMES = {
    "lead": "lead_slots",
    "scs|sub[ -]?carrier spacing": "scs_khz",
    "(?:channel )?bandwidth|bw": "bandwidth_mhz",
    "configured[ -]grant period": "cg_period",
    "configured[ -]grant offset": "cg_offset",
    "(?:tdd|frame|pattern) period": "period_slots",
    "frame(?: structure)?|slot pattern": "pattern",
    "(?:s|mixed|flexible) slot|special slot (?:split|format)": "special_slot",
    "frequency range": "range",
    "tti(?: length)?": "tti_symbols",
    "mcs index": "mcs",
    "mimo layers|rank": "layers",
    "(?:physical )?resource blocks|rbs": "prbs",
    "packet loss(?: rate)?|loss rate": "loss",
    "radius": "cell_radius",
    "k[ _-]offset": "koffset",
    "(?:one[ -]way|propagation) (?:delay|path)": "propagation",
    "sr miss rate": "sr_miss",
    "sr prohibit timer": "sr_prohibit",
    "(?:wired|core|backhaul) (?:delay|latency)": "wired",
    "radio (?:delay|latency)": "radio",
}
# Keys whose number may come first, as in "2 layers".
_COUNTED = (
    r"(?:ul )?layers?|mimo layers|prbs?|rbs|resource blocks|[du]l slots?|p[du]cch symbols?"
    "|sr resources?|ues? per slot"
)
_MINI_SLOT = '"mini-slot" is a frame of one special slot. For short TTIs write "2-symbol mini-slots" or "sub-slots".'
_BLER = "(?:target )?(?:bler|block error rat(?:e|io))(?: target)?"
_WAY_FIRST, _WAY_LAST = f"(?:({WAYS}) )?", f" (?:(?:in|on|for) )?({WAYS})"
_OR = " or | ?/ ?| and "
_NUMBERS = rf"{NUMBER}(?:(?:{_OR}| ?\.\. ?){NUMBER}){{0,20}}"


def cell(key: str, *values: object) -> list[Fact]:
    return [Fact(f"cell.{key}", cell_keys.values(key, values[0] if len(values) == 1 else list(values)))]


def _ranges(value: str) -> str:
    """With "1 to 4", "1-4" and "between 1 and 4" as 1..4."""
    value = re.sub(r"^between ([0-9]+) and (?=[0-9])", r"\1..", value)
    return re.sub(r"(?:from )?(?<![\w.-])([0-9]+)(?: to |-)(?=[0-9])", r"\1..", value)


def _with_shared_unit(values: list[str]) -> list[str]:
    """In "5 or 10 ms" both are times."""
    unit = re.fullmatch(f"{NUMBER} ?([a-z]+)", values[-1])
    if not unit or unit[1] not in units.MS_PER_UNIT:
        return values
    return [f"{value} {unit[1]}" if re.fullmatch(NUMBER, value) else value for value in values]


def setting(name: str, value: str) -> list[Fact]:
    key = next((key for names, key in _NAMES.items() if re.fullmatch(names, name)), re.sub("[ -]", "_", name))
    if key in HARDWARE_KEYS:
        return [Fact(f"hardware.{key}", units.time(value))]
    if key in LINK:
        return [Fact(f"link.{key}", LINK[key](value))]
    if key not in CELL_KEYS:
        raise Misread(f"names {key}, which is no key.")
    if re.match("[<>]|at (?:most|least)|up to", value):
        raise Misread(f'is open on one side. Write a range with both ends, as in "{key} 1..4".')
    return cell(key, *_with_shared_unit(_ranges(value).split(" or ")))


def _each_way(ways: str | None, key: str, value: str) -> list[Fact]:
    named = ways_in(ways or "")
    if "RTT" in named:
        raise Misread("must be for UL or DL, or name no direction.")
    return setting(f"{named[0].lower()}_{key}" if len(named) == 1 else key, value)


def _rounds(ways: str | None, count: str, after_the_first: str | None) -> list[Fact]:
    rounds = (1 if count == "one" else 0 if count == "no" else int(count)) + bool(after_the_first)
    return _each_way(ways, "max_transmissions", str(rounds))


def _harq(ways: str | None, bler: str | None, count: str | None, again: str | None, copies: str | None) -> list[Fact]:
    """One direction holds for all of "UL BLER 10% with up to 4 transmissions of 2 repetitions"."""
    facts = _each_way(ways, "bler", bler) if bler else []
    facts += _rounds(ways, count, again) if count else []
    return facts + (_each_way(ways, "repetitions", copies) if copies else [])


def _drx(text: str) -> list[Fact]:
    entries = drx_entries(drx_clause(text.replace(" ,", "")), "")
    return [Fact(key, value) for key, (value, _) in entries.items()]


def _split(dl: str, guard: str, ul: str) -> list[Fact]:
    return cell("special_slot", f"{dl}:{guard}:{ul}")


def _bare_pattern(slots: str) -> list[Fact]:
    if re.fullmatch("[0-9]*us", slots) and slots != "us":
        raise Misread('is a time, and nothing says of what. Write it like "UL <= 500 us at 99%" or "radio 500 us".')
    return cell("pattern", slots)


def _numerologies(numbers: str) -> list[Fact]:
    return cell("scs_khz", *(15 << units.whole(mu, 0, 6) for mu in re.split(_OR, numbers)))


def _no_orbit() -> list[Fact]:
    raise Misread('names no path, and that depends on the height and the elevation. Write it like "propagation 13 ms".')


def _harq_alone() -> list[Fact]:
    raise Misread('changes nothing until blocks fail. State how often they do, as in "BLER 10%".')


def _one_way_layers() -> list[Fact]:
    raise Misread('has no key. Without "DL" it holds both ways; then add "UL layers 1" or "UL MCS 10".')


def _keys() -> str:
    """The longest first, so that "mcs table 2" is no MCS."""
    own = (key.replace("_", "[_ -]") for key in sorted((*HARDWARE_KEYS, *LINK, *CELL_KEYS), key=len, reverse=True))
    return "|".join((*(name for name in _NAMES if name != "lead"), *own, "lead"))


def air_forms() -> list[Form]:
    short = "(?:ttis?|(?:mini|sub)[ -]?slots?)"
    rounds = "(?:(?:up to|at most|max|maximum(?: of)?) )?([0-9]{1,9}|one|no(?= re)) (?:harq )?(re-?)?transmissions?"
    copies = "([0-9]+) ?x? ?repetitions?"
    return [
        (f"{_BLER}{IS}(.+?){_WAY_LAST}", lambda value, ways: _each_way(ways, "bler", value)),
        (f"{_WAY_FIRST}{_BLER}{IS}(.+?)(?: with harq| with {rounds})?(?: (?:of|with) {copies})?", _harq),
        (f"({NUMBER} ?%?) {_WAY_FIRST}{_BLER}", lambda value, ways: _each_way(ways, "bler", value)),
        (f"({NUMBER} ?%?) {_BLER}{_WAY_LAST}", lambda value, ways: _each_way(ways, "bler", value)),
        (f"{_WAY_FIRST}(){rounds}(?: of {copies})?", _harq),
        (f"{rounds}{_WAY_LAST}", lambda count, again, ways: _rounds(ways, count, again)),
        (f"{_WAY_FIRST}(?:no harq|without harq|harq (?:off|disabled))", lambda ways: _rounds(ways, "1", None)),
        ("harq(?: on| enabled)?", _harq_alone),
        (f"{_WAY_FIRST}{copies}", lambda ways, count: _each_way(ways, "repetitions", count)),
        (f"{copies}{_WAY_LAST}", lambda count, ways: _each_way(ways, "repetitions", count)),
        (f"([0-9]+) ({WAYS}) repetitions?", lambda count, ways: _each_way(ways, "repetitions", count)),
        (f"([0-9]+)[ -]symbols? {short}", lambda symbols: cell("tti_symbols", symbols)),
        (f"{short} (?:of|with) ([0-9]+) symbols", lambda symbols: cell("tti_symbols", symbols)),
        ("sub[ -]?slots?", lambda: cell("tti_symbols", 2, 7)),
        ("any tti", lambda: cell("tti_symbols", "any")),
        ("mini[ -]?slots?", lambda: [*cell("duplex", "mini-slot"), Fact("note", _MINI_SLOT)]),
        (r"(\S+(?: %)?) missed srs", lambda share: setting("sr_miss", "0" if share == "no" else share)),
        (f"in[ -]order delivery(?:{IS}(.+))?", lambda flag: setting("in_order", flag or "on")),
        ("delivery out of order|out[ -]of[ -]order delivery", lambda: setting("in_order", "off")),
        ("(?:[lmg]eo(?: satellite)?|satellite|ntn)", _no_orbit),
        ("(?:no|without) (?:c-?)?drx|(?:c-?)?drx disabled", lambda: _drx("off")),
        (f"(?:c-?)?drx(?: cycle)?{IS}(.+)", _drx),
        (f"({NUMBER} ?ms) (?:c-?)?drx(?: cycle)?", _drx),
        (r"((?:on[ _-]duration|inactivity|offset [0-9.]+ ?ms)\b.*)", _drx),
        ("(?:no|without) pre[ -]?scheduling", lambda: setting("prescheduling", "off")),
        (f"(?:pre[ -]?scheduling|proactive grants?)(?: every |{IS})(.+)", lambda time: setting("prescheduling", time)),
    ]


def cell_forms() -> list[Form]:
    slots = r"(?:[0-9]*[dsu](?:@[0-9]+)?[/+]?){2,}|[dsu](?:@[0-9]+)?"
    time = rf"(?:{NUMBER} ?)?(?:ms|us|slots?|symbols?)"
    return [
        ("(fr[ -]?[12](?:-[12])?)", lambda name: cell("range", name)),
        ("mm-? ?wave|millimet(?:er|re)[ -]wave", lambda: cell("range", "FR2")),
        ("sub[ -]?[67](?: ?ghz)?", lambda: cell("range", "FR1")),
        ("(grant[ -]?(?:based|free))(?: access| scheduling)?", lambda name: cell("access", name)),
        ("dynamic(?:ally)? (?:grants?|scheduling|scheduled)|sr[ -]based", lambda: cell("access", "grant-based")),
        ("configured[ -]grants?(?: type [12])?|grant[ -]?less|cg", lambda: cell("access", "grant-free")),
        (f"(?:an? )?sr every ({time})", lambda period: _every("sr_period", period)),
        (f"(?:configured[ -]grants?|cg|grant[ -]?free) every ({time})", lambda period: _every("cg_period", period)),
        (f"({time}) (sr|cg) period", lambda period, kind: _every(f"{kind}_period", period)),
        ("(non[ -]?)?stand[ -]?alone|(n)?sa", lambda non, n: [Fact("link.standalone", not (non or n))]),
        ("(tdd|fdd)s?", lambda name: cell("duplex", name)),
        ("(?:bands? )?(n[0-9]+(?:/n[0-9]+)*)(?: band)?", lambda names: cell("band", *names.split("/"))),
        (f"({_NUMBERS}) ?khz(?: scs| sub[ -]?carrier spacing)?", lambda khz: cell("scs_khz", *re.split(_OR, khz))),
        (f"(?:numerology|mu|u) ?[=:]? ?([0-9]+(?:(?:{_OR})[0-9]+)*)", _numerologies),
        (f"({NUMBER} ?mhz)(?: (?:of )?(?:channel )?bandwidth| channel| wide)?", lambda mhz: setting("bw", mhz)),
        ("(?:no|without(?: a)?) (?:special|mixed|s) slots?", lambda: cell("special_slot", "none")),
        ("([0-9]+:[0-9]+:[0-9:+]+)(?: special slot)?", lambda split: cell("special_slot", split)),
        ("s ?[=:] ?([0-9]+:[0-9]+:[0-9]+)", lambda split: cell("special_slot", split)),
        ("([dsu](?:[ -][dsu]){2,})", lambda letters: cell("pattern", letters.replace("-", ""))),
        ("(?:special slot )?([0-9]+)d:?([0-9]+)g:?([0-9]+)u", _split),
        ("rel(?:ease)?[ -]?([0-9]+)", lambda number: setting("release", number)),
        ("dl (?:[0-9]+ layers?|layers|mcs).*|[0-9]+ dl layers?", _one_way_layers),
        (f"({NUMBER} ?(?:%|k?m|ms)?) ((?:packet )?loss|(?:cell )?radius|tdd period)", lambda x, key: setting(key, x)),
        ("ul ([0-9]+) layers?", lambda count: setting("ul_layers", count)),
        (f"([0-9]+) ({_COUNTED})", lambda count, name: setting(_plural(name), count)),
        (f"(?:(?:cell|link|hardware)\\.)?({_keys()}){IS}(.+)", setting),
        (f"({slots})(?: pattern| frame)?", _bare_pattern),
        (r"""(["']?[a-z ]*\|[a-z |+]*["']?)""", lambda letters: cell("pattern", letters)),
    ]


def _plural(name: str) -> str:
    return "ues per slot" if name.endswith("per slot") else name.removesuffix("s") + "s"


def _every(key: str, period: str) -> list[Fact]:
    return cell(key, f"1 {period}" if period[0].isalpha() else period)
