"""`--write`: the user's gNB file with a new configuration in it, read back before it is saved."""

from pathlib import Path

from slotproof.model.radio.cell import Cell
from slotproof.solver.advice.rewrite import read_back, rewrite, setup_of, tied_change
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.saving import whole_file
from slotproof.specs.syntax.text import encoded_like


def write_gnb(spec: Spec, cell: Cell, path: Path) -> list[str]:
    """Returns what the change drags along."""
    if tied := tied_change(spec):
        raise InputError(f"--write: {tied}")
    new = rewrite(spec, cell, path)
    read_back(spec, cell, new)
    data, changed = encoded_like(new.text, setup_of(spec).documents[0].path)
    with whole_file(path) as file:
        file.write(data)
    return [*new.warnings, changed] if changed else new.warnings
