"""The JSON Schema of specs, built from the readers' own tables. It helps editors; the readers have the last word."""

from typing import Any

from slotproof.constraints.registry import RULES
from slotproof.constraints.variables.space import KEYS as CELL_KEYS
from slotproof.model.radio.hardware import KEYS as HARDWARE_KEYS
from slotproof.model.radio.hardware import MAY_BE_RANDOM, PROFILES
from slotproof.model.radio.stack import STACKS
from slotproof.specs.flows.merge import KEYS_OF_A_FLOW
from slotproof.specs.flows.use_cases import use_cases
from slotproof.specs.keys.air import DRX_KEYS
from slotproof.specs.keys.cell import BOUNDS, CHOICES
from slotproof.specs.keys.hardware import LAWS, PROFILE_LINK
from slotproof.specs.keys.link import LINK, STACK
from slotproof.specs.keys.traffic import KINDS

Schema = dict[str, Any]
_TEXT: Schema = {"type": "string"}
_VALUE: Schema = {"type": ["string", "number", "boolean", "array", "null"]}
_TIME: Schema = {"anyOf": [_TEXT, {"const": 0}], "description": "A time with its unit, such as 0.3 ms or 2 slots."}


def _object(properties: Schema, required: tuple[str, ...] = ()) -> Schema:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def _one_or_more(one: Schema) -> Schema:
    return {"anyOf": [one, {"type": "array", "items": one}, {"type": "null"}]}


def _kinds(tag: str, kinds: dict[str, Any]) -> list[Schema]:
    return [
        _object({tag: {"const": name}} | dict.fromkeys((*required, *optional), _VALUE), (tag, *required))
        for name, (required, optional) in kinds.items()
    ]


def _cell_key(key: str) -> Schema:
    if key in CHOICES:
        return _one_or_more({"enum": [*CHOICES[key], "any"]})
    if key in BOUNDS:
        number = {"type": "integer", "minimum": BOUNDS[key][0], "maximum": BOUNDS[key][1]}
        return _one_or_more({"anyOf": [number, {"type": "string", "pattern": r"^any$|\.\.|[0-9] ?[A-Za-zµμ]"}]})
    # Some YAML readers take 10:2:2 for a number.
    example = {"band": "n78", "pattern": "DDDSU", "special_slot": "10:2:2"}[key]
    return _one_or_more({"type": ["string", "integer"], "examples": [example]})


def spec_schema() -> Schema:
    profile = {"anyOf": [{"enum": list(PROFILES)}, _TEXT], "description": "A built-in profile, or a profile's file."}
    times = {key: {"anyOf": [_TIME, *_kinds("dist", LAWS)]} if key in MAY_BE_RANDOM else _TIME for key in HARDWARE_KEYS}
    arrivals = {"anyOf": [{"const": "random"}, *_kinds("kind", KINDS)]}
    measured = _object(dict.fromkeys(PROFILE_LINK, _VALUE))
    drx = _object(dict.fromkeys(DRX_KEYS, _TIME))
    refusals = dict.fromkeys(("refused_keys", "refused_values"), _one_or_more(_TEXT))
    flow = dict.fromkeys(KEYS_OF_A_FLOW, _VALUE) | {"arrivals": arrivals, "use_case": {"enum": list(use_cases())}}
    sections = {
        "requirements": _one_or_more(_TEXT | {"examples": ["UL <= 4 ms at 99.9%", "DL share >= 60%"]}),
        "minimize": _TEXT | {"examples": ["mean UL", "p99 RTT"]},
        "cell": _object({key: _cell_key(key) for key in CELL_KEYS}),
        "hardware": {"anyOf": [profile, _object({"base": profile, "link": measured, "poor_fit": _VALUE} | times)]},
        "link": _object(dict.fromkeys(LINK, _VALUE) | {"drx": {"anyOf": [_VALUE, drx]}}),
        "maximize": {"const": "UEs"},
        "traffic": _object(flow),
        "flows": {
            "anyOf": [
                {"type": "array", "items": _object(flow)},
                {"type": "object", "additionalProperties": _object(flow)},
            ]
        },
        "stack": {"anyOf": [{"enum": [*STACKS, "none"]}, _object(dict.fromkeys(STACK, _VALUE) | refusals)]},
        "ignore_rules": _one_or_more({"enum": list(RULES)}),
    }
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "slotproof spec"} | _object(sections)
