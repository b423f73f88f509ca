"""How srsRAN and OpenAirInterface schedule, where that differs from the standard's model.

Each stack's own ways are in stacks/; docs/gnb-files.md has the details.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from slotproof.model.radio.frame import Pattern
from slotproof.model.radio.stacks import listed, oai, srsran

STACKS = ("srsran", "oai", "commercial", "amarisoft")
TITLES = {"srsran": "srsRAN", "oai": "OAI", "commercial": "a commercial UE", "amarisoft": "Amarisoft"}


@dataclass(frozen=True)
class Stack:
    name: str = ""
    csi_rs: bool = True
    # srsRAN's own min_k1, and the lead that its radio adds, where a file fixes them.
    min_k1: int | None = None
    radio_lead_slots: int | None = None
    # The k2 of each S and U slot, or of each U slot. None: that slot is never granted.
    k2_by_slot: tuple[int | None, ...] = ()
    # OAI grants an idle UE after this many frames. None: never.
    inactivity_frames: int | None = 10
    min_grant_prb: int = 5
    # The MCS of those grants, in table 1 and with one layer. None: the link's.
    grant_mcs: int | None = None
    # Where min_k1 is not fixed it is this, or k2 if that is more.
    usual_k1: int = 4
    # The rest bears only on whether the gNB starts. None: any value that suits the cell.
    prach_index: int | None = None
    dl_arfcn: int | None = None
    csi_period_ms: int = 20
    csi_meas_offset: int | None = None
    csi_tracking_offset: int | None = None
    csi_zp_offset: int | None = None
    csi_reports: int | None = None
    ssb_period_ms: int = 10
    ss0_index: int = 0
    # OAI's SSBs, a bit for each from the lowest, and where SIB1's PDSCH ends.
    ssb_bitmap: int | None = None
    sib1_symbols: int = 12
    dmrs_position: int = 2
    # Where SIB1's PDCCH ends, in symbols. It may lie beyond a UE's own.
    common_pdcch_symbols: int = 0
    # The PRBs of all PUCCH resources, with an SR of format 1 and of format 0.
    long_pucch_prbs: int | None = None
    short_pucch_prbs: int | None = None
    # Whether the cell has satellite settings.
    ntn: bool = False
    # A sentence for each key of a file, and for each value, that stops the gNB in any configuration.
    refused_keys: tuple[str, ...] = ()
    refused_values: tuple[str, ...] = ()

    @property
    def lists_k2(self) -> bool:
        """Whether it grants only at the exact k2 values that it lists."""
        return self.name in ("srsran", "oai") or bool(self.k2_by_slot)

    @property
    def grants_unasked(self) -> bool:
        return self.name == "oai" and self.inactivity_frames is not None

    @property
    def csi_symbols(self) -> int:
        """The DL symbols that a slot with CSI-RS needs."""
        return 11 if self.dmrs_position == 3 else 9

    def least_k1(self, k2: int) -> int:
        """The fewest slots that it leaves between a PDSCH and its feedback."""
        if self.name == "srsran":
            # The writer raises min_k1 where k2 needs that.
            return self.min_k1 or max(self.usual_k1, k2)
        return k2 if self.name == "oai" else 0


def grant_pairs(
    stack: Stack, pattern: Pattern, pdcch: Sequence[int], pusch: Sequence[int], k2: int
) -> list[tuple[int, int]]:
    """The stack's timetable in one frame, as (grant slot, slots from there to the PUSCH)."""
    return list(_grant_pairs(stack, pattern, bytes(pdcch), bytes(pusch), k2))


# The rules ask, and then the search.
@lru_cache(maxsize=1 << 15)
def _grant_pairs(stack: Stack, pattern: Pattern, pdcch: bytes, pusch: bytes, k2: int) -> list[tuple[int, int]]:
    if pattern.letters in ("F", "S"):
        return [(0, k2)] if pdcch[0] and pusch[0] else []
    grants = [slot for slot, can in enumerate(pdcch) if can]
    uplinks = [slot for slot, can in enumerate(pusch) if can]
    if not grants or not uplinks:
        return []
    if stack.k2_by_slot:
        return listed.grant_pairs(pattern.letters, grants, uplinks, k2, stack.k2_by_slot)
    if stack.name == "srsran":
        return srsran.grant_pairs(len(pdcch), grants, uplinks, k2)
    return oai.grant_pairs(pattern, grants, uplinks, k2)


def listed_k1s(stack: Stack, pdcch: Sequence[int], uplink_symbols: Sequence[int], k2: int) -> list[int]:
    """The values of k1 that it chooses from, least first. None are listed for a gNB that may use any."""
    if stack.name == "srsran":
        return srsran.k1_values(pdcch, uplink_symbols, stack.least_k1(k2))
    return oai.k1_values(k2) if stack.name == "oai" else []


def acknowledged(stack: Stack, pdcch: Sequence[int], uplink_symbols: Sequence[int], k2: int) -> list[bool]:
    """Which slots may carry PDSCH: those from which a listed k1 reaches the uplink."""
    if stack.name not in ("srsran", "oai"):
        return [True] * len(uplink_symbols)
    size, k1s = len(uplink_symbols), listed_k1s(stack, pdcch, uplink_symbols, k2)
    # With a byte for each slot of two frames, a shift moves all slots at once.
    uplink, reached = int.from_bytes(bytes(map(bool, uplink_symbols)) * 2, "little"), 0
    for k1 in k1s:
        reached |= uplink >> 8 * (k1 % size)
    return list(map(bool, reached.to_bytes(2 * size, "little")[:size]))


def unasked_grants(stack: Stack, pattern: Pattern, pusch: Sequence[int], slots_per_frame: int) -> tuple[int, list[int]]:
    """The PUSCH slots that the stack gives an idle UE without an SR, as (cycle, slots within it)."""
    if stack.grants_unasked and any(pusch):
        return oai.unasked_grants(stack.inactivity_frames or 0, pattern, pusch, slots_per_frame)
    return 1, []
