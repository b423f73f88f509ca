"""A whole question, after all its sources are merged."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, product
from typing import Any

from slotproof.constraints.standard.channels import fitted, serving
from slotproof.constraints.standard.values import bands
from slotproof.constraints.variables.domains import first_k2, first_lead, open_domains
from slotproof.constraints.variables.scope import Scope
from slotproof.constraints.variables.space import KEYS, WIDEST, Space, value_text, values_text
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.hardware import Hardware
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.link import Link
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.stack import Stack
from slotproof.model.targets import Limit, Metric, Requirement
from slotproof.model.traffic import Traffic
from slotproof.specs.flows.reader import flow_to_spec, traffic_text
from slotproof.specs.flows.views import with_rivals
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.keys.hardware import hardware_to_spec
from slotproof.specs.keys.layer import Entry
from slotproof.specs.keys.link import link_texts, link_to_spec, stack_to_spec
from slotproof.specs.keys.sentence.wording import hardware_text, stack_texts, traffic_texts
from slotproof.specs.keys.traffic import traffic_to_spec
from slotproof.specs.syntax.errors import InputError


@dataclass(frozen=True, eq=False)
class Spec:
    requirements: tuple[Requirement, ...] = ()
    limits: tuple[Limit, ...] = ()
    objective: Metric | None = None
    # Directions named without a target, as in "UL, FR1".
    named: tuple[str, ...] = ()
    space: Space = field(default_factory=Space)
    hardware: Hardware = field(default_factory=Hardware)
    link: Link = field(default_factory=Link)
    # With `flows`, that of the flow in `focus`, as `views` has it.
    traffic: Traffic = field(default_factory=Traffic)
    flows: tuple[Traffic, ...] = ()
    # The flow that an objective, or a count of UEs, is about.
    focus: str = ""
    # Whether it asks how many UEs fit.
    most_ues: bool = False
    # Of all flows, in a view of one of them.
    all_ues: int = 0
    # `--method monte-carlo`: no exact law and no bound may stand in for samples.
    by_samples: bool = False
    stack: Stack = field(default_factory=Stack)
    ignore_rules: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # The sentences and file names that it was read from, and where each key was stated.
    inputs: tuple[str, ...] = ()
    origins: Mapping[str, Entry] = field(default_factory=dict, repr=False)
    files: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    gnb: Setup | None = field(default=None, repr=False)

    @property
    def directions(self) -> tuple[str, ...]:
        """Those asked about, the first requirement's first; UL if there is none."""
        asked = [each.direction for each in (*self.requirements, self.objective) if each]
        return tuple(dict.fromkeys((*asked, *self.named))) or self.traffic.ways[:1]

    @property
    def ways(self) -> tuple[str, ...]:
        """The uplink, the downlink or both: where the packets of `directions` go."""
        return tuple(dict.fromkeys(way for direction in self.directions for way in ways_of(direction)))

    @property
    def ues(self) -> int:
        return self.all_ues or sum(flow.ues for flow in self.flows) or self.traffic.ues

    @property
    def isolated(self) -> bool:
        """Whether all packets are isolated and alike, so that the closed form holds."""
        return len(self.flows) <= 1 and self.traffic.isolated

    def isolated_twin(self, size: int | None = None) -> "Spec":
        """The same cells and targets, for isolated packets."""
        asked = tuple(dict.fromkeys(replace(each, flow="") for each in self.requirements))
        return replace(self, requirements=asked, traffic=Traffic(size=size), flows=(), focus="", all_ues=self.ues)

    def load_mbps(self, way: str) -> float:
        """Of all flows."""
        return sum(flow.load_mbps for flow in self.stated_flows if way in flow.ways)

    def _seen(self, flow: Traffic, flows: tuple[Traffic, ...]) -> Traffic:
        one_offset = sum(each.ues for each in flows) <= (self.link.sr_resources or math.inf)
        if len(flows) == 1 and (one_offset or not flow.isolated or "grant-based" not in self.space.values("access")):
            return flow
        path = self.link.propagation or self.link.koffset
        asked = [each for each in self.requirements if each.flow == flow.name]
        return with_rivals(flow, flows, asked, path.ms(15) if path else Fraction(0))

    def with_flows(self, flows: tuple[Traffic, ...]) -> "Spec":
        """Numbers their UEs. A flow with no name is the spec's `traffic`."""
        firsts = accumulate((flow.ues for flow in flows), initial=0)
        flows = tuple(replace(flow, first_ue=first) for flow, first in zip(flows, firsts))
        chosen = next((flow for flow in flows if flow.name == self.focus), flows[0])
        if self.objective and self.objective.direction == "RTT" and chosen.name:
            flows = tuple(replace(flow, echo=True) if flow is chosen else flow for flow in flows)
            chosen = next(flow for flow in flows if flow.name == chosen.name)
        return replace(self, traffic=self._seen(chosen, flows), flows=flows if chosen.name else (), focus=chosen.name)

    @property
    def stated_flows(self) -> tuple[Traffic, ...]:
        """What `with_flows` takes."""
        own = self.traffic
        return self.flows or (Traffic(size=own.size, ues=own.ues) if own.probes else own,)

    @cached_property
    def views(self) -> dict[str, "Spec"]:
        """For each flow, a spec whose `traffic` and requirements are that flow's."""
        if not self.flows:
            return {"": self}
        return {
            flow.name: replace(
                self,
                requirements=tuple(each for each in self.requirements if each.flow == flow.name),
                objective=self.objective if flow.name == self.focus else None,
                named=tuple(each for each in self.named if set(ways_of(each)) <= set(flow.ways)),
                traffic=self._seen(flow, self.flows),
                flows=(),
                all_ues=self.ues,
            )
            for flow in self.flows
        }

    @property
    def judged(self) -> list["Spec"]:
        """The views on which a verdict depends: that of the flow in focus, then the others with requirements."""
        return [self.main, *(view for view in self.views.values() if view.requirements and view is not self.main)]

    @property
    def main(self) -> "Spec":
        """The view of the flow in focus."""
        return self.views[self.focus if self.flows else ""]

    def with_cell(self, **keys: tuple[Any, ...] | None) -> "Spec":
        return replace(self, space=self.space.changed(**keys))

    def searched(self) -> "Spec":
        """For a gNB file: with the keys set free that the file can change, unless a later source pins them."""
        if not self.gnb:
            return self
        if self.stack.k2_by_slot and self.origins["stack.k2_by_slot"].source == "gnb":
            # The list belongs to the file's own frame and k2.
            return replace(self, stack=replace(self.stack, k2_by_slot=())).searched()
        own = {key for key, entry in self.origins.items() if entry.source == "gnb"}
        free = {key: values for key, values in self.gnb.searched.items() if f"cell.{key}" in own}
        pinned = self.origins.keys() - own
        stack = replace(self.stack, **{key: x for key, x in self.gnb.adjusted.items() if f"stack.{key}" not in pinned})
        return replace(self.with_cell(**free), stack=stack, notes=(*self.notes, *self.gnb.search_notes))

    def reduced(self, settings: Collection[str]) -> "Spec":
        """With only these cell keys as they are; every other is as wide as it can be."""
        stated = {key: values for key, values in self.space.stated.items() if key in settings}
        widest = {key: tuple(WIDEST[key]) for key in WIDEST if key not in settings}
        return replace(self, space=Space(stated | widest, self.space.fr2_part if "range" in settings else ""))

    def scopes(self) -> list[Scope]:
        space = self.space
        named = tuple(bands()[name] for name in space.values("band"))
        splits = max(1, *map(len, space.values("special_slot")))
        found = []
        for band_range, scs in product(space.values("range"), space.values("scs_khz")):
            times, part = self.hardware.at(band_range, scs), self._range_part(band_range)
            for access, duplex in product(space.values("access"), space.values("duplex")):
                link = fitted(self.link, serving(named, part, duplex == "fdd", scs), band_range, scs)
                for timing, frame in product(space.timings(access), space.frames(duplex)):
                    mode = Mode(band_range, scs, duplex, access, times, link, self.stack, frame, *timing)
                    offsets = -(-self.ues // link.sr_resources) if link.sr_resources and mode.grant_based else 1
                    found.append(Scope(mode, named, self.limits, splits, space.fr2_part, *self._firsts(mode), offsets))
        return found

    def _range_part(self, band_range: str) -> str:
        return self.space.fr2_part if self.space.fr2_part and band_range == "FR2" else band_range

    def _firsts(self, mode: Mode) -> tuple[int, int]:
        """Where an open lead and an open k2 begin. With its rule waived, the hardware asks nothing of either."""
        lead = Scope.first_lead if "radio-lead" in self.ignore_rules else first_lead(mode)
        k2 = Scope.first_k2 if "k2-processing" in self.ignore_rules or not mode.grant_based else first_k2(mode)
        return lead, k2

    def holds(self, cell: Cell) -> bool:
        """Whether a configuration lies in its space."""
        lead, k2 = self._firsts(cell.mode)
        opened = open_domains(self.space, Scope(cell.mode, first_lead=lead, first_k2=k2))
        return Space({**self.space.stated, **opened}).holds(cell)

    def _stated(self) -> dict[str, tuple[Any, ...]]:
        """The cell's keys as a spec states them, in order."""
        stated = {key: self.space.stated[key] for key in KEYS if key in self.space.stated}
        return stated | ({"range": tuple(map(self._range_part, stated["range"]))} if "range" in stated else {})

    def to_dict(self, embed: bool = False) -> dict[str, Any]:
        """A mapping that reads back as this spec. With `embed`, data stands in place of file names."""
        files = {} if embed else self.files
        hardware = hardware_to_spec(self.hardware)
        hardware = {key: files.get(f"hardware.{key}", value) for key, value in hardware.items()}
        spec = {
            "requirements": [str(each) for each in (*(() if self.flows else self.requirements), *self.limits)],
            "minimize": self.objective and str(self.objective),
            "cell": {key: _to_spec(key, values) for key, values in self._stated().items()},
            "hardware": hardware if len(hardware) > 1 else self.hardware.base,
            "link": link_to_spec(self.link),
            "traffic": not self.flows and traffic_to_spec(self.stated_flows[0], files.get("traffic.arrivals")),
            "flows": [flow_to_spec(x, self.requirements, files.get(f"flows.{x.name}.arrivals")) for x in self.flows],
            "stack": stack_to_spec(self.stack),
            "ignore_rules": list(self.ignore_rules),
        }
        return {key: value for key, value in spec.items() if value or key == "requirements"}

    def reading(self) -> str:
        """The spec in one line, to show how it was understood."""
        parts = [str(each) for each in (*(() if self.flows else self.requirements), *self.limits)]
        if self.objective:
            parts.insert(0, f"minimize {self.objective}")
        parts = ["maximize UEs"] * self.most_ues + parts
        parts = [*parts, *self.named, *(setting_text(key, values) for key, values in self._stated().items())]
        parts += link_texts(self.link)
        parts += [] if self.flows else traffic_texts(self.stated_flows[0], self.files)
        parts += [*stack_texts(self.stack, self.origins), *(f"ignoring {rule}" for rule in self.ignore_rules)]
        flows = [
            f"flow {flow.name}: {', '.join([traffic_text(flow), *map(str, self.views[flow.name].requirements)])}"
            for flow in self.flows
        ]
        return "; ".join([", ".join([*parts, hardware_text(self.hardware, self.files)]), *flows])


def terrestrial(spec: Spec, judged: bool = False) -> Spec:
    """The spec, unless it asks for latency in a satellite band and says nothing of the path.

    A gNB file with no target to judge passes: its reader warns that the figures leave the satellite out.
    """
    satellites = [name for name in spec.space.values("band") if bands()[name].satellite]
    has_path = spec.link.koffset or spec.link.propagation
    if satellites and not has_path and (judged or spec.requirements or not spec.gnb):
        raise InputError(
            f"{spec.origins['cell.band'].place}: {satellites[0]} is a satellite band (TS 38.101-5), so a "
            "terrestrial latency would be far too low. State link.propagation, the one-way path, and link.koffset, "
            'as in "propagation 13 ms, koffset 26 ms". `check` judges the rules without them.'
        )
    return spec


def setting_text(key: str, values: tuple[Any, ...]) -> str:
    text = values_text(key, values).replace(", ", " or ")
    if " ms" in text:
        # Bare numbers before a time would read as times.
        text = re.sub("(?<=[0-9]) or ", " slots or ", text)
    if key == "duplex":
        return text.replace("tdd", "TDD").replace("fdd", "FDD")
    if key in ("range", "band", "access", "pattern"):
        return text
    return f"{text} kHz" if key == "scs_khz" else f"{key} {text}"


def _to_spec(key: str, values: tuple[Any, ...]) -> Any:
    if all(type(value) is int for value in values):
        each: list[Any] = [run if ".." in run else int(run) for run in values_text(key, values).split(", ")]
    else:
        each = [value if type(value) is int else value_text(key, value) for value in values]
    return each[0] if len(each) == 1 else each
