"""`--write`: the user's gNB file with the best configuration in it, read back before it is saved."""

from dataclasses import replace
from pathlib import Path

from slotproof.constraints.variables.space import Space
from slotproof.solver.answers.answer import Search
from slotproof.solver.single.complete import complete
from slotproof.specs.gnb.document import gnb_document
from slotproof.specs.gnb.write import rewritten
from slotproof.specs.keys.link import stack_of
from slotproof.specs.load import read_setup
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.saving import save_text


def write_gnb(search: Search, path: Path) -> list[str]:
    """Returns what the change drags along."""
    spec, cell = search._spec, search.best[0]._config
    if not spec.gnb:
        raise InputError("--write changes a gNB file, and none was given.")
    for key, entry in spec.origins.items():
        fixed = key in ("cell.band", "cell.range", "cell.scs_khz", "cell.duplex", "cell.access", "link.bandwidth_mhz")
        if (fixed or key.startswith("stack.")) and entry.value != spec.gnb.layer.get(key):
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
    if wrong := [f"{key} {value}" for key, value in cell.to_dict().items() if back.cell.to_dict().get(key) != value]:
        raise InputError(f"--write: the file has no way to state {', '.join(wrong)}. Nothing was written.")
    if back.broken:
        raise InputError(
            f"--write: the new file would break {back.broken[0].rule}: {back.broken[0].why} Nothing was written."
        )
    save_text(path, text)
    same_name = (".yaml" in path.name or ".yml" in path.name) == (spec.gnb.documents[0].pasted is None)
    return warnings + ["OAI tells YAML from libconfig by the file's name: keep the extension."] * (
        spec.gnb.stack == "oai" and not same_name
    )
