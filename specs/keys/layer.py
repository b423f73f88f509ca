"""What one source (a sentence, a file, an option) states, and how later sources override earlier ones."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from slotproof.constraints.variables.space import COUNT_KEYS
from slotproof.specs.syntax.errors import InputError, shown, unknown
from slotproof.specs.syntax.text import plain
from slotproof.specs.syntax.tree import place_of


class Entry(NamedTuple):
    value: Any
    place: str
    # `file` (a spec or a profile), `typed` (a sentence or an option) or `gnb`.
    source: str = "file"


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

    def put(self, key: str, value: Any, place: str) -> None:
        self.entries[key] = Entry(value, place, self.source)

    def get(self, key: str, otherwise: Any = None) -> Any:
        value = self.entries[key].value if key in self.entries else None
        return otherwise if value is None else value

    def section(self, name: str) -> dict[str, Any]:
        pairs = ((key.partition("."), entry.value) for key, entry in self.entries.items())
        return {key: value for (section, _, key), value in pairs if section == name and key and value is not None}

    def override(self, later: "Layer") -> None:
        stale = set()
        if later.whole_hardware:
            stale |= {k for k, e in self.entries.items() if k.startswith("hardware.") and e.source != "typed"}
        counts = {f"cell.{key}" for key in COUNT_KEYS}
        if "cell.pattern" in later.entries:
            stale |= counts
            specials = self.get("cell.special_slot", ())
            if not all(any(p.takes(len(s)) for s in specials) for p in later.get("cell.pattern", ())):
                stale.add("cell.special_slot")
        elif counts & later.entries.keys():
            stale.add("cell.pattern")
        self.entries = {key: entry for key, entry in self.entries.items() if key not in stale} | later.entries
        self.files = {
            key: file for key, file in self.files.items() if key in self.entries.keys() - later.entries.keys()
        }
        self.files |= later.files
        self.notes += later.notes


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
