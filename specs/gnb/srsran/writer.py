"""Writing a configuration into an srsRAN file."""

from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from typing import Any

from slotproof.model.clock import decimal
from slotproof.model.radio.cell import Cell
from slotproof.specs.gnb.document import Key, find
from slotproof.specs.gnb.edit import Editor, Rewritten, flow
from slotproof.specs.gnb.setup import Setup, parts_of
from slotproof.specs.gnb.srsran.tree import (
    LONG_PUCCH,
    SHORT_PUCCH,
    TDD,
    TDD_KEYS,
    cell_entries,
    cell_settings,
    has_old_format_key,
    merged,
)
from slotproof.specs.syntax.tree import Map


def _leaves(tree: Map, path: tuple[Key, ...] = ()) -> Iterator[tuple[tuple[Key, ...], Any]]:
    for key, value in tree.items():
        if isinstance(value, Map):
            yield from _leaves(value, (*path, key))
        elif value is not None:
            yield (*path, key), value


class _Writer:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.editor = setup, Editor(setup.documents[0])
        self.tree = reduce(merged, (document.tree for document in setup.documents))
        self.settings = cell_settings(self.tree, setup.cell)
        self.warnings: list[str] = []

    def home(self, *path: str) -> tuple[Key, ...]:
        """Where a key of the cell belongs: in the cell's own entry, or among the common settings."""
        entry: tuple[Key, ...] = ("cells", self.setup.cell, *path)
        if self.setup.cells > 1 or (cell_entries(self.tree) and find(self.tree, *entry)):
            return entry
        return ("cell_cfg", *path)

    def overlays(self) -> None:
        for overlay in self.setup.documents[1:]:
            for path, value in _leaves(overlay.tree):
                self.editor.set(path, flow(value))
            self.warnings.append(f"The new file includes the keys of {overlay.path.name}. Give it to the gNB alone.")

    def frame(self, cell: Cell) -> None:
        block, parts = self.home(TDD), parts_of(cell.pattern, cell.special)
        for part, where in zip(parts, (block, (*block, "pattern2"))):
            for key, value in zip(TDD_KEYS, part):
                self.editor.set((*where, key), str(value))
        if len(parts) == 1:
            # A cell would inherit the common block's second pattern.
            for holder in {block, ("cell_cfg", TDD)}:
                self.editor.remove((*holder, "pattern2"))
        warn = self.warnings.append
        stated_prach = find(self.settings, "prach", "prach_config_index")
        if stated_prach or cell.mode.range == "FR2" or not cell.pattern.letters.endswith("U"):
            warn("Check prach_config_index: every PRACH occasion must fall in a U slot of the new pattern.")
        if (csi := find(self.settings, "csi")) and any("offset" in key for key in csi.value):
            warn("Check the CSI-RS slot offsets: each must fall in a DL slot of the new pattern.")
        if find(self.tree, "ru_ofh"):
            warn("The radio unit has a TDD pattern of its own. Set it to the new one too.")
        if self.setup.cells > 1:
            warn(
                f"Only cell {self.setup.cell} gets the new pattern. Cells on one carrier, or next to it, need the same."
            )

    def sr_period(self, cell: Cell) -> None:
        self.editor.set(self.home("pucch", "sr_period_ms"), decimal(cell.period * cell.mode.slot_ms))
        if self.setup.cell:
            self.warnings.append(
                "srsRAN hands out SR resources by the first cell's SR period. Give that cell the same one."
            )

    def min_k1(self, k2: int, wanted: int | None) -> None:
        min_k1 = self.setup.layer.get("stack.min_k1")
        if wanted not in (None, min_k1):
            self.editor.set(self.home("pucch", "min_k1"), str(wanted))
        elif not k2 <= min_k1 <= 4:
            self.editor.set(self.home("pucch", "min_k1"), str(min(max(k2, min_k1), 4)))
            self.warnings.append("min_k1 changes too, since srsRAN wants it between min_k2 and 4.")

    def pucch_format(self, short: bool) -> None:
        if has_old_format_key(self.settings):
            self.editor.set(self.home("pucch", "use_format_0"), "true" if short else "false")
        else:
            self.editor.set(self.home("pucch", "formats"), SHORT_PUCCH if short else LONG_PUCCH)
        number, allowed = (0, "2 at most") if short else (1, "above 2")
        self.warnings.append(f"With PUCCH format {number}, pucch_resource_common must be {allowed} if it is set.")


def write(setup: Setup, cell: Cell, target: Path) -> Rewritten:
    writer = _Writer(setup)
    editor = writer.editor
    writer.overlays()
    if setup.frame_differs(cell):
        writer.frame(cell)
    if setup.differs("sr_period", cell.period):
        writer.sr_period(cell)
    if setup.differs("k2", cell.k2):
        editor.set(writer.home("pusch", "min_k2"), str(cell.k2))
    writer.min_k1(cell.k2, cell.mode.stack.min_k1)
    if setup.layer.get("link.drx.cycle") and not cell.mode.link.drx:
        editor.set(writer.home("drx", "long_cycle"), "0")
        writer.warnings.append("Without DRX, a connected UE never sleeps, which costs its battery.")
    if setup.differs("pucch_symbols", cell.pucch_symbols):
        writer.pucch_format(short=cell.pucch_symbols == 2)
    if setup.differs("pdcch_symbols", cell.pdcch_symbols):
        editor.set(writer.home("pdcch", "dedicated", "coreset1_duration"), str(cell.pdcch_symbols))
    if setup.differs("lead_slots", cell.lead_slots):
        radio_slots = setup.layer.get("stack.radio_lead_slots")
        editor.set(("expert_phy", "max_proc_delay"), str(cell.lead_slots - radio_slots))
    return Rewritten(editor.text_for(target), writer.warnings)
