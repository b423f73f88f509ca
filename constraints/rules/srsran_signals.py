"""The room that srsRAN needs in a frame for SIB1, CSI-RS and PRACH. Without it the gNB does not start."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from slotproof.constraints.rules.rule import listed, mode_rule, rule
from slotproof.constraints.rules.stacks import (
    NEVER,
    Need,
    downlink_rule,
    facts_of,
    is_tdd,
    why_frame,
    within_radio_frame,
)
from slotproof.constraints.standard.prach import prach_table
from slotproof.constraints.standard.ssb import sib1_place
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import FRAME_KEYS
from slotproof.model.radio.mode import Mode
from slotproof.model.radio.stack import Stack

# Formats 0, 1, 3, A1 and B4. Its detector has no thresholds for format 2.
_PRACH_INDICES = {"FR1": (range(34), range(40, 87), range(145, 169)), "FR2": (range(112, 144),)}
CSI_OFFSET_KEYS = {f"csi_{kind}_offset": f"{kind}_csi_rs_slot_offset" for kind in ("meas", "tracking", "zp")}


def _sib1_slots(mode: Mode) -> list[int]:
    # srsRAN rounds down to whole ms.
    first = int(sib1_place(mode.range, mode.stack.ss0_index)[0]) * mode.slots_per_frame // 10
    return [first, first + 1]


downlink_rule(
    facts_of(
        "srsran-sib1",
        "Both slots of SIB1's PDCCH have DL symbols: slots 0 and 1, unless ss0_index moves them.",
        (*FRAME_KEYS, "ss0_index"),
        is_tdd,
    ),
    lambda scope: [(1, lambda can: all(can[slot % len(can)] for slot in _sib1_slots(scope.mode)))],
    lambda scope, frame: "SIB1's PDCCH needs DL symbols in slots {} and {}.".format(*_sib1_slots(scope.mode)),
)


class CsiOffsets(NamedTuple):
    meas: int
    tracking: int


def without(stack: Stack, offset_keys: Iterable[str]) -> Stack:
    """With these offsets left open."""
    opened: dict[str, Any] = dict.fromkeys(offset_keys)
    return replace(stack, **opened)


def _carries_csi(mode: Mode, stack: Stack, can: Sequence[bool], slot: int) -> bool:
    """It keeps clear of the SSB's slot and of SIB1's."""
    frame = mode.slots_per_frame
    taken = slot % (stack.ssb_period_ms * frame // 10) == 0 or slot % (16 * frame) == 1
    return not taken and can[slot % frame % len(can)]


def misplaced_csi(mode: Mode, stack: Stack, can: Sequence[bool]) -> list[str]:
    """The stated offsets that do not suit a frame. `can` marks the slots with enough DL symbols."""
    wrong = []
    for key in CSI_OFFSET_KEYS:
        if (offset := getattr(stack, key)) is not None:
            slots = (offset, offset + 1) if key == "csi_tracking_offset" else (offset,)
            # The zero-power one may lie anywhere, unless the measuring one takes its offset.
            bounded = key != "csi_zp_offset" or stack.csi_meas_offset is None
            late = bounded and slots[-1] >= stack.csi_period_ms * mode.slots_per_frame // 10
            wrong += [] if not late and all(_carries_csi(mode, stack, can, slot) for slot in slots) else [key]
    return wrong


def csi_offsets(mode: Mode, stack: Stack, can: Sequence[bool]) -> CsiOffsets | None:
    """The stated ones, and for the others the first that are free. Tracking takes two slots in a row."""
    if misplaced_csi(mode, stack, can):
        return None
    slots = range(stack.csi_period_ms * mode.slots_per_frame // 10)
    stated = [offset for offset in (stack.csi_meas_offset, stack.csi_zp_offset) if offset is not None]

    def free(slot: int) -> bool:
        return slot not in stated and _carries_csi(mode, stack, can, slot)

    tracking = stack.csi_tracking_offset
    if tracking is None:
        tracking = next((slot for slot in slots if free(slot) and free(slot + 1)), None)
    if tracking is None:
        return None
    meas = stated[0] if stated else next((x for x in slots if free(x) and x - tracking not in (0, 1)), None)
    # Both begin on symbol 4, unless a fourth DM-RS moves the tracking signal.
    if meas is None or (meas - tracking in (0, 1) and stack.dmrs_position != 3):
        return None
    return CsiOffsets(meas, tracking)


# Before it reads the file's CSI-RS settings, it lays the signals out with these.
_FIRST_LAYOUT = Stack(csi_period_ms=80)


def _csi_needs(scope: Scope) -> list[Need]:
    def need(stack: Stack) -> Need:
        return stack.csi_symbols, lambda can: csi_offsets(scope.mode, stack, can) is not None

    return [need(_FIRST_LAYOUT), need(scope.mode.stack)]


def _why_csi(scope: Scope, frame: list[int]) -> str:
    mode, stack = scope.mode, scope.mode.stack
    symbols = stack.csi_symbols
    can = [dl >= symbols for dl in frame]
    stated = {key: f"{name} {getattr(stack, key)}" for key, name in CSI_OFFSET_KEYS.items()}
    if wrong := misplaced_csi(mode, stack, can):
        return (
            f"There is no room at {' and '.join(stated[key] for key in wrong)}: a CSI-RS needs a slot with {symbols} "
            "DL symbols, within its period, that is not the SSB's or SIB1's. The tracking one needs the next slot too."
        )
    if csi_offsets(mode, without(stack, CSI_OFFSET_KEYS), can) and not csi_offsets(mode, stack, can):
        given = " and ".join(text for key, text in stated.items() if getattr(stack, key) is not None)
        return f"With {given}, the tracking CSI-RS and the measuring one cannot have slots of their own."
    return f"The CSI-RS needs three slots with {symbols} DL symbols, two of them in a row, beside the SSB's and SIB1's."


downlink_rule(
    facts_of(
        "srsran-csi-slots",
        "With CSI-RS on, there are two DL slots in a row for tracking and one for measuring, at any stated offsets.",
        (*FRAME_KEYS, *CSI_OFFSET_KEYS),
        lambda scope: scope.tdd and scope.mode.stack.csi_rs,
    ),
    _csi_needs,
    _why_csi,
)
mode_rule(
    **facts_of(
        "srsran-csi-reports",
        "The PUCCH has resources for CSI reports if CSI-RS is on, and none if it is off.",
        ("csi_rs", "csi_reports"),
        lambda scope: scope.mode.stack.csi_reports is not None,
    ),
    holds=lambda scope: scope.mode.stack.csi_rs == bool(scope.mode.stack.csi_reports),
    why=lambda scope, v: (
        f"csi_rs_enabled is {str(scope.mode.stack.csi_rs).lower()}, so pucch.f2_or_f3_or_f4_nof_cell_res_csi "
        f"(nof_cell_csi_res after 25.10) must be {'above ' * scope.mode.stack.csi_rs}0. "
        f"It is {scope.mode.stack.csi_reports}."
    ),
)


@cache
def prach_slots(frequency_range: str, scs_khz: int) -> dict[int, list[int]]:
    """For each index that srsRAN has, the slots of a radio frame that its occasions touch."""
    table = prach_table(frequency_range)
    indices = (index for run in _PRACH_INDICES[frequency_range] for index in run)
    return {index: sorted({span.slot for span in table[index].spans(scs_khz)}) for index in indices}


def fitting_prach(mode: Mode, letters: str) -> list[int]:
    """The indices whose occasions all lie in U slots."""
    known = prach_slots(mode.range, mode.scs_khz)
    return [index for index, slots in known.items() if all(letters[slot % len(letters)] == "U" for slot in slots)]


@lru_cache(maxsize=1 << 12)
def _prach_ul_slots(scope: Scope, period_slots: int) -> int:
    """The U slots that the frame needs at its end. A written frame needs none, or more than it can have."""
    mode, index = scope.mode, scope.mode.stack.prach_index
    if mode.written:
        fitting = fitting_prach(mode, mode.written.letters)
        return 0 if (fitting if index is None else index in fitting) else NEVER
    if not within_radio_frame(scope, period_slots):
        return 0
    known = prach_slots(mode.range, mode.scs_khz)
    allowed = (slots for own, slots in known.items() if index in (None, own))
    return min((period_slots - min(slot % period_slots for slot in slots) for slots in allowed), default=NEVER)


def _why_prach(scope: Scope, v: Values) -> str:
    mode, index = scope.mode, scope.mode.stack.prach_index
    letters = scope.pattern(v["period_slots"], v["dl_slots"], v["ul_slots"]).letters
    known, fitting = prach_slots(mode.range, mode.scs_khz), fitting_prach(mode, letters)
    if index is None or not fitting:
        return f"{why_frame(scope, v)} No prach_config_index has all its occasions in these U slots."
    instead = f"Index {nearest_prach(mode, index, fitting)} fits."
    if index not in known:
        runs = listed(f"{run[0]} to {run[-1]}" for run in _PRACH_INDICES[mode.range])
        return f"prach_config_index is {index}, but here it takes {runs}. {instead}"
    slot = next((slot for slot in known[index] if letters[slot % len(letters)] != "U"), known[index][0])
    return f"{why_frame(scope, v)} prach_config_index {index} uses slot {slot}, which is no U slot. {instead}"


def nearest_prach(mode: Mode, index: int, fitting: Sequence[int]) -> int:
    """Of the same format, on which other keys and the radio depend, or else of the usual B4; then nearest in rate."""
    table = prach_table(mode.range)
    old = table.get(index, table[_PRACH_INDICES[mode.range][-1][0]])

    def rate(index: int) -> float:
        row = table.get(index, old)
        return len(row.positions) * len(row.frames) * max(row.prach_slots, 1) / row.every_frames

    def distance(own: int) -> tuple[bool, bool, float, int]:
        row, ratio = table[own], rate(own) / rate(index)
        return row.format != old.format, row.format != "B4", max(ratio, 1 / ratio), abs(own - index)

    return min(fitting, key=distance)


rule(
    **facts_of(
        "srsran-prach",
        "The PRACH index is one that it has, and all its occasions lie in U slots.",
        ("prach_index", "pattern"),
        is_tdd,
    ),
    holds=lambda scope, period_slots, ul_slots: ul_slots >= _prach_ul_slots(scope, period_slots),
    why=_why_prach,
)(
    lambda m, scope, period_slots, ul_slots: m.at_most(
        m.lookup(lambda size: _prach_ul_slots(scope, size), period_slots), ul_slots
    )
)
