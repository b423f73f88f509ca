"""`--write`: the user's gNB file with the best configuration in it, read back before it is saved."""

from dataclasses import replace
from pathlib import Path

from slotproof.constraints.variables.space import Space
from slotproof.solver.answers.answer import Search
from slotproof.solver.single.complete import complete
from slotproof.specs.gnb.formats import gnb_document, read_setup, rewritten
from slotproof.specs.keys.link import stack_of
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.saving import save_text

# Other keys of a file depend on these, and on the stack's.
_TIED_KEYS = ("cell.band", "cell.range", "cell.scs_khz", "cell.duplex", "cell.access", "link.bandwidth_mhz")


def write_gnb(search: Search, path: Path) -> list[str]:
    """Returns what the change drags along."""
    spec, cell = search._spec, search.best[0]._config
    if not spec.gnb:
        raise InputError("--write changes a gNB file, and none was given.")
    for key, entry in spec.origins.items():
        tied = key in _TIED_KEYS or key.startswith("stack.")
        if tied and entry.value != spec.gnb.layer.get(key):
            raise InputError(
                f"--write: {entry.place} changes {key}, which is tied to other keys of the file. Change it there first."
            )
    try:
        text, warnings = rewritten(spec.gnb, cell, path)
        document = gnb_document(text.replace("\r\n", "\n"), path)
        again = read_setup([document] if document else [], spec.gnb.cell).layer
        back = complete(replace(spec, space=Space(again.section("cell")), stack=stack_of(again), origins=again.entries))
    except InputError:
        raise
    except ValueError:
        raise InputError(f"--write: the file has no way to state {cell.pattern}.") from None
    stated = back.cell.to_dict()
    if wrong := [f"{key} {value}" for key, value in cell.to_dict().items() if stated.get(key) != value]:
        raise InputError(f"--write: the file has no way to state {', '.join(wrong)}. Nothing was written.")
    if back.broken:
        broken = back.broken[0]
        raise InputError(f"--write: the new file would break {broken.rule}: {broken.why} Nothing was written.")
    save_text(path, text)
    return warnings
