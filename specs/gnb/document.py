"""A parsed gNB file, and looking keys up in it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from slotproof.specs.gnb.libconfig import NoNumber, Pasted
from slotproof.specs.gnb.templates import Tag, Unfilled, holds_cell, may_add_keys, template_of
from slotproof.specs.gnb.wrapped import Wrapped
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.tree import Map, make_exact, parse_yaml

_SPEC_SECTION = re.compile(r"(?im)^(requirements|minimize|cell|hardware|traffic)[ \t]*:")
# A placeholder such as @BAND@, which is no YAML.
_PLACEHOLDER = re.compile(r"(?<=[:,\[-] )[@%`][^\s,\]]*")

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
    # Where it stands in Helm values or a ConfigMap; `path` is then theirs.
    wrapped: Wrapped | None = None
    notes: tuple[str, ...] = ()


def parse_gnb_yaml(text: str, name: str) -> Map:
    template = template_of(text)
    is_template = any(tag.text[0] == "{" for tag in (*template.values, *template.branches, *template.insertions))
    template.values = sorted(
        [*template.values, *(Tag(*x.span(), x[0]) for x in _PLACEHOLDER.finditer(template.masked))]
    )
    template.masked = _PLACEHOLDER.sub(lambda found: "_" * len(found[0]), template.masked)
    for tag in template.insertions:
        if holds_cell(keys := template.keys_above(tag)):
            raise may_add_keys(tag, keys, f"{name}, line {template.line(tag.start)}")
    try:
        tree = parse_yaml(template.masked, name, repeats=True)
    except InputError as error:
        place, broken, cause = str(error).partition(" broken YAML: ")
        if not (broken and is_template):
            raise
        raise InputError(f"{place} this template cannot be read unrendered ({cause[:-1]}). Render it first.") from None
    template.mark(tree)
    if not isinstance(tree, Map):
        raise InputError(f"{name}: broken YAML: its top level must hold keys.")
    if "gnbs" in map(str.lower, tree):
        # OAI looks its keys up letter by letter.
        make_exact(tree)
    return tree


def is_spec(text: str) -> bool:
    """Whether YAML has a spec's own sections, whatever keys of a gNB's it holds too."""
    return bool(_SPEC_SECTION.search(text))


def spelt(mapping: object, key: str) -> str | None:
    """The key as the mapping spells it."""
    if not isinstance(mapping, Map) or (mapping.exact and key not in mapping):
        return None
    return key if key in mapping else next((own for own in mapping if own.lower() == key.lower()), None)


class Stated(NamedTuple):
    value: Any
    place: str


def find(node: object, *path: Key) -> Stated | None:
    """None also for a key with no value or one of the wrong type, which the stacks skip."""
    place = ""
    for key in path:
        if isinstance(key, int):
            # A list of one is often written as the group itself.
            members = node if isinstance(node, list) else [node]
            node = members[key] if key < len(members) else None
        elif isinstance(node, Unfilled):
            raise InputError(f"{place}: the block that would hold {key} {node.why}")
        elif isinstance(node, str) and place:
            raise InputError(f"{place}: it has the text {shown(node)}, where keys such as {key} belong.")
        elif isinstance(node, Map) and (own := spelt(node, key)):
            node, place = node[own], node.places[own]
        else:
            return None
    return None if node is None or isinstance(node, NoNumber) else Stated(node, place)
