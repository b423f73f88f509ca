"""How srsRAN and OpenAirInterface schedule, where that differs from the standard's model.

Each stack's own ways are in stacks/; docs/gnb-files.md has the details.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from slotproof.model.radio.frame import Pattern
from slotproof.model.radio.stacks import oai, srsran

STACKS = ("srsran", "oai", "commercial")
TITLES = {"srsran": "srsRAN", "oai": "OAI", "commercial": "a commercial UE"}


@dataclass(frozen=True)
class Stack:
    name: str = ""
    csi_rs: bool = True
    # srsRAN's own min_k1, and the lead that its radio adds, where a file fixes them.
    min_k1: int | None = None
    radio_lead_slots: int | None = None
    # OAI grants an idle UE after this many frames. None: never.
    inactivity_frames: int | None = 10
    min_grant_prb: int = 5

    @property
    def lists_k2(self) -> bool:
        """Whether it grants only at the exact k2 values that it lists."""
        return self.name in ("srsran", "oai")

    @property
    def grants_unasked(self) -> bool:
        return self.name == "oai" and self.inactivity_frames is not None

    def least_k1(self, k2: int) -> int:
        """The fewest slots that it leaves between a PDSCH and its feedback."""
        if self.name == "srsran":
            # min_k1 is 4 unless stated, and the writer raises it where k2 needs that.
            return self.min_k1 or max(4, k2)
        return k2 if self.name == "oai" else 0


def grant_pairs(
    stack: Stack, pattern: Pattern, pdcch: Sequence[bool], pusch: Sequence[bool], k2: int
) -> list[tuple[int, int]]:
    """The stack's timetable in one frame, as (grant slot, slots from there to the PUSCH)."""
    if pattern.letters in ("F", "S"):
        return [(0, k2)] if pdcch[0] and pusch[0] else []
    grants = [slot for slot, can in enumerate(pdcch) if can]
    uplinks = [slot for slot, can in enumerate(pusch) if can]
    if not grants or not uplinks:
        return []
    if stack.name == "srsran":
        return srsran.grant_pairs(len(pdcch), grants, uplinks, k2)
    return oai.grant_pairs(pattern, grants, uplinks, k2)


def acknowledged(stack: Stack, uplink_symbols: Sequence[int], k2: int) -> list[bool]:
    """Which slots may carry PDSCH. OAI leaves out those from which no k1 reaches the uplink."""
    if stack.name == "oai":
        return oai.acknowledged(uplink_symbols, k2)
    return [True] * len(uplink_symbols)


def unasked_grants(
    stack: Stack, pattern: Pattern, pusch: Sequence[bool], slots_per_frame: int
) -> tuple[int, list[int]]:
    """The PUSCH slots that the stack gives an idle UE without an SR, as (cycle, slots within it)."""
    if stack.grants_unasked and any(pusch):
        return oai.unasked_grants(stack.inactivity_frames or 0, pattern, pusch, slots_per_frame)
    return 1, []
