"""From sentences, files, mappings and options to one `Spec`."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

from slotproof.constraints.registry import ALWAYS, RULES
from slotproof.constraints.standard.values import SPACINGS
from slotproof.constraints.variables.space import ACCESS_KEYS, Space
from slotproof.model.radio.hardware import Hardware
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.stacks.listed import slots_meant
from slotproof.model.traffic import Traffic
from slotproof.specs.flows.merge import KEYS_OF_A_FLOW, merged_flows
from slotproof.specs.flows.reader import flows_of
from slotproof.specs.gnb.document import Document
from slotproof.specs.gnb.foreign import foreign
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.keys.cell import fr2_part, read_cell
from slotproof.specs.keys.hardware import is_file, profile_notes, read_hardware
from slotproof.specs.keys.layer import Entry, Layer, StatedFlows, items
from slotproof.specs.keys.link import link_of, read_link, read_stack, stack_of
from slotproof.specs.keys.nested import with_neighbours
from slotproof.specs.keys.sentence import objective, read_sentence
from slotproof.specs.keys.table_row import as_mapping
from slotproof.specs.keys.traffic import read_traffic, traffic_of
from slotproof.specs.pairs import air_notes
from slotproof.specs.spec import Spec
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, at, shown, unknown
from slotproof.specs.syntax.text import plain, read_text, without_json_comments
from slotproof.specs.syntax.tree import parse_yaml

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
SECTIONS = (
    "requirements",
    "minimize",
    "maximize",
    "cell",
    "hardware",
    "link",
    "traffic",
    "flows",
    "stack",
    "ignore_rules",
)
_SECTION = re.compile(rf"""(?im)^[ \t{{]{{0,4}}["']?({"|".join(SECTIONS)})["']?[ \t]*:""")
# A flow's name may hold an equals sign.
_FLOW_SETTING = re.compile(rf"(?s)(flows\.[^{{]+?\.(?:{'|'.join(KEYS_OF_A_FLOW)})(?:\.\w+)?)=(.*)")
_READERS: dict[str, Callable[[Layer, object, str], None]] = {
    "cell": read_cell,
    "hardware": read_hardware,
    "link": read_link,
    "traffic": read_traffic,
    "stack": read_stack,
}


def _listed(value: object) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _ignored(value: object, place: str) -> tuple[str, ...]:
    names = tuple(plain(str(name)).replace("_", "-") for name in _listed(value))
    for name in names:
        if name not in RULES:
            raise unknown(place, "rule", name, RULES)
        if name == ALWAYS:
            raise InputError(f"{place}: {ALWAYS} cannot be waived, since without it there is no frame.")
    return names


def read_mapping(layer: Layer, mapping: object, place: str) -> None:
    entries = sorted(items(mapping, "a spec", SECTIONS, place), key=lambda item: SECTIONS.index(item[0]))
    for key, value, here in entries:
        if key == "requirements":
            layer.put("requirements", (), here)
            layer.put("limits", (), here)
            for sentence in _listed(value):
                if not isinstance(sentence, str):
                    raise InputError(f'{here}: a requirement is {shown(sentence)}. Write it like "UL <= 1 ms at 99%".')
                read_sentence(layer, sentence, here)
        elif key == "minimize":
            with at(here, "minimize"):
                layer.put(key, None if value is None else objective(value), here)
        elif key == "maximize":
            with at(here, "maximize"):
                layer.put(key, None if value is None else units.choice(value, ("UEs",)), here)
        elif key == "flows":
            layer.flows.append(StatedFlows(value, here, layer.folder, layer.source))
        elif key == "traffic" and isinstance(value, Mapping) and "use_case" in value:
            # A use case brings requirements of its own, which only a flow can have.
            layer.flows.append(StatedFlows([value], here, layer.folder, layer.source))
        elif key == "ignore_rules":
            layer.put(key, _ignored(value, here), here)
        elif value is not None:
            _READERS[key](layer, value, here)


def _setting(given: str | tuple[str, Any], earlier: Layer) -> Layer:
    """One `--set cell.k2=2`, or the same as a pair."""
    if isinstance(given, str) and "=" not in given:
        raise InputError(f"--set {shown(given)}: write KEY=VALUE, as in cell.k2=2.")
    of_flow = isinstance(given, str) and _FLOW_SETTING.fullmatch(given)
    key, value = of_flow.groups() if of_flow else given.split("=", 1) if isinstance(given, str) else given
    place, layer = f"--set {shown(f'{key}={value}')}", Layer("typed")
    if isinstance(value, str) and (value.strip()[:1] in "[{\"'" or value.strip() == "null"):
        value = parse_yaml(value, place)
    key, value = with_neighbours(earlier, key, value)
    for name in reversed(key.strip().split(".")):
        value = {name: value}
    read_mapping(layer, value, place)
    return layer


def is_path(source: str) -> bool:
    """Whether a string names a file, rather than being a sentence."""
    has_extension = re.search(r"(?i)\.(ya?ml|json|conf|cfg|txt|gz)$", source)
    # One word with a slash in it. Only the letters D, S and U after the slash would make it a TDD pattern.
    has_folder = re.search(r"(?i)^[^ <>≤≥]*[/\\][^ ]*[a-ce-rtv-z][^ ]*$", source)
    return bool(has_extension or has_folder) or (is_file(Path(source)) and not Path(source).is_dir())


def _spec_file(text: str, path: Path) -> Layer:
    layer, content = Layer(folder=path.parent), parse_yaml(without_json_comments(text), str(path))
    if content is None:
        raise InputError(f"{path}: it is empty. A spec takes keys: {', '.join(SECTIONS)}.")
    read_mapping(layer, {"requirements": content} if isinstance(content, str) else content, str(path))
    return layer


def _read(source: Source) -> Layer | Document:
    if isinstance(source, Mapping):
        layer = Layer()
        read_mapping(layer, source, "the spec")
    elif isinstance(source, str) and not is_path(source):
        layer = Layer("typed")
        read_sentence(layer, source, "the sentence")
    elif isinstance(source, str | os.PathLike):
        from slotproof.specs.gnb.formats import gnb_document  # a sentence needs none of the readers

        path = Path(source)
        text = read_text(path)
        if document := gnb_document(text, path):
            return document
        try:
            layer = _spec_file(text, path)
        except InputError as fault:
            raise fault if _SECTION.search(text) else foreign(text, path, fault) from None
    else:
        hint = " A table's row goes in as cell=row." * hasattr(source, "to_dict")
        raise InputError(f"{shown(source)} is no spec. Give a sentence, a path or a mapping.{hint}")
    return layer


def flow_names(sources: Iterable[str]) -> list[str]:
    """Of the flows that these state. A source that cannot be read, perhaps since it is half typed, is passed over."""
    stated: list[StatedFlows] = []
    names: list[str] = []
    # Reading a pipe would use it up, or wait for ever.
    for source in (each for each in sources if not is_path(each) or os.path.isfile(each)):
        with suppress(InputError):
            if isinstance(part := _read(source), Layer):
                names = list(merged_flows([*stated, *part.flows]))
                stated += part.flows
    return names


def _space(layer: Layer) -> Space:
    stated = layer.section("cell")
    ranges = stated.get("range", ())
    if any("-" in name for name in ranges):
        allowed = sorted({scs for name in ranges for scs in SPACINGS[name]})
        stated["range"] = tuple(dict.fromkeys(name[:3] for name in ranges))
        stated["scs_khz"] = tuple(scs for scs in allowed if scs in stated.get("scs_khz", allowed))
        if not stated["scs_khz"]:
            place = layer.entries["cell.scs_khz"].place
            raise InputError(f"{place}: {' or '.join(ranges)} has {', '.join(map(str, allowed))} kHz only.")
    space = Space(stated, fr2_part(layer, Space(stated)))
    other_modes = [access for access in ACCESS_KEYS if access not in space.values("access")]
    idle_keys = [key for access in other_modes for key in ACCESS_KEYS[access] if key in stated]
    if unused := [key for key in idle_keys if layer.entries[f"cell.{key}"].source != "gnb"]:
        layer.notes.append(f"With {space.values('access')[0]} access, {', '.join(unused)} has no effect.")
    return space


def _restated(merged: Layer, *keys: str) -> bool:
    """Whether a later source has taken over any of a gNB file's keys."""
    return any(key not in merged.entries or merged.entries[key].source != "gnb" for key in keys)


def _drop_outdated(merged: Layer, setup: Setup) -> None:
    """An SR's offset and a list of k2 belong to the file's own period and frame."""
    own = setup.layer
    moved = {key for key in own.entries if _restated(merged, key) and merged.get(key) != own.get(key)}
    new_frame = moved & {"cell.pattern", "cell.duplex", "stack.name"}
    if (new_frame or "cell.sr_period" in moved) and not _restated(merged, "cell.sr_offset"):
        del merged.entries["cell.sr_offset"]
    if _restated(merged, "stack.k2_by_slot") or not (new_frame or "cell.k2" in moved):
        return
    listed, place, _ = merged.entries.pop("stack.k2_by_slot")
    k2s = merged.get("cell.k2", ())
    if not new_frame and len(k2s) == 1 and k2s > own.get("cell.k2"):
        raised = tuple(k2 if k2 is None else max(k2, *k2s) for k2 in listed)
        merged.entries["stack.k2_by_slot"] = Entry(raised, place, "gnb")
    else:
        merged.notes.append(f"Not used, since you state another frame, k2 or stack: the k2 of each slot, from {place}.")


def _add_crowd_limits(merged: Layer, setup: Setup) -> None:
    if not (merged.get("maximize") or (merged.flows and merged.flows[-1].value)):
        return
    for key, value in setup.crowd.items():
        if f"link.{key}" not in merged.entries:
            merged.entries[f"link.{key}"] = Entry(value, str(setup.documents[0].path), "gnb")
            merged.notes.append(f"link.{key} is {value}, as the gNB has it with this file.")


def _check_k2_by_slot(merged: Layer) -> None:
    if not (listed := merged.get("stack.k2_by_slot")):
        return
    entry, patterns = merged.entries["stack.k2_by_slot"], merged.get("cell.pattern", ())
    if merged.get("stack.name") in ("srsran", "oai"):
        raise InputError(f"{entry.place}: stack.k2_by_slot is not for srsRAN or OAI, which work out their own lists.")
    if len(patterns) != 1 or not slots_meant(patterns[0].letters, len(listed)):
        raise InputError(
            f"{entry.place}: stack.k2_by_slot needs one cell.pattern, and a value for each of its U slots, "
            f"or for each S and U slot. It has {len(listed)}."
        )


def _focus(spec: Spec, flows: Sequence[Traffic], name: str | None) -> str:
    """The flow that is named; or else the first that the objective fits, or that has a requirement."""
    fitting = [x.name for x in flows if not spec.objective or set(ways_of(spec.objective.direction)) <= set(x.ways)]
    if name is None:
        return spec.requirements[0].flow if spec.requirements and not spec.objective else fitting[0]
    if name not in (names := [flow.name for flow in flows]):
        raise unknown("--flow", "flow", name, names)
    if name not in fitting:
        raise InputError(f'--flow: "{shown(name)}" does not use the direction of the objective, {spec.objective}.')
    return name


def _with_traffic(spec: Spec, merged: Layer, flow: str | None) -> Spec:
    flows, requirements = flows_of(merged)
    if not flows:
        if flow is not None:
            raise InputError("--flow picks one of a spec's `flows`, and it has none.")
        return spec.with_flows((traffic_of(merged, spec.directions),))
    spec = replace(spec, requirements=requirements)
    return replace(spec, focus=_focus(spec, flows, flow)).with_flows(flows)


def load(
    sources: Sequence[Source],
    settings: Iterable[str | tuple[str, Any]] = (),
    hardware: Source | None = None,
    cell: object = None,
    flow: str | None = None,
) -> Spec:
    """Later sources win, key by key; then `hardware`; then the `KEY=VALUE` settings.

    `cell` is the number of a gNB file's cell, or a table's row, which counts as the last source.
    """
    parts = [_read(source) for source in sources]
    if isinstance(row := as_mapping(cell), Mapping):
        parts, cell = [*parts, _read({"cell": row})], None
    if not isinstance(cell, Real | str | None):
        raise InputError(
            f"cell is a {type(cell).__name__}. Allowed: one row of a table or of `best`, a point of a front, "
            "or the number of a gNB file's cell."
        )
    with at("the options", "--cell"):
        number = None if cell is None else units.whole(cell, -(10**9), 10**9)
    documents = [part for part in parts if isinstance(part, Document)]
    if cell is not None and not documents:
        raise InputError("--cell picks a cell of a gNB file, and none was given.")
    setup = None
    if documents:
        from slotproof.specs.gnb.formats import read_setup

        setup = read_setup(documents, number)
    merged = Layer()
    for part in parts:
        if isinstance(part, Layer):
            merged.override(part)
        elif setup and part is documents[0]:
            # Overlays are merged as the stack merges them, so together they count as one source.
            merged.override(setup.layer)
    if hardware is not None:
        chosen = Layer(whole_hardware=True)
        read_hardware(chosen, hardware, "--hardware")
        merged.override(chosen)
    for text in settings:
        merged.override(_setting(text, merged))
    if setup:
        _drop_outdated(merged, setup)
        _add_crowd_limits(merged, setup)
    _check_k2_by_slot(merged)
    times, stack = merged.section("hardware"), stack_of(merged)
    usual_profile = "reference-cap1" if stack.name == "commercial" else "reference"
    profile = times.pop("base", "testbed" if setup and setup.stack != "commercial" else usual_profile)
    poor_fit = times.pop("poor_fit", "")
    spec = Spec(
        requirements=merged.get("requirements", ()),
        limits=merged.get("limits", ()),
        objective=merged.get("minimize"),
        most_ues=bool(merged.get("maximize")),
        named=merged.get("directions", ()),
        space=_space(merged),
        hardware=Hardware(profile, tuple(times.items()), poor_fit),
        link=link_of(merged),
        stack=stack,
        ignore_rules=merged.get("ignore_rules", ()),
        inputs=tuple(os.fspath(source) for source in sources if not isinstance(source, Mapping)),
        origins=merged.entries,
        files=merged.files,
        gnb=setup,
    )
    spec = _with_traffic(spec, merged, flow)
    return replace(spec, notes=(*profile_notes(spec.hardware), *merged.notes, *air_notes(spec)))
