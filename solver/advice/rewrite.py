"""A gNB file with another configuration in it, judged by reading the new text back."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from slotproof.constraints.variables.space import Space
from slotproof.model.radio.cell import Cell
from slotproof.solver.single.complete import Completed, complete
from slotproof.specs.gnb.changes import Changes, changed_keys
from slotproof.specs.gnb.formats import gnb_document, read_setup, rewritten
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.keys.layer import Layer
from slotproof.specs.keys.link import link_of, stack_of
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

LEAD_WARNING = (
    "A shorter lead leaves the host less time for each slot. If it cannot keep up, slots come late and UEs drop. "
    "Try it under load."
)
# Other keys of a file depend on these, and on most of the stack's.
_TIED_KEYS = ("cell.band", "cell.range", "cell.scs_khz", "cell.duplex", "cell.access", "link.bandwidth_mhz")
_WRITTEN_STACK_KEYS = {"oai": ("stack.inactivity_frames", "stack.min_grant_prb"), "srsran": ("stack.min_k1",)}


class Rewrite(NamedTuple):
    text: str
    # What the change drags along.
    warnings: list[str]
    keys: Changes
    setup: Setup


class ReadBack(NamedTuple):
    spec: Spec
    completed: Completed


def setup_of(spec: Spec) -> Setup:
    if not spec.gnb:
        raise InputError("--write changes a gNB file, and none was given.")
    return spec.gnb


def tied_change(spec: Spec) -> str | None:
    """What a later source changes that no writer can follow, in words."""
    setup = setup_of(spec)
    for key, entry in spec.origins.items():
        tied = key in _TIED_KEYS or (key.startswith("stack.") and key not in _WRITTEN_STACK_KEYS.get(setup.stack, ()))
        if tied and entry.value != setup.layer.get(key):
            return f"{entry.place} changes {key}, which is tied to other keys of the file. Change it there first."
    return None


def shortens_lead(setup: Setup, cell: Cell) -> bool:
    return any(cell.lead_slots < own for own in setup.layer.get("cell.lead_slots", ()))


def rewrite(spec: Spec, cell: Cell, target: Path | None = None) -> Rewrite:
    """With no target, as if it were saved beside the file."""
    setup = setup_of(spec)
    target = target or setup.documents[0].path
    try:
        text, warnings = rewritten(setup, cell, target)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"--write: the file has no way to state {cell.pattern}.") from None
    document = gnb_document(text.replace("\r\n", "\n"), target)
    again = read_setup([document] if document else [], setup.cell)
    return Rewrite(text, [*warnings, *[LEAD_WARNING] * shortens_lead(setup, cell)], changed_keys(setup, again), again)


def as_stated(spec: Spec, setup: Setup) -> Spec:
    """The question, asked of the one configuration that a file states."""
    beside = {key: entry for key, entry in spec.origins.items() if entry.source != "gnb" and key.startswith("link.")}
    # Such a key of a later source may have set others of the file's aside.
    outdated = {key for key in setup_of(spec).layer.entries.keys() - spec.origins.keys() if not key.startswith("cell.")}
    layer = Layer(entries={key: entry for key, entry in setup.layer.entries.items() if key not in outdated} | beside)
    space = Space(layer.section("cell"))
    return replace(spec, space=space, link=link_of(layer), stack=stack_of(layer), origins=layer.entries, gnb=setup)


def read_back(spec: Spec, cell: Cell, new: Rewrite) -> ReadBack:
    """Raises `InputError` unless the new text gives this configuration, and keeps every rule."""
    again = as_stated(spec, new.setup)
    back = complete(again)
    stated = back.cell.to_dict()
    if wrong := [f"{key} {value}" for key, value in cell.to_dict().items() if stated.get(key) != value]:
        raise InputError(f"--write: the file has no way to state {', '.join(wrong)}. Nothing was written.")
    if back.broken:
        broken = back.broken[0]
        raise InputError(f"--write: the new file would break {broken.rule}: {broken.why} Nothing was written.")
    return ReadBack(again, back)
