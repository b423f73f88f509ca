"""The user's gNB file with a new configuration in it."""

from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from typing import Any

from slotproof.model.clock import decimal
from slotproof.model.radio.cell import Cell
from slotproof.specs.gnb import oai, srsran
from slotproof.specs.gnb.document import Key, find
from slotproof.specs.gnb.edit import Editor, flow
from slotproof.specs.gnb.setup import Setup, parts_of
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.text import read_bytes
from slotproof.specs.syntax.tree import Map


def _differs(setup: Setup, key: str, value: object) -> bool:
    return bool(setup.layer.get(f"cell.{key}") != (value,))


def changes_pattern(setup: Setup, cell: Cell) -> bool:
    return cell.mode.duplex == "tdd" and (
        _differs(setup, "pattern", cell.pattern) or _differs(setup, "special_slot", cell.special)
    )


def _leaves(tree: Map, path: tuple[Key, ...] = ()) -> Iterator[tuple[tuple[Key, ...], Any]]:
    for key, value in tree.items():
        if isinstance(value, Map):
            yield from _leaves(value, (*path, key))
        elif value is not None:
            yield (*path, key), value


def _srsran(setup: Setup, cell: Cell, editor: Editor) -> Iterator[str]:
    for overlay in setup.documents[1:]:
        for path, value in _leaves(overlay.tree):
            editor.set(path, flow(value))
        yield f"The new file includes the keys of {overlay.path.name}. Give it to the gNB alone."
    tree = reduce(srsran.merged, (document.tree for document in setup.documents))
    own, entry = srsran.cell_settings(tree, setup.cell), ("cells", setup.cell)

    def home(*path: str) -> tuple[Key, ...]:
        in_entry = setup.cells > 1 or (srsran.cell_entries(tree) and find(tree, *entry, *path))
        return (*(entry if in_entry else ("cell_cfg",)), *path)

    if changes_pattern(setup, cell):
        block, parts = home(srsran.TDD), parts_of(cell.pattern, cell.special)
        for part, prefix in zip(parts, ((), ("pattern2",))):
            for key, value in zip(srsran.TDD_DEFAULTS, part):
                editor.set((*block, *prefix, key), str(value))
        for holder in {block, ("cell_cfg", srsran.TDD)} if len(parts) == 1 else ():
            editor.remove((*holder, "pattern2"))
        if (
            find(own, "prach", "prach_config_index")
            or cell.mode.range == "FR2"
            or not cell.pattern.letters.endswith("U")
        ):
            yield "Check prach_config_index: every PRACH occasion must fall in a U slot of the new pattern."
        if (csi := find(own, "csi")) and any("offset" in key for key in csi.value):
            yield "Check the CSI-RS slot offsets: each must fall in a DL slot of the new pattern."
        if find(tree, "ru_ofh"):
            yield "The radio unit has a TDD pattern of its own. Set it to the new one too."
        if setup.cells > 1:
            yield f"Only cell {setup.cell} gets the new pattern. Cells on one carrier, or next to it, need the same."
    if _differs(setup, "sr_period", cell.period):
        editor.set(home("pucch", "sr_period_ms"), decimal(cell.period * cell.mode.slot_ms))
        if setup.cell:
            yield "srsRAN hands out SR resources by the first cell's SR period. Give that cell the same one."
    if _differs(setup, "k2", cell.k2):
        editor.set(home("pusch", "min_k2"), str(cell.k2))
    if not cell.k2 <= (min_k1 := setup.layer.get("stack.min_k1")) <= 4:
        editor.set(home("pucch", "min_k1"), str(min(max(cell.k2, min_k1), 4)))
        yield "min_k1 changes too, since srsRAN wants it between min_k2 and 4."
    if _differs(setup, "pucch_symbols", cell.pucch_symbols):
        short, old_name = (
            cell.pucch_symbols == 2,
            find(own, "pucch", "use_format_0") and not find(own, "pucch", "formats"),
        )
        editor.set(
            home("pucch", "use_format_0" if old_name else "formats"),
            str(short).lower() if old_name else srsran.FORMATS[short],
        )
        allowed = "2 at most" if short else "above 2"
        yield f"With PUCCH format {int(not short)}, pucch_resource_common must be {allowed} if it is set."
    if _differs(setup, "pdcch_symbols", cell.pdcch_symbols):
        editor.set(home("pdcch", "dedicated", "coreset1_duration"), str(cell.pdcch_symbols))
    if _differs(setup, "lead_slots", cell.lead_slots):
        editor.set(("expert_phy", "max_proc_delay"), str(cell.lead_slots - setup.layer.get("stack.radio_lead_slots")))


def _oai(setup: Setup, cell: Cell, editor: Editor) -> Iterator[str]:
    tree = setup.documents[0].tree
    if changes_pattern(setup, cell):
        parts = parts_of(cell.pattern, cell.special)
        for part, (prefix, suffix) in zip(parts, (((), ""), (("pattern2",), "2"))):
            index = oai.PERIODS_MS.index(part.period_slots * cell.mode.slot_ms)
            for key, value in zip(oai.TDD_DEFAULTS, part._replace(period_slots=index)):
                editor.set((*oai.COMMON, *prefix, key + suffix), str(value))
        if len(parts) == 1:
            editor.remove((*oai.COMMON, "pattern2"))
        yield "Check prach_ConfigurationIndex and the SSB's slots against the new pattern."
        if find(tree, "fhi_72") or not find(tree, "RUs"):
            yield "The radio unit or the external L1 has a TDD pattern of its own. Set it to the new one too."
    if _differs(setup, "k2", cell.k2):
        editor.set((*oai.GNB, "min_rxtxtime"), str(cell.k2))
    if _differs(setup, "lead_slots", cell.lead_slots):
        if not find(tree, "RUs", 0):
            raise InputError("--write: the file has no RUs section, so it cannot set the lead.")
        editor.set(("RUs", 0, "sl_ahead"), str(cell.lead_slots + 2))


def rewritten(setup: Setup, cell: Cell, target: Path) -> tuple[str, list[str]]:
    """The new text, and what the change drags along."""
    base = setup.documents[0]
    editor = Editor(base.text, base.pasted)
    warnings = list((_srsran if setup.stack == "srsran" else _oai)(setup, cell, editor))
    # An include is relative to the main file's folder, so elsewhere it is pasted in.
    text = editor.finished(keep_includes=target.resolve().parent == base.path.resolve().parent)
    return text.replace("\n", "\r\n") if b"\r\n" in read_bytes(base.path, limits.FILE_BYTES) else text, warnings
