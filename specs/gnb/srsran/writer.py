"""Writing a configuration into an srsRAN file."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from slotproof.constraints.rules.srsran_signals import (
    CSI_OFFSET_KEYS,
    csi_offsets,
    fitting_prach,
    misplaced_csi,
    nearest_prach,
    without,
)
from slotproof.constraints.standard.prach import prach_table
from slotproof.model.clock import decimal
from slotproof.model.radio.cell import Cell
from slotproof.specs.gnb.document import Key, find
from slotproof.specs.gnb.edit import Editor, Rewritten, flow
from slotproof.specs.gnb.setup import QUIET, Setup, parts_of
from slotproof.specs.gnb.srsran.prach import unsuited_prach_keys
from slotproof.specs.gnb.srsran.pucch import REPORT_FORMAT, prach_prbs, read_pucch
from slotproof.specs.gnb.srsran.startup import stray_symbols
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
from slotproof.specs.keys.link import stack_of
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
        self.stack = stack_of(setup.layer)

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
        # The common resources must have the SR's format.
        if find(self.settings, "pucch", "pucch_resource_common"):
            self.change("pucch.pucch_resource_common", 0 if short else 11, "the old one is for another PUCCH format")

    def change(self, name: str, value: object, cause: str) -> None:
        """A key that only has to suit the others."""
        self.editor.set(self.home(*name.split(".")), str(value))
        self.warnings.append(f"{name} becomes {value}: {cause}.")

    def prach(self, cell: Cell) -> int:
        """Returns the index that the new file has."""
        old: int = self.stack.prach_index or 0
        fitting = fitting_prach(cell.mode, cell.pattern.letters)
        if old in fitting or not fitting:
            return old
        new, table = nearest_prach(cell.mode, old, fitting), prach_table(cell.mode.range)
        self.change("prach.prach_config_index", new, f"index {old} does not suit the U slots")
        if old in table and table[old].format != table[new].format:
            self.warnings.append(f"The PRACH's format is now {table[new].format}. Check that the radio takes it.")
        for name, default in unsuited_prach_keys(self.settings, table[new].format).items():
            self.change(name, default, f"the old value does not suit format {table[new].format}")
        return new

    def csi_rs(self, cell: Cell) -> None:
        stack, stated = self.stack, [key for key in CSI_OFFSET_KEYS if getattr(self.stack, key) is not None]
        can = [dl >= stack.csi_symbols for dl, _ in cell.pattern.symbols(cell.special)]
        if not stack.csi_rs or csi_offsets(cell.mode, stack, can):
            return
        # Those that still suit the frame stay, if they can.
        for freed in (misplaced_csi(cell.mode, stack, can), stated):
            if found := csi_offsets(cell.mode, without(stack, freed), can):
                for key in freed:
                    offset = found.tracking if key == "csi_tracking_offset" else found.meas
                    if offset != getattr(stack, key):
                        self.change(f"csi.{CSI_OFFSET_KEYS[key]}", offset, "the old slot does not suit the frame")
                return

    def pucch_size(self, cell: Cell, prach_index: int | None) -> None:
        mode, short = cell.mode, cell.pucch_symbols == 2
        period_ms = cell.period * mode.slot_ms
        old = read_pucch(QUIET, self.settings, mode.link.bandwidth_mhz or 0)
        if short and old.report_format != 2 and find(self.settings, *REPORT_FORMAT.split(".")):
            self.change(REPORT_FORMAT, 2, "format 0 goes with format 2 alone")
        touched = short or period_ms != 20 or mode.stack.least_k1(cell.k2) != 4
        pucch = replace(old, self_sizing=old.self_sizing and not touched, sr_period_ms=period_ms)
        room = prach_prbs(self.settings, mode.range, mode.scs_khz, prach_index)
        if not short and not pucch.fits(short, mode.prbs, room) and not pucch.cover_codes:
            self.change("pucch.f1_enable_occ", "true", "without it the PUCCH is too wide for this cell")


def write(setup: Setup, cell: Cell, target: Path) -> Rewritten:
    writer = _Writer(setup)
    editor = writer.editor
    writer.overlays()
    if setup.frame_differs(cell):
        writer.frame(cell)
    elif cell.mode.duplex == "tdd":
        for name in stray_symbols(writer.settings):
            writer.change(name, 0, "its pattern has no special slot")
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
    prach_index = writer.stack.prach_index
    if cell.mode.duplex == "tdd":
        prach_index = writer.prach(cell)
        writer.csi_rs(cell)
    writer.pucch_size(cell, prach_index)
    return Rewritten(editor.text_for(target), writer.warnings)
