"""Where a carrier may lie. TS 38.104 5.4.2."""

from fractions import Fraction

from slotproof.constraints.standard.values import Band

MOST_ARFCN = 3_279_165
# These follow the spacing, where the others have a raster of 100 kHz. TS 38.104 Table 5.4.2.3-1.
_BY_SPACING = ("n41", "n48", "n77", "n78", "n79", "n90", "n104")
# n28 has one more place, for a 40 MHz channel.
_N28_EXTRA = 155_608


def mhz_of_arfcn(arfcn: int) -> Fraction:
    """TS 38.104 Table 5.4.2.1-1."""
    if arfcn < 600_000:
        return Fraction(arfcn * 5, 1000)
    if arfcn < 2_016_667:
        return 3000 + Fraction((arfcn - 600_000) * 15, 1000)
    return Fraction("24250.08") + Fraction((arfcn - 2_016_667) * 60, 1000)


def in_band(band: Band, mhz: Fraction) -> bool:
    return band.dl_mhz is not None and band.dl_mhz[0] <= float(mhz) <= band.dl_mhz[1]


def raster_step(band: Band, scs_khz: int) -> int:
    """In ARFCNs. An unlicensed band lists its channels one by one, which is not followed here."""
    if band.range == "FR2":
        return 2 if scs_khz == 120 else 1
    if band.name in _BY_SPACING:
        return (3 if band.name in ("n41", "n90") else 1) * (1 if scs_khz == 15 else 2)
    return 1 if band.unlicensed else 20


def on_raster(band: Band, arfcn: int, scs_khz: int) -> bool:
    if (band.name, arfcn) == ("n28", _N28_EXTRA) or (band.name == "n90" and arfcn % 20 == 0):
        return True
    # FR2's numbers start at an odd one.
    return (arfcn - (band.range == "FR2")) % raster_step(band, scs_khz) == 0
