"""A decoded message as a tree, whichever tool printed it.

Tools differ in the levels that they add: `setup`, `Item 0`, the name of a type. So fields are found at any depth.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from slotproof.specs.gnb.document import Stated

# Other carriers, which have fields of the same names.
_ELSEWHERE = {
    "scelltoaddmodlist",
    "supplementaryuplink",
    "supplementaryuplinkconfig",
    "conditionalreconfiguration",
    "ntnneighcellconfiglist",
    "ntnneighcellconfiglistextv1720",
}


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """One spelling for nr-rrc.drx_Config_element, drx-Config and drx-Config-r16."""
    name = re.sub(r"_(element|tree)$", "", name.removeprefix("nr-rrc."))
    return re.sub(r"[-_]r1[0-9]$|[-_]", "", name).lower()


@dataclass(eq=False)
class Node:
    name: str
    place: str
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def add(self, name: str, place: str, text: str = "") -> "Node":
        self.children.append(Node(name, place, text))
        return self.children[-1]

    def named(self, name: str) -> bool:
        return key_of(self.name) == key_of(name)

    def walk(self) -> Iterator["Node"]:
        """All below it, in the order of the text."""
        waiting = self.children[::-1]
        while waiting:
            yield (node := waiting.pop())
            if key_of(node.name) not in _ELSEWHERE:
                waiting += node.children[::-1]

    def child(self, name: str) -> "Node | None":
        return next((node for node in self.children if node.named(name)), None)

    def every(self, name: str) -> list["Node"]:
        return [node for node in self.walk() if node.named(name)]

    def first(self, *path: str) -> "Node | None":
        found = next((node for node in self.walk() if node.named(path[0])), None)
        return found.first(*path[1:]) if found and path[1:] else found

    def having(self, name: str) -> list["Node"]:
        """The members of a list, known by a field that each must have."""
        return [node for node in (self, *self.walk()) if node.child(name)]

    def numbers(self) -> list["Node"]:
        """The members of a list of numbers."""
        return [node for node in self.walk() if not node.children and node.text] if self.children else []

    @property
    def released(self) -> bool:
        return self.text == "release" or bool(self.child("release"))

    @property
    def stated(self) -> Stated:
        # XER writes an enumerated value as an empty element.
        return Stated(self.text or (self.children[0].name if self.children else ""), self.place)


def every(nodes: Iterable[Node], name: str) -> list[Node]:
    return [found for node in nodes for found in node.every(name)]


def latest(nodes: Sequence[Node], *path: str) -> Node | None:
    """A field as the last message to name it leaves it. None too if that releases it, or what holds it."""
    found: list[Node] = []
    for node in every(nodes, path[0]):
        found = [] if node.released else [*found, node]
    return latest(found, *path[1:]) if path[1:] else found[-1] if found else None


def members(nodes: Iterable[Node], kind: str, id_name: str) -> dict[str, Node]:
    """By id, what the messages leave of a list such as resourceToAddModList, whose kind is `resource`."""
    found: dict[str, Node] = {}
    for node in nodes:
        for gone in (each for listed in node.every(f"{kind}ToReleaseList") for each in listed.numbers()):
            found.pop(gone.text, None)
        for member in (each for listed in node.every(f"{kind}ToAddModList") for each in listed.having(id_name)):
            found[text_of(member, id_name)] = member
    return found


def text_of(node: Node | None, name: str) -> str:
    found = node.first(name) if node else None
    return str(found.stated.value) if found else ""
