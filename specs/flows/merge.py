"""Each flow's keys, as all the sources together state them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from slotproof.specs.flows.use_cases import USE_CASE_KEYS
from slotproof.specs.keys.layer import Entry, StatedFlows, items
from slotproof.specs.keys.traffic import TRAFFIC_KEYS
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown, unknown
from slotproof.specs.syntax.tree import place_of

KEYS_OF_A_FLOW = ("name", *TRAFFIC_KEYS, "direction", "priority", "requirements", "use_case", *USE_CASE_KEYS)
_LONGEST_NAME = 80


@dataclass
class StatedFlow:
    place: str
    # Where its trace's path starts.
    folder: Path
    keys: dict[str, Entry] = field(default_factory=dict)

    def update(self, mapping: object, place: str, folder: Path) -> None:
        later = {key: Entry(value, here) for key, value, here in items(mapping, "a flow", KEYS_OF_A_FLOW, place)}
        if later.keys() & {"size", "rate"}:
            self.keys = {key: entry for key, entry in self.keys.items() if key not in ("size", "rate")}
        if (new := later.get("arrivals")) and isinstance(new.value, Mapping):
            old = self.keys.get("arrivals")
            if old and isinstance(old.value, Mapping) and "kind" not in new.value:
                later["arrivals"] = new._replace(value={**old.value, **new.value})
            self.folder = folder if "file" in new.value else self.folder
        self.keys = {key: entry for key, entry in (self.keys | later).items() if entry.value is not None}


def _name(value: object, place: str) -> str:
    name = str(value).strip()
    if isinstance(value, Mapping | list | tuple) or not name.isprintable() or not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(
            f"{place}: a flow's name is {shown(value)}. Allowed: one line of 1 to {_LONGEST_NAME} characters."
        )
    return name


def _listed(stated: StatedFlows) -> dict[str, StatedFlow]:
    if not 0 < len(stated.value) <= limits.FLOWS:
        raise InputError(
            f"{stated.place}: there are {len(stated.value):,} flows. Allowed: 1 to {limits.FLOWS}. "
            "UEs with like traffic are one flow, with their number in `ues`."
        )
    flows: dict[str, StatedFlow] = {}
    for number, mapping in enumerate(stated.value, 1):
        place = (
            place_of(mapping, next(iter(mapping), ""), stated.place) if isinstance(mapping, Mapping) else stated.place
        )
        flow = StatedFlow(place, stated.folder)
        flow.update(mapping, place, stated.folder)
        entry = flow.keys.pop("name", Entry(number, place))
        if (name := _name(entry.value, entry.place)) in flows:
            earlier = f" The other is at {flows[name].place}." * (", line " in flows[name].place)
            raise InputError(f'{entry.place}: two flows have the name "{shown(name)}".{earlier} Give each its own.')
        flows[name] = flow
    return flows


def _by_name(mapping: Mapping[object, object], known: Mapping[str, StatedFlow]) -> Iterator[tuple[str, object, object]]:
    """`--set` splits a name at its dots, so they are put back. Yields each name, as it is spelt, and its keys."""
    for raw, value in mapping.items():
        name, inner = str(raw).strip(), value
        while name not in known and isinstance(inner, Mapping) and len(inner) == 1:
            ((part, inner),) = inner.items()
            name = f"{name}.{part}"
        yield (name, raw, inner) if name in known else (str(raw).strip(), raw, value)


def merged_flows(sources: list[StatedFlows]) -> dict[str, StatedFlow]:
    """A list replaces all flows. A mapping by name changes some of them, key by key; or states the first ones."""
    flows: dict[str, StatedFlow] = {}
    for stated in sources:
        if stated.value is None:
            flows = {}
        elif isinstance(stated.value, list | tuple):
            flows = _listed(stated)
        elif not isinstance(stated.value, Mapping) or (not flows and stated.value.keys() & {*KEYS_OF_A_FLOW}):
            raise InputError(
                f"{stated.place}: flows is {shown(stated.value)}, but takes a list: begin each with a dash."
            )
        else:
            may_add = stated.source != "typed" and not flows
            for name, raw, keys in _by_name(stated.value, flows):
                place = place_of(stated.value, raw, stated.place)
                if name not in flows and not may_add:
                    raise unknown(place, "flow", name, flows) if flows else InputError(f"{place}: there are no flows.")
                flow = flows.setdefault(_name(name, place), StatedFlow(place, stated.folder))
                flow.update(keys, place, stated.folder)
                if "name" in flow.keys:
                    raise InputError(f"{place}: here a flow's name is its key, so it takes no `name`.")
            if len(flows) > limits.FLOWS:
                raise InputError(f"{stated.place}: there are {len(flows):,} flows. Allowed: 1 to {limits.FLOWS}.")
    return flows
