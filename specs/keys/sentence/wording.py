"""Parts of a spec as clauses that read back as the same."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slotproof.model.radio.hardware import Hardware
from slotproof.model.radio.stack import Stack
from slotproof.model.traffic import Traffic
from slotproof.specs.keys.hardware import time_to_spec
from slotproof.specs.keys.layer import Entry
from slotproof.specs.keys.link import stack_to_spec
from slotproof.specs.keys.traffic import traffic_to_spec

Files = Mapping[str, Mapping[str, Any]]
# A longer list is only counted, and such a reading is refused as a sentence.
_LISTED = 12


def _value(key: str, value: Any) -> str:
    if key == "file":
        path = Path(value)
        name = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
        return '"' + name.replace('"', '""') + '"'
    if isinstance(value, list):
        return " ".join(map(str, value)) if len(value) <= _LISTED else f"of {len(value)} values"
    return str(value)


def _details(mapping: Mapping[str, Any], tag: str) -> str:
    return f"({', '.join(f'{key} {_value(key, value)}' for key, value in mapping.items() if key != tag)})"


def traffic_texts(traffic: Traffic, files: Files) -> list[str]:
    found = [f"{traffic.size} B"] if traffic.size and not traffic.trace else []
    if not traffic.isolated:
        stated = traffic_to_spec(traffic, files.get("traffic.arrivals"))
        # A replayed trace has a length of its own.
        count = {"packets": traffic.packets} if traffic.packets and traffic.kind != "trace" else {}
        found.append(f"{traffic.kind} arrivals {_details(stated['arrivals'] | count, 'kind')}")
    return found + [f"{traffic.ues} UEs"] * (traffic.ues > 1)


def stack_texts(stack: Stack, origins: Mapping[str, Entry]) -> list[str]:
    """Without what a gNB file says, which an answer lists in the file's own keys."""
    found = [f"stack {stack.name}"] * bool(stack.name)
    if stack.k2_by_slot:
        found.append(f"k2 by slot {' '.join(str(k2).lower() for k2 in stack.k2_by_slot)}")
    stated = stack_to_spec(stack)
    for key, value in stated.items() if isinstance(stated, dict) else ():
        origin = origins.get(f"stack.{key}")
        if key != "name" and not isinstance(value, list) and origin and origin.source != "gnb":
            found.append(f"stack.{key} {str(value).lower()}")
    return found


def hardware_text(hardware: Hardware, files: Files) -> str:
    changes = []
    for key, time in hardware.changes:
        stated = files.get(f"hardware.{key}") or time_to_spec(time)
        changes.append(
            f"{key} {stated if isinstance(stated, str) else stated['dist'] + ' ' + _details(stated, 'dist')}"
        )
    return f"{hardware.base} hardware" + (f" with {', '.join(changes)}" if changes else "")
