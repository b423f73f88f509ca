"""Writing a configuration into an OAI file."""

from pathlib import Path

from slotproof.constraints.rules.oai import suited_index
from slotproof.constraints.standard.prach import prach_table
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.stack import Stack
from slotproof.specs.gnb.document import find
from slotproof.specs.gnb.edit import Editor, Rewritten
from slotproof.specs.gnb.oai.tree import (
    COMMON,
    GNB,
    MAC,
    PATTERN2,
    PERIODS_MS,
    PRACH_KEY,
    RADIO,
    SL_AHEAD_OVER_LEAD,
    SSB_KEY,
    TDD_KEYS,
)
from slotproof.specs.gnb.setup import Setup, parts_of
from slotproof.specs.syntax.errors import InputError


def write(setup: Setup, cell: Cell, target: Path) -> Rewritten:
    document = setup.documents[0]
    tree, editor, warnings = document.tree, Editor(document), []
    if setup.frame_differs(cell):
        _write_frame(editor, cell)
        if not find(tree, *COMMON, SSB_KEY):
            warnings.append(f"Set {SSB_KEY} to 1. Without it OAI sends 8 SSBs, and only the first was checked.")
        if find(tree, "fhi_72") or not find(tree, "RUs"):
            warnings.append(
                "The radio unit or the external L1 has a TDD pattern of its own. Set it to the new one too."
            )
    warnings += _write_prach(editor, setup, cell)
    if setup.differs("k2", cell.k2):
        editor.set((*GNB, "min_rxtxtime"), str(cell.k2))
    if setup.differs("lead_slots", cell.lead_slots):
        if not find(tree, *RADIO):
            raise InputError("--write: the file has no RUs section, so it cannot set the lead.")
        editor.set((*RADIO, "sl_ahead"), str(cell.lead_slots + SL_AHEAD_OVER_LEAD))
    warnings += _write_grants(editor, setup, cell.mode.stack)
    is_yaml, named_yaml = document.pasted is None, ".yaml" in target.name or ".yml" in target.name
    if is_yaml != named_yaml:
        warnings.append("OAI tells YAML from libconfig by the file's name: keep the extension.")
    return Rewritten(editor.text_for(target), warnings)


def _write_prach(editor: Editor, setup: Setup, cell: Cell) -> list[str]:
    own, index = setup.layer.get("stack.prach_index"), cell.mode.stack.prach_index
    if own is None:
        return []
    if index is None:
        index = suited_index(cell.mode, cell.pattern, cell.special, own)
    if index == own:
        return []
    editor.set((*COMMON, PRACH_KEY), str(index))
    table = prach_table(cell.mode.range)
    if table[index].format == table[own].format:
        return []
    return [
        f"The PRACH's format changes from {table[own].format} to {table[index].format}, and with it the cell's reach."
    ]


def _write_grants(editor: Editor, setup: Setup, stack: Stack) -> list[str]:
    frames, own_frames = stack.inactivity_frames, setup.layer.get("stack.inactivity_frames")
    prbs, own_prbs = stack.min_grant_prb, setup.layer.get("stack.min_grant_prb")
    if (frames, prbs) == (own_frames, own_prbs):
        return []
    if frames is None:
        raise InputError("--write: OAI has no way to switch its unasked grants off.")
    if not find(setup.documents[0].tree, *MAC):
        raise InputError("--write: the file has no MACRLCs section, so it cannot set the grants.")
    warnings = []
    if frames != own_frames:
        editor.set((*MAC, "ulsch_max_frame_inactivity"), str(frames))
    if frames < own_frames:
        warnings.append("Every idle UE is granted more often, which costs its battery and, with many UEs, capacity.")
    if prbs != own_prbs:
        editor.set((*MAC, "min_grant_prb"), str(prbs))
    if prbs > own_prbs:
        warnings.append(f"Every grant takes at least {prbs} PRBs, so a UE at the cell's edge has less power for each.")
    return warnings


def _write_frame(editor: Editor, cell: Cell) -> None:
    parts = parts_of(cell.pattern, cell.special)
    for part, where, suffix in zip(parts, (COMMON, PATTERN2), ("", "2")):
        period_index = PERIODS_MS.index(part.period_slots * cell.mode.slot_ms)
        for key, value in zip(TDD_KEYS, part._replace(period_slots=period_index)):
            editor.set((*where, key + suffix), str(value))
    if len(parts) == 1:
        editor.remove(PATTERN2)
