"""Setting one key inside a law or the arrivals, so that its neighbours stay."""

from typing import Any

from slotproof.model.radio.hardware import RandomTime
from slotproof.specs.keys.hardware import LAWS, time_to_spec
from slotproof.specs.keys.layer import Layer
from slotproof.specs.keys.traffic import KINDS
from slotproof.specs.syntax.text import plain


def _stated(earlier: Layer, parent: str) -> dict[str, Any]:
    value = earlier.get(parent)
    if isinstance(value, RandomTime):
        law = earlier.files.get(parent) or time_to_spec(value)
        return law if isinstance(law, dict) else {}
    if parent == "traffic.arrivals" and value:
        _, given, folder = value
        return dict(given | ({"file": str(folder / str(given["file"]))} if "file" in given else {}))
    return {}


def with_neighbours(earlier: Layer, key: str, value: Any) -> tuple[str, Any]:
    """`traffic.arrivals.interval` and its value, as `traffic.arrivals` and a whole mapping."""
    parent, _, name = plain(key).replace("-", "_").rpartition(".")
    if not (stated := _stated(earlier, parent)):
        return key, value
    if name in ("kind", "dist"):
        required, optional = (KINDS if name == "kind" else LAWS).get(plain(str(value)), ((), ()))
        stated = {own: each for own, each in stated.items() if own in (*required, *optional)}
    return parent, {own: each for own, each in (stated | {name: value}).items() if each is not None}
