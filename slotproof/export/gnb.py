"""`--write`: the user's gNB file with a new configuration in it, read back before it is saved."""

from pathlib import Path

from slotproof.model.radio.cell import Cell
from slotproof.solver.advice.rewrite import read_back, rewrite, tied_change
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.saving import save_text


def write_gnb(spec: Spec, cell: Cell, path: Path) -> list[str]:
    """Returns what the change drags along."""
    if tied := tied_change(spec):
        raise InputError(f"--write: {tied}")
    new = rewrite(spec, cell, path)
    read_back(spec, cell, new)
    save_text(path, new.text)
    return new.warnings
