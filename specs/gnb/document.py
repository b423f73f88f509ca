"""A parsed gNB file, and looking keys up in it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from slotproof.specs.gnb.libconfig import Pasted
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.tree import Map, parse_yaml

_SPEC_SECTION = re.compile(r"(?im)^(requirements|minimize|cell|hardware|traffic)[ \t]*:")
# Templates hold values that are no YAML. Each is masked by as many characters, to keep positions.
_PLACEHOLDER = re.compile(r"\$\{[^}\n]{0,200}\}|\{\{[^}\n]{0,200}\}\}|(?<=[:,\[-] )[@%`][^\s,\]]*")

Key = str | int


@dataclass(frozen=True)
class Document:
    # Its row in `formats.FORMATS`.
    format: str
    path: Path
    text: str
    tree: Map
    # For libconfig; `text` then has the includes pasted in.
    pasted: Pasted | None = None


def parse_gnb_yaml(text: str, name: str) -> Map:
    tree = parse_yaml(_PLACEHOLDER.sub(lambda found: "_" * len(found[0]), text), name, repeats=True)
    if not isinstance(tree, Map):
        raise InputError(f"{name}: broken YAML: its top level must hold keys.")
    return tree


def is_spec(text: str) -> bool:
    """Whether YAML has a spec's own sections, whatever keys of a gNB's it holds too."""
    return bool(_SPEC_SECTION.search(text))


def spelt(mapping: object, key: str) -> str | None:
    """The key as the mapping spells it."""
    if not isinstance(mapping, Map):
        return None
    return key if key in mapping else next((own for own in mapping if own.lower() == key.lower()), None)


class Stated(NamedTuple):
    value: Any
    place: str


def find(node: object, *path: Key) -> Stated | None:
    """None also for a key with no value, which the stacks skip."""
    place = ""
    for key in path:
        if isinstance(key, int):
            # A list of one is often written as the group itself.
            members = node if isinstance(node, list) else [node]
            node = members[key] if key < len(members) else None
        elif isinstance(node, str) and place:
            raise InputError(f"{place}: it has the text {shown(node)}, where keys such as {key} belong.")
        elif isinstance(node, Map) and (own := spelt(node, key)):
            node, place = node[own], node.places[own]
        else:
            return None
    return None if node is None else Stated(node, place)
