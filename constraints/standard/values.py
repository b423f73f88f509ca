"""Tables of 3GPP values. Times are in ms and periods in slots."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from slotproof.model.radio.link import read_table

SPACINGS = {"FR1": (15, 30, 60), "FR2": (60, 120, 480, 960), "FR2-1": (60, 120), "FR2-2": (120, 480, 960)}
TDD_PERIODS_MS = tuple(map(Fraction, ("0.5", "0.625", "1", "1.25", "2", "2.5", "4", "5", "10")))
MOST_PATTERN_SLOTS = 320
PUCCH_LENGTHS = (1, 2, *range(4, 15))
# The UE's switching time, which is also the default timing-advance offset. TS 38.211 Table 4.3.2-3.
SWITCHING_TC = {"FR1": 25600, "FR2": 13792}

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


@dataclass(frozen=True)
class Band:
    name: str
    range: str
    duplex: str
    spacings: tuple[int, ...]
    dl_mhz: tuple[float, float] | None = None
    satellite: bool = False


@cache
def bands() -> dict[str, Band]:
    """TS 38.104 5.2 and 5.3.5, and the satellite bands that gNB files name."""
    known = {
        row["band"]: Band(
            row["band"],
            row["range"][:3],
            row["duplex"].lower(),
            tuple(map(int, row["data_scs_khz"].split(";"))),
            (float(row["dl_low_mhz"]), float(row["dl_high_mhz"])) if row["dl_low_mhz"] else None,
        )
        for row in read_table("slotproof.constraints.standard", "bands.csv")
    }
    return known | {name: Band(name, "FR1", "fdd", (15, 30, 60), None, True) for name in ("n254", "n255", "n256")}


@cache
def qos_classes() -> dict[int, tuple[Fraction, Fraction]]:
    """5QI → radio delay budget and error rate. TS 23.501 Table 5.7.4-1."""
    return {
        int(row["five_qi"]): (Fraction(row["radio_pdb_ms"]), Fraction(row["per"]))
        for row in read_table("slotproof.constraints.standard", "5qi.csv")
    }
