"""Which channels a range or a band has, and the one that a cell gets when its spec states none."""

from collections.abc import Sequence
from dataclasses import replace

from slotproof.constraints.standard.values import Band
from slotproof.model.radio.link import Channel, Link, bandwidths


def serving(bands: Sequence[Band], frequency_range: str, paired: bool, scs_khz: int) -> list[Band]:
    """Those of some bands that have this range (which may be FR2-1 or FR2-2), duplex mode and spacing."""
    duplex = "fdd" if paired else "tdd"
    return [
        band
        for band in bands
        if band.part.startswith(frequency_range) and band.duplex == duplex and scs_khz in band.spacings
    ]


def channels(bands: Sequence[Band], frequency_range: str, paired: bool, scs_khz: int, release: int) -> dict[int, int]:
    """MHz → PRBs, in any of these bands; with none, anywhere in the range."""
    known = bandwidths(frequency_range, scs_khz, release)
    if bands:
        return {mhz: prbs for mhz, prbs in known.items() if any(band.has(scs_khz, mhz, release) for band in bands)}
    # 3 MHz is for FDD only. TS 38.306 4.2.7.2, support3MHz-ChannelBW-Symmetric-r18.
    return {mhz: prbs for mhz, prbs in known.items() if paired or mhz != 3}


def fitted(link: Link, bands: Sequence[Band], frequency_range: str, scs_khz: int) -> Link:
    """The link in the best of the bands that serve a mode: no wider than the band, in either direction."""
    if not bands:
        return link
    # The release is left to the `bandwidth` rule, so that a band with only newer channels still has a size.
    own = channels(bands, frequency_range, True, scs_khz, release=18)
    asked = link.prbs_at(frequency_range, scs_khz)
    if (link.prbs or link.bandwidth_mhz) and asked > max(own.values()):
        # The rule refuses this, and whoever waives it means the size as stated.
        return link

    def widest(band_mhz: float) -> int:
        return min(asked, max(prbs for mhz, prbs in own.items() if mhz <= band_mhz))

    channel = Channel(widest(max(x.ul_width_mhz for x in bands)), widest(max(x.dl_width_mhz for x in bands)))
    return link if channel == (asked, asked) else replace(link, channel=channel)
