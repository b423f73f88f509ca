"""How two versions of a gNB file differ, in the file's own keys and units."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from slotproof.specs.gnb.document import Key
from slotproof.specs.gnb.setup import Setup

# Each key's value before and after. None: the file does not have the key, and we know no default for it.
Changes = dict[str, tuple[Any, Any]]


def _typed(text: str | None) -> Any:
    if text is None or not re.fullmatch(r"(?i)-?[0-9]{1,15}(\.[0-9]{1,15})?|true|false", text):
        return text
    return text.lower() == "true" if text.isalpha() else float(text) if "." in text else int(text)


def _leaves(node: object, path: tuple[Key, ...] = ()) -> Iterator[tuple[tuple[Key, ...], str]]:
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(value, (*path, key))
    elif node is not None:
        yield path, str(node)


def _stated(setup: Setup) -> dict[tuple[Key, ...], str]:
    """Later files win."""
    return {path: value for document in setup.documents for path, value in _leaves(document.tree)}


def _name(path: tuple[Key, ...]) -> str:
    """As the readings name keys: from the block that holds the cell."""
    start = max((index + 1 for index, key in enumerate(path[:-1]) if isinstance(key, int)), default=0)
    return ".".join(map(str, path[start:])).removeprefix("cell_cfg.")


def changed_keys(before: Setup, after: Setup) -> Changes:
    """The readings know the defaults. The trees show what else the writer had to set."""
    was, now = _stated(before), _stated(after)
    edited = [path for path in was | now if was.get(path) != now.get(path)]
    old, new = ({each.key: each.value for each in setup.readings} for setup in (before, after))
    words = {key: key.rpartition(".")[2].lower() for key in old | new}
    edited_words = {str(path[-1]).lower() for path in edited}
    found = {key: (old.get(key), new.get(key)) for key, word in words.items() if word in edited_words}
    unread = (path for path in edited if str(path[-1]).lower() not in words.values())
    found |= {_name(path): (was.get(path), now.get(path)) for path in unread}
    typed = {key: (_typed(first), _typed(second)) for key, (first, second) in found.items()}
    return {key: pair for key, pair in typed.items() if pair[0] != pair[1]}


def key_paths(before: Setup, after: Setup, names: Iterable[str]) -> dict[str, str]:
    """For keys of `changed_keys`: the path from the top of the file, as in cells[1].pucch.sr_period_ms."""
    was, now = _stated(before), _stated(after)
    edited = sorted((path for path in now | was if was.get(path) != now.get(path)), key=len)
    paths = ["".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path) for path in edited]

    def whole(name: str) -> str:
        end = re.sub(r"\.([0-9]+)\b", r"[\1]", f".{name}").lower()
        return next((path[1:] for path in paths if path.lower().endswith(end)), name)

    return {name: whole(name) for name in names}
