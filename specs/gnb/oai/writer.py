"""Writing a configuration into an OAI file."""

from pathlib import Path

from slotproof.model.radio.cell import Cell
from slotproof.specs.gnb.document import find
from slotproof.specs.gnb.edit import Editor, Rewritten
from slotproof.specs.gnb.oai.tree import COMMON, GNB, PATTERN2, PERIODS_MS, RADIO, SL_AHEAD_OVER_LEAD, TDD_KEYS
from slotproof.specs.gnb.setup import Setup, parts_of
from slotproof.specs.syntax.errors import InputError


def write(setup: Setup, cell: Cell, target: Path) -> Rewritten:
    document = setup.documents[0]
    tree, editor, warnings = document.tree, Editor(document), []
    if setup.frame_differs(cell):
        _write_frame(editor, cell)
        warnings.append("Check prach_ConfigurationIndex and the SSB's slots against the new pattern.")
        if find(tree, "fhi_72") or not find(tree, "RUs"):
            warnings.append(
                "The radio unit or the external L1 has a TDD pattern of its own. Set it to the new one too."
            )
    if setup.differs("k2", cell.k2):
        editor.set((*GNB, "min_rxtxtime"), str(cell.k2))
    if setup.differs("lead_slots", cell.lead_slots):
        if not find(tree, *RADIO):
            raise InputError("--write: the file has no RUs section, so it cannot set the lead.")
        editor.set((*RADIO, "sl_ahead"), str(cell.lead_slots + SL_AHEAD_OVER_LEAD))
    is_yaml, named_yaml = document.pasted is None, ".yaml" in target.name or ".yml" in target.name
    if is_yaml != named_yaml:
        warnings.append("OAI tells YAML from libconfig by the file's name: keep the extension.")
    return Rewritten(editor.text_for(target), warnings)


def _write_frame(editor: Editor, cell: Cell) -> None:
    parts = parts_of(cell.pattern, cell.special)
    for part, where, suffix in zip(parts, (COMMON, PATTERN2), ("", "2")):
        period_index = PERIODS_MS.index(part.period_slots * cell.mode.slot_ms)
        for key, value in zip(TDD_KEYS, part._replace(period_slots=period_index)):
            editor.set((*where, key + suffix), str(value))
    if len(parts) == 1:
        editor.remove(PATTERN2)
