"""The link's fixed settings, and the transport block size that they give."""

import csv
import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib import resources
from typing import NamedTuple

from slotproof.model.clock import SYMBOLS, ZERO, Time
from slotproof.model.radio.drx import Drx
from slotproof.model.radio.harq import Harq, ways_of

DMRS_RES = 12
LIGHT_KM_PER_MS = Fraction("299.792458")


def read_table(package: str, name: str) -> list[dict[str, str]]:
    text = resources.files(package).joinpath("tables").joinpath(name).read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def mcs_table() -> dict[tuple[int, int], tuple[int, Fraction]]:
    """(table, index) → modulation order and code rate. TS 38.214 Tables 5.1.3.1-1 to -3."""
    return {
        (int(row["table"]), int(row["index"])): (int(row["qm"]), Fraction(row["rate_x1024"]) / 1024)
        for row in read_table("slotproof.model.radio", "mcs.csv")
    }


def highest_mcs(table: int) -> int:
    return max(index for own, index in mcs_table() if own == table)


@cache
def bandwidths(frequency_range: str, scs_khz: int, release: int = 18) -> dict[int, int]:
    """MHz → PRBs, in FR1, FR2, FR2-1 or FR2-2. TS 38.104 5.3.2."""
    rows = [row for row in read_table("slotproof.model.radio", "n_rb.csv") if int(row["release"]) <= release]
    return {
        int(row["bandwidth_mhz"]): int(row["n_rb"])
        for row in rows
        if row["range"].startswith(frequency_range) and int(row["scs_khz"]) == scs_khz
    }


@cache
def _small_sizes() -> list[int]:
    return [int(row["tbs_bits"]) for row in read_table("slotproof.model.radio", "tbs.csv")]


@cache
def transport_block_bits(table: int, mcs: int, prbs: int, res_per_prb: int, layers: int) -> int:
    """TS 38.214 5.1.3.2, with `res_per_prb` net of DM-RS and overhead."""
    order, rate = mcs_table()[table, mcs]
    info = min(156, res_per_prb) * prbs * rate * order * layers
    if info <= 0:
        return 0
    if info <= 3824:
        step = 1 << max(3, math.floor(info).bit_length() - 7)
        return _small_sizes()[bisect_left(_small_sizes(), max(24, step * (info // step)))]
    step = 1 << (math.floor(info - 24).bit_length() - 6)
    # Ties go up here; round() would take them to even.
    with_crc = max(3840, step * math.floor((info - 24) / step + Fraction(1, 2))) + 24
    blocks = -(-with_crc // 3816) if rate <= Fraction(1, 4) else -(-with_crc // 8424) if with_crc - 24 > 8424 else 1
    return 8 * blocks * -(-with_crc // (8 * blocks)) - 24


_harq = cache(Harq)


class Channel(NamedTuple):
    ul_prbs: int
    dl_prbs: int


@dataclass(frozen=True)
class Link:
    loss: float = 0.0
    initial_grant: int | None = None
    bandwidth_mhz: int | None = None
    prbs: int | None = None
    mcs: int = 20
    mcs_table: int = 1
    layers: int = 1
    # Where the uplink differs.
    ul_mcs: int | None = None
    ul_mcs_table: int | None = None
    ul_layers: int | None = None
    header_bytes: int = 8
    ul_slot_bytes: int | None = None
    dl_slot_bytes: int | None = None
    sr_prohibit: Time = ZERO
    cell_radius_km: Fraction = Fraction(0)
    release: int = 17
    standalone: bool = False
    # The most UEs with new data in one TTI, and on one SR occasion. None: any number.
    ues_per_slot: int | None = None
    sr_resources: int | None = None
    # None: not stated. Each of these three has a twin for each direction, which wins.
    bler: tuple[float, ...] | None = None
    max_transmissions: int = 4
    repetitions: int = 1
    ul_bler: tuple[float, ...] | None = None
    ul_max_transmissions: int | None = None
    ul_repetitions: int | None = None
    dl_bler: tuple[float, ...] | None = None
    dl_max_transmissions: int | None = None
    dl_repetitions: int | None = None
    sr_miss: float = 0.0
    k1: int = 0
    in_order: bool = True
    drx: Drx | None = None
    prescheduling: Time | None = None
    koffset: Time | None = None
    # One way, between the gNB and the UE.
    propagation: Time | None = None
    # No spec key: set for each mode whose band is narrower, in some direction, than what is stated or usual.
    channel: Channel | None = None

    @property
    def round_trip_ms(self) -> Fraction:
        """To the cell's edge and back."""
        return 2 * self.cell_radius_km / LIGHT_KM_PER_MS

    @property
    def uplink_layers(self) -> int:
        """maxRank is 1 to 4; Release 18 adds 5 to 8. TS 38.331 6.3.2, PUSCH-Config."""
        layers = self.ul_layers or self.layers
        return layers if self.release >= 18 else min(layers, 4)

    def coding(self, direction: str) -> tuple[int, int]:
        """The MCS table and the index in it."""
        if direction == "DL":
            return self.mcs_table, self.mcs
        return self.ul_mcs_table or self.mcs_table, self.mcs if self.ul_mcs is None else self.ul_mcs

    def harq(self, direction: str) -> Harq:
        if direction == "UL":
            bler, rounds, repetitions = self.ul_bler, self.ul_max_transmissions, self.ul_repetitions
        else:
            bler, rounds, repetitions = self.dl_bler, self.dl_max_transmissions, self.dl_repetitions
        return _harq(bler or self.bler or (0.0,), rounds or self.max_transmissions, repetitions or self.repetitions)

    def errs(self, direction: str) -> bool:
        """Whether a block can fail. A round trip has both directions."""
        return any(self.harq(way).errs for way in ways_of(direction))

    def prbs_at(self, frequency_range: str, scs_khz: int) -> int:
        if self.channel:
            return max(self.channel)
        if self.prbs:
            return self.prbs
        usual = 20 if frequency_range == "FR1" else 100 if scs_khz < 480 else 400
        mhz = self.bandwidth_mhz or usual
        # With its rule waived, a bandwidth that 3GPP does not list keeps a 10 % guard band.
        return bandwidths(frequency_range, scs_khz).get(mhz) or max(1, min(275, mhz * 75 // scs_khz))

    def prbs_for(self, direction: str, prbs: int) -> int:
        """As many of these as the band has in one direction."""
        if self.channel is None:
            return prbs
        return min(prbs, self.channel.ul_prbs if direction == "UL" else self.channel.dl_prbs)

    def payload(self, prbs: int, symbols: int, direction: str = "UL") -> int:
        prbs, layers = self.prbs_for(direction, prbs), self.uplink_layers if direction == "UL" else self.layers
        bits = transport_block_bits(*self.coding(direction), prbs, 12 * symbols - DMRS_RES, layers)
        return bits // 8 - self.header_bytes

    def slot_bytes(self, direction: str, prbs: int, data_symbols: int, slot_symbols: int) -> int:
        """The payload of a slot or a TTI. At least 1, so that whatever can be scheduled also ends."""
        stated = self.ul_slot_bytes if direction == "UL" else self.dl_slot_bytes
        return max(1, stated * slot_symbols // SYMBOLS if stated else self.payload(prbs, data_symbols, direction))
