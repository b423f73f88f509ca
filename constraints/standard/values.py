"""Tables of 3GPP values. Times are in ms and periods in slots."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from slotproof.model.radio.link import read_table

SPACINGS = {"FR1": (15, 30, 60), "FR2": (60, 120, 480, 960), "FR2-1": (60, 120), "FR2-2": (120, 480, 960)}
TDD_PERIODS_MS = tuple(map(Fraction, ("0.5", "0.625", "1", "1.25", "2", "2.5", "4", "5", "10")))
MOST_PATTERN_SLOTS = 320
PUCCH_LENGTHS = (1, 2, *range(4, 15))

# TS 38.331 6.3.2: SchedulingRequestResourceConfig, and ConfiguredGrantConfig.
_SR = {
    15: (1, 2, 4, 5, 8, 10, 16, 20, 40, 80),
    30: (1, 2, 4, 8, 10, 16, 20, 40, 80, 160),
    60: (1, 2, 4, 8, 16, 20, 40, 80, 160, 320),
    120: (1, 2, 4, 8, 16, 40, 80, 160, 320, 640),
    480: (1, 2, 4, 8, 16, 40, 80, 160, 320, 640, 1280, 2560),
    960: (1, 2, 4, 8, 16, 40, 80, 160, 320, 640, 1280, 2560, 5120),
}
_SR_RELEASE_18 = {30: (5,), 120: (5, 10)}
# Each spacing adds to the one before.
_CG = {
    15: (1, 2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 128, 160, 320, 640),
    30: (256, 1280),
    60: (512, 2560),
    120: (1024, 5120),
}


@cache
def sr_periods(scs_khz: int, release: int) -> tuple[int, ...]:
    # An undefined spacing borrows a list, so that only `scs-for-range` objects to it.
    nearest = max((scs for scs in _SR if scs <= scs_khz), default=15)
    return tuple(sorted(_SR[nearest] + (_SR_RELEASE_18.get(nearest, ()) if release >= 18 else ())))


@cache
def cg_periods(scs_khz: int) -> tuple[int, ...]:
    return tuple(sorted(period for scs, added in _CG.items() if scs <= max(scs_khz, 15) for period in added))


def most_extended_cg_period(scs_khz: int) -> int:
    """periodicityExt takes any whole number of slots up to 640 ms."""
    return 640 * scs_khz // 15


@dataclass(frozen=True)
class Band:
    name: str
    # FR1, FR2-1, FR2-2 or FR2-NTN.
    part: str
    duplex: str
    spacings: tuple[int, ...]
    # The edges. A supplementary band lacks one direction.
    ul_mhz: tuple[float, float] | None
    dl_mhz: tuple[float, float] | None
    satellite: bool
    unlicensed: bool
    # A letter for each, as in TS 38.213 4.1.
    ssb_cases: str

    @property
    def range(self) -> str:
        return self.part[:3]

    @property
    def ul_width_mhz(self) -> float:
        return self.ul_mhz[1] - self.ul_mhz[0] if self.ul_mhz else 0

    @property
    def dl_width_mhz(self) -> float:
        return self.dl_mhz[1] - self.dl_mhz[0] if self.dl_mhz else 0

    def has(self, scs_khz: int, bandwidth_mhz: int, release: int) -> bool:
        since = _band_channels().get((self.name, scs_khz, bandwidth_mhz))
        return since is not None and since <= release


def _table(name: str) -> list[dict[str, str]]:
    return read_table("slotproof.constraints.standard", name)


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(";"))) if text else ()


@cache
def _band_channels() -> dict[tuple[str, int, int], int]:
    """(band, kHz, MHz) → the release that has it. TS 38.104 5.3.5; TS 38.101-5 5.3.5."""
    return {
        (row["band"], int(row["scs_khz"]), mhz): release
        for row in _table("band_bandwidths.csv")
        for release, column in ((17, "bandwidths_mhz"), (18, "release_18_adds"))
        for mhz in _numbers(row[column])
    }


@cache
def bands() -> dict[str, Band]:
    """Those of Release 18. TS 38.104 5.2 and 5.4.3.3; TS 38.101-5 5.2.

    Release 17's come first, so that a bare frequency is taken for the older of two bands.
    """

    def edges(row: dict[str, str], way: str) -> tuple[float, float] | None:
        return (float(row[f"{way}_low_mhz"]), float(row[f"{way}_high_mhz"])) if row[f"{way}_low_mhz"] else None

    return {
        row["band"]: Band(
            name=row["band"],
            part=row["range"],
            duplex=row["duplex"].lower(),
            spacings=_numbers(row["data_scs_khz"]),
            ul_mhz=edges(row, "ul"),
            dl_mhz=edges(row, "dl"),
            satellite=row["use"] == "satellite",
            unlicensed=row["use"] == "unlicensed",
            ssb_cases=row["ssb_cases"],
        )
        for row in _table("bands.csv")
    }


class QosClass(NamedTuple):
    number: int
    # The delay budget, less the core network's share.
    radio_budget_ms: Fraction
    error_rate: Fraction
    # Only a delay-critical class has one. Its budget holds for the whole burst. TS 23.501 5.7.3.7.
    burst_bytes: int | None

    @property
    def in_time(self) -> Fraction:
        """The share that must keep the budget. Only in a delay-critical class is a late packet an error (5.7.3.4)."""
        return 1 - self.error_rate if self.burst_bytes else Fraction(98, 100)


@cache
def qos_classes() -> dict[int, QosClass]:
    """By 5QI. TS 23.501 Table 5.7.4-1, whose notes give the core network's share."""
    return {
        int(row["five_qi"]): QosClass(
            number=int(row["five_qi"]),
            radio_budget_ms=Fraction(row["pdb_ms"]) - Fraction(row["cn_pdb_ms"]),
            error_rate=Fraction(row["per"]),
            burst_bytes=int(row["max_burst_bytes"]) if row["max_burst_bytes"] else None,
        )
        for row in _table("5qi.csv")
    }


# DRX's times that are whole ms. TS 38.331 6.3.2, DRX-Config.
DRX_MS = {
    "long_cycle": (10, 20, 32, 40, 60, 64, 70, 80, 128, 160, 256, 320, 512, 640, 1024, 1280, 2048, 2560, 5120, 10240),
    "on_duration_timer": (
        *(1, 2, 3, 4, 5, 6, 8, 10, 20, 30, 40, 50, 60, 80, 100),
        *(200, 300, 400, 500, 600, 800, 1000, 1200, 1600),
    ),
    "inactivity_timer": (0, 1, 2, 3, 4, 5, 6, 8, 10, 20, 30, 40, 50, 60, 80, 100, 200, 300, 500, 750, 1280, 1920, 2560),
}
