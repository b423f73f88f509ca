"""The room that OAI needs for its SSBs and SIB1. It sends them in fixed slots, whatever the frame is."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from slotproof.constraints.rules.stacks import Need, downlink_rule, facts_of
from slotproof.constraints.standard.ssb import SSB_SYMBOLS, sib1_place, ssb_cases
from slotproof.constraints.variables.scope import Scope
from slotproof.constraints.variables.space import FRAME_KEYS
from slotproof.model.clock import SYMBOLS


class _Signal(NamedTuple):
    name: str
    slot: int
    dl_symbols: int

    def fits(self, can: Sequence[bool]) -> bool:
        return can[self.slot % len(can)]


def _first_symbols(scope: Scope) -> list[int]:
    """Of each SSB that the band has, counted from the start of a half frame."""
    for bands in (scope.bands, ()):
        cases = [case for case in ssb_cases(bands, scope.range_part) if case.scs_khz == scope.mode.scs_khz]
        if cases:
            case = min(cases)
            return [first + case.stride * group for group in case.groups for first in case.firsts]
    return []


def _signals(scope: Scope) -> Iterator[_Signal]:
    """The first SSB must serve a UE. For the others, OAI stops only at a SIB1 in a slot with no DL symbol."""
    mode, stack = scope.mode, scope.mode.stack
    ms, step = sib1_place(mode.range, stack.ss0_index)
    sent = [pair for pair in enumerate(_first_symbols(scope)) if (stack.ssb_bitmap or 0) >> pair[0] & 1]
    for index, start in sent[:1]:
        yield _Signal(f"SSB {index}", start // SYMBOLS, start % SYMBOLS + SSB_SYMBOLS)
    for index, _ in sent:
        slot = (int(ms * mode.slots_per_frame / 10) + int(index * step)) % mode.slots_per_frame
        yield _Signal(f"The SIB1 of SSB {index}", slot, stack.sib1_symbols if index == sent[0][0] else 1)


def _needs(scope: Scope) -> list[Need]:
    return [(signal.dl_symbols, signal.fits) for signal in _signals(scope)]


def _why(scope: Scope, frame: list[int]) -> str:
    for name, slot, needed in _signals(scope):
        if frame and (has := frame[slot % len(frame)]) < needed:
            return f"{name} needs {needed} DL symbol{'s' * (needed > 1)} in slot {slot}, which has {has}."
    return ""


downlink_rule(
    facts_of(
        "oai-ssb",
        "The first SSB and its SIB1 lie in DL symbols, and each other SIB1 in a slot that has some.",
        (*FRAME_KEYS, "ssb_bitmap", "ss0_index", "sib1_symbols"),
        lambda scope: scope.tdd and scope.mode.stack.ssb_bitmap is not None,
    ),
    _needs,
    _why,
)
