"""The bandwidth, MCS and layers in words. They set what a slot carries, and each has a default."""

from collections.abc import Callable, Iterable, Sequence

from slotproof.constraints.standard.channels import serving
from slotproof.model.radio.link import Link, bandwidths
from slotproof.model.radio.mode import Mode
from slotproof.specs.spec import Spec

WIDTH, MCS, LAYERS = "link.bandwidth_mhz", "link.mcs", "link.layers"


def _computed_ways(link: Link) -> list[str]:
    """Where a slot's bytes are stated, none of the three matters."""
    return [way for way, stated in (("UL", link.ul_slot_bytes), ("DL", link.dl_slot_bytes)) if not stated]


def _each_way(link: Link, text: Callable[[str], str]) -> str:
    texts = {way: text(way) for way in _computed_ways(link)}
    if len(texts) == 2 and texts["UL"] == texts["DL"]:
        return texts["UL"]
    return " / ".join(f"{own} in the {way}" for way, own in texts.items())


def _width(mode: Mode, way: str) -> str:
    link, known = mode.link, bandwidths(mode.range, mode.scs_khz)
    prbs = link.prbs_for(way, link.prbs_at(mode.range, mode.scs_khz))
    if link.bandwidth_mhz and not (link.prbs or link.channel):
        return f"{link.bandwidth_mhz} MHz"
    return next((f"{mhz} MHz" for mhz, own in known.items() if own == prbs), f"{prbs} PRB{'s' * (prbs != 1)}")


def _width_each_way(mode: Mode) -> str:
    return _each_way(mode.link, lambda way: _width(mode, way))


def _widths(modes: Iterable[Mode]) -> str:
    by_range: dict[str, dict[str, None]] = {}
    for mode in modes:
        by_range.setdefault(mode.range, {})[_width_each_way(mode)] = None
    texts = {name: " or ".join(own) for name, own in by_range.items()}
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return " / ".join(f"{text} in {name}" for name, text in texts.items())


def carrier(modes: Sequence[Mode]) -> dict[str, str]:
    """By the key that states it. The modes are those of one spec."""
    if not modes or not _computed_ways(link := modes[0].link):
        return {}

    def mcs(way: str) -> str:
        table, index = link.coding(way)
        return f"MCS {index}" + f" of table {table}" * (table != 1)

    def layers(way: str) -> str:
        count = link.uplink_layers if way == "UL" else link.layers
        return f"{count} layer{'s' * (count != 1)}"

    return {WIDTH: _widths(modes), MCS: _each_way(link, mcs), LAYERS: _each_way(link, layers)}


def carrier_of(spec: Spec) -> dict[str, str]:
    """Of the kinds of cell that exist: a range has only some spacings, and a band one range."""
    scopes = [each for each in spec.scopes() if bandwidths(each.mode.range, each.mode.scs_khz)]
    served = [x for x in scopes if serving(x.bands, x.mode.range, x.mode.duplex == "fdd", x.mode.scs_khz)]
    return carrier([each.mode for each in served or scopes])


def left_to_default(spec: Spec) -> list[str]:
    """Of the three keys."""
    stated = {key for key, entry in spec.origins.items() if entry.value is not None}
    stated |= {WIDTH} if "link.prbs" in stated else set()
    return [key for key in (WIDTH, MCS, LAYERS) if key not in stated]


def sizes_count(spec: Spec, above: int = 0) -> bool:
    """Whether a load, a throughput limit, or a packet of more than so many bytes bears on the answer."""
    limited = any(limit.kind != "share" for limit in spec.limits)
    return limited or any(not flow.isolated or (flow.size or 0) > above for flow in spec.stated_flows)
