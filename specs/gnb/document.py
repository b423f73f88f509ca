"""Telling a gNB file from a spec by its content, and looking keys up in it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from slotproof.specs.gnb.libconfig import Pasted, parse_libconfig, paste
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.tree import Map, parse_yaml

_SRSRAN = re.compile(
    r"""(?im)^[ {]{0,4}["']?(cell_cfg|cells|cu_cp|cu_up|amf|ru_sdr|ru_ofh|ru_dummy|expert_phy|expert_execution"""
    r"""|gnb_id|gnb_du_id|f1ap|qos|ntn|log|pcap|metrics|slicing|test_mode|e2)["']?[ \t]*:"""
)
_OAI = re.compile(r"""(?im)^[ \t]{0,8}["']?(Active_gNBs|gNBs|MACRLCs)["']?[ \t]*[=:]""")
_LIBCONFIG = re.compile(r"(?im)^[ \t]{0,80}(@include\b|(Active_gNBs|gNBs|MACRLCs)\s{0,80}(=|:\s{0,80}\())")
_ASSIGNS = re.compile(r"(?m)^[ \t]{0,80}\w{1,80}[ \t]{0,80}=")
# Templates hold values that are no YAML. Each is masked by as many characters, to keep positions.
_PLACEHOLDER = re.compile(r"\$\{[^}\n]{0,200}\}|\{\{[^}\n]{0,200}\}\}|(?<=[:,\[-] )[@%`][^\s,\]]*")

Key = str | int


@dataclass(frozen=True)
class Document:
    stack: str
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


def gnb_document(text: str, path: Path) -> Document | None:
    if _LIBCONFIG.search(text) or (path.suffix.lower() in (".conf", ".cfg") and _ASSIGNS.search(text)):
        pasted = paste(text, path)
        return Document("oai", path, pasted.text, parse_libconfig(pasted), pasted)
    stack = "oai" if _OAI.search(text) else "srsran" if _SRSRAN.search(text) else None
    if stack and not re.search(r"(?im)^(requirements|minimize|cell|hardware|traffic)[ \t]*:", text):
        return Document(stack, path, text, parse_gnb_yaml(text, str(path)))
    return None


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
