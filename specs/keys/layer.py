"""What one source (a sentence, a file, an option) states, and how later sources override earlier ones."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from slotproof.constraints.variables.space import COUNT_KEYS
from slotproof.specs.syntax.errors import InputError, shown, unknown
from slotproof.specs.syntax.text import plain
from slotproof.specs.syntax.tree import place_of

# What a gNB file says under the keys on the right gives way to a later source's key on the left.
_FOLLOWERS = {
    "link.mcs": ("link.ul_mcs", "stack.grant_mcs"),
    "link.ul_mcs": ("stack.grant_mcs",),
    "link.mcs_table": ("link.ul_mcs_table",),
    "link.layers": ("link.ul_layers",),
    "link.max_transmissions": ("link.ul_max_transmissions", "link.dl_max_transmissions"),
    "link.koffset": ("link.propagation",),
    "cell.band": ("stack.dl_arfcn",),
    "cell.scs_khz": ("stack.dl_arfcn",),
}


class Entry(NamedTuple):
    value: Any
    place: str
    # `file` (a spec, or a profile's times), `profile` (its link), `typed` (a sentence or an option) or `gnb`.
    source: str = "file"


class StatedFlows(NamedTuple):
    value: Any
    place: str
    folder: Path
    source: str


@dataclass
class Layer:
    """Entries by dotted key, such as `cell.k2`. A value of None opens the key again."""

    source: str = "file"
    folder: Path = field(default_factory=Path)
    entries: dict[str, Entry] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # For each key whose data came from a file, how a spec names that file.
    files: dict[str, dict[str, Any]] = field(default_factory=dict)
    # A profile named as a whole replaces the times that earlier files gave.
    whole_hardware: bool = False
    # What each source says under `flows`, as it stands there. It is read once all are known.
    flows: list["StatedFlows"] = field(default_factory=list)

    def put(self, key: str, value: Any, place: str) -> None:
        self.entries[key] = Entry(value, place, self.source)

    def get(self, key: str, otherwise: Any = None) -> Any:
        value = self.entries[key].value if key in self.entries else None
        return otherwise if value is None else value

    def section(self, name: str) -> dict[str, Any]:
        """The stated values under `name.`, by the rest of their key."""
        prefix = f"{name}."
        return {
            key.removeprefix(prefix): entry.value
            for key, entry in self.entries.items()
            if key.startswith(prefix) and entry.value is not None
        }

    def _outdated_by(self, later: "Layer") -> set[str]:
        """The keys that a later source replaces without naming them."""
        outdated = set()
        if later.whole_hardware:
            times = (key for key in self.entries if key.startswith("hardware."))
            outdated |= {key for key in times if self.entries[key].source != "typed"}
            outdated |= {key for key, entry in self.entries.items() if entry.source == "profile"}
        counts = {f"cell.{key}" for key in COUNT_KEYS}
        if "cell.pattern" in later.entries:
            outdated |= counts
            for pattern in later.get("cell.pattern", ()):
                if not any(pattern.takes(len(splits)) for splits in self.get("cell.special_slot", ())):
                    outdated.add("cell.special_slot")
        elif counts & later.entries.keys():
            outdated.add("cell.pattern")
        for key in later.entries.keys() & _FOLLOWERS.keys():
            outdated |= {own for own in _FOLLOWERS[key] if own in self.entries and self.entries[own].source == "gnb"}
        return outdated

    def override(self, later: "Layer") -> None:
        outdated = self._outdated_by(later)
        kept = {key: entry for key, entry in self.entries.items() if key not in outdated}
        kept_files = {key: file for key, file in self.files.items() if key in kept and key not in later.entries}
        for key, entry in later.entries.items():
            if entry.source == "profile" and key in kept and kept[key].value not in (None, entry.value):
                self.notes.append(f"The profile's {key} replaces the one stated. To keep yours, use --set {key}=...")
        self.entries = kept | later.entries
        self.files = kept_files | later.files
        self.notes += later.notes
        self.flows += later.flows


def tag_of(mapping: Mapping[Any, Any], key: str) -> object:
    """The value of the key that says which other keys a mapping takes, however that key is spelt."""
    return next((value for raw, value in mapping.items() if plain(str(raw)) == key), "")


def items(mapping: object, name: str, allowed: Iterable[str], place: str) -> Iterator[tuple[str, Any, str]]:
    """A mapping's keys in their own spelling, each with its value and its place."""
    known = list(allowed)
    if not isinstance(mapping, Mapping):
        raise InputError(f"{place}: {name} is {shown(mapping)}, but takes keys: {', '.join(known)}.")
    seen = set()
    for raw, value in mapping.items():
        key, here = plain(str(raw)).replace("-", "_").replace(" ", "_"), place_of(mapping, raw, place)
        if key not in known:
            raise unknown(here, f"key of {name}", str(raw), known)
        if key in seen:
            raise InputError(f"{here}: {key} is given twice.")
        seen.add(key)
        yield key, value, here
