"""From each flow's keys to its traffic and its requirements, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from slotproof.model.radio.harq import ways_of
from slotproof.model.targets import Metric, Requirement
from slotproof.model.traffic import WAYS, Traffic
from slotproof.specs.flows.merge import StatedFlow, merged_flows
from slotproof.specs.flows.use_cases import with_use_case
from slotproof.specs.keys.layer import Entry, Layer
from slotproof.specs.keys.sentence import read_sentence
from slotproof.specs.keys.traffic import TRAFFIC_KEYS, interval_text, read_traffic, traffic_of, traffic_to_spec
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, at, shown
from slotproof.specs.syntax.tree import Map

_DIRECTIONS = {"UL": ("UL",), "uplink": ("UL",), "DL": ("DL",), "downlink": ("DL",), "both": WAYS}


def _requirements(own: Layer, entry: Entry, title: str) -> None:
    for sentence in entry.value if isinstance(entry.value, list | tuple) else [entry.value]:
        if not isinstance(sentence, str):
            raise InputError(f'{entry.place}: a requirement is {shown(sentence)}. Write it like "UL <= 1 ms at 99%".')
        read_sentence(own, sentence, entry.place)
        if own.entries.keys() - {"requirements", "qos", "traffic.size"}:
            raise InputError(
                f'{entry.place}: "{shown(sentence)}" says more than a latency target, which is all that '
                f"{title}.requirements takes. What holds for the whole cell belongs at the top level."
            )


def _ways(keys: Mapping[str, Entry], asked: Sequence[Requirement], title: str) -> tuple[str, ...]:
    named = {way for each in asked for way in ways_of(each.direction)}
    if "direction" not in keys:
        return tuple(way for way in WAYS if way in named) or WAYS
    with at(keys["direction"].place, f"{title}.direction"):
        ways = _DIRECTIONS[units.choice(keys["direction"].value, _DIRECTIONS)]
    for each in asked:
        if not set(ways_of(each.direction)) <= set(ways):
            raise InputError(
                f"{keys['requirements'].place}: {title} has the target {each}, but its direction is {ways[0]} only. "
                "Drop the target, or set direction: both."
            )
    return ways


def _flow(name: str, stated: StatedFlow, merged: Layer) -> tuple[Traffic, list[Requirement]]:
    title, own = f"flows.{name}", Layer(folder=stated.folder)
    keys = with_use_case(stated.keys, title, merged.notes)
    if "requirements" in keys:
        _requirements(own, keys["requirements"], title)
    asked = list(own.get("requirements", ()))
    ways, mapping = _ways(keys, asked, title), Map()
    mapping.update({key: keys[key].value for key in TRAFFIC_KEYS if key in keys})
    mapping.places = {key: keys[key].place for key in mapping}
    read_traffic(own, mapping, stated.place, title)
    asked += [each for each in merged.get("requirements", ()) if set(ways_of(each.direction)) <= set(ways)]
    echo = any(each.direction == "RTT" for each in asked)
    if not asked and not own.entries.keys() & {"traffic.arrivals"}:
        merged.notes.append(f"{title} has no arrivals and no requirements, so it has no effect.")
    for key in {"qos", "requirements"} & merged.entries.keys() if "qos" not in own.entries else ():
        # A 5QI at the top level gives its burst to each flow with no size.
        own.put(key, tuple(asked) if key == "requirements" else merged.get(key), stated.place)
    traffic, priority = traffic_of(own, ("RTT",) if echo else ways), Traffic.priority
    if "priority" in keys:
        with at(keys["priority"].place, f"{title}.priority"):
            priority = units.whole(keys["priority"].value, 0, 1000)
    merged.notes += [f"{title}: {note}" for note in own.notes]
    merged.files |= {f"{title}.arrivals": file for file in own.files.values()}
    merged.entries |= {f"{title}.{key}": entry._replace(value=None) for key, entry in keys.items()}
    flow = replace(traffic, name=name, priority=priority, ways=ways, echo=echo)
    return flow, [replace(each, flow=name) for each in dict.fromkeys(asked)]


def _demand_a_flow_for(asked: Sequence[Requirement | Metric], flows: Sequence[Traffic], place: str) -> None:
    for each in asked:
        if not any(set(ways_of(each.direction)) <= set(flow.ways) for flow in flows):
            raise InputError(f"{place}: no flow uses the direction of {each}. Drop it, or give a flow that direction.")


def flows_of(merged: Layer) -> tuple[tuple[Traffic, ...], tuple[Requirement, ...]]:
    """The flows, if there are any, and all their requirements. Those of the top level go to each that they fit."""
    if not (stated := merged_flows(merged.flows)):
        return (), ()
    for key in merged.section("traffic"):
        raise InputError(
            f"{merged.entries[f'traffic.{key}'].place}: traffic.{key} is stated beside `flows` "
            f"({merged.flows[0].place}). `traffic` is one flow, so give one or the other. "
            f"To change a flow, use --set flows.{next(iter(stated))}.{key}=VALUE."
        )
    flows, requirements, first_ue = [], list[Requirement](), 0
    for name, each in stated.items():
        flow, asked = _flow(name, each, merged)
        flows.append(replace(flow, first_ue=first_ue))
        requirements, first_ue = requirements + asked, first_ue + flow.ues
    if first_ue > limits.UES:
        raise InputError(f"{merged.flows[-1].place}: the flows have {first_ue:,} UEs. Allowed: {limits.UES:,} in all.")
    if asked := list(merged.get("requirements", ())):
        _demand_a_flow_for(asked, flows, merged.entries["requirements"].place)
    if objective := merged.get("minimize"):
        _demand_a_flow_for([objective], flows, merged.entries["minimize"].place)
    return tuple(flows), tuple(requirements)


def flow_to_spec(flow: Traffic, requirements: Sequence[Requirement], file: Mapping[str, Any] | None) -> dict[str, Any]:
    stated = {"name": flow.name, "direction": "both" if flow.ways == WAYS else flow.ways[0]} | traffic_to_spec(
        flow, file
    )
    stated |= {"priority": flow.priority} if flow.priority != Traffic.priority else {}
    asked = [str(each) for each in requirements if each.flow == flow.name]
    return stated | ({"requirements": asked} if asked else {})


def traffic_text(flow: Traffic) -> str:
    """As in "40 UEs, 100 B every 10 ms"."""
    size = "a trace" if flow.trace else f"{flow.size:,} B" if flow.size else "small packets"
    every = {"random": "at random moments", "trace": "replayed", "empirical": "drawn at random"}.get(flow.kind)
    every = every or f"every {interval_text(flow.interval_ms)}" + f" ({flow.kind})" * (flow.kind != "periodic")
    parts = [
        f"{flow.ues:,} UE{'s' * (flow.ues > 1)}",
        f"{size} {every.replace('every', 'at') if 'Hz' in every else every}",
    ]
    parts += [f"starting {flow.stagger.replace('random', 'at random')}"] * (flow.ues > 1 and not flow.fluctuates)
    parts += [f"{flow.ways[0]} only"] * (flow.ways != WAYS)
    return ", ".join(parts + [f"priority {flow.priority}"] * (flow.priority != Traffic.priority))
