"""An OAI file's air interface: HARQ rounds, antennas, the MCS, and a satellite's path."""

import math
from fractions import Fraction

from slotproof.constraints.standard.values import Band
from slotproof.model.clock import Time, decimal
from slotproof.model.radio.link import LIGHT_KM_PER_MS, Link
from slotproof.specs.gnb.document import Key, find
from slotproof.specs.gnb.oai.tree import COMMON, GNB, MAC, PORT_KEYS, POSITION_KEYS, RADIO
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.syntax import units

_MOST_LAYERS = {"DL": 4, "UL": 2}
# The units of ta-Common and of the ephemeris. TS 38.331 6.3.2.
_TA_STEP_MS, _POSITION_STEP_KM, _MOST_TA, _MOST_POSITION = Fraction("4.072e-6"), 0.0013, 66_485_757, 1 << 25
_OFF = ("0", "false", "none", "no", "off")
_EARTH_KM = 6378.137


def _stated(setup: Setup, where: tuple[Key, ...], key: str, default: int, low: int, high: int) -> int:
    """Among the readings only if the file has it."""
    stated = find(setup.documents[0].tree, *where, key)
    return setup.number(key, stated, default, low, high) if stated else default


def _flag(setup: Setup, key: str) -> bool:
    stated = find(setup.documents[0].tree, *GNB, key)
    return bool(stated) and setup.read(key, stated, False, lambda value: units.words(value) not in _OFF)


def _harq(setup: Setup) -> None:
    disabled = _flag(setup, "disable_harq")
    for way in ("ul", "dl"):
        key = f"{way}_harq_round_max"
        rounds = 1 if disabled else _stated(setup, MAC, key, Link.max_transmissions, 1, 8)
        if rounds != Link.max_transmissions:
            setup.put(f"link.{way}_max_transmissions", rounds, "disable_harq" if disabled else key)


def _coding(setup: Setup) -> None:
    for prefix, most_key, off_key in (
        ("", "dl_max_mcs", "force_256qam_off"),
        ("ul_", "ul_max_mcs", "force_UL256qam_off"),
    ):
        table, top = (1, 28) if _flag(setup, off_key) else (2, 27)
        most = _stated(setup, MAC, most_key, 28, 0, 31)
        setup.put(f"link.{prefix}mcs_table", table, off_key)
        setup.put(f"link.{prefix}mcs", min(most, top), most_key)
        if prefix:
            # A UE that has been idle is not at its peak.
            setup.put("stack.grant_mcs", min(most, Link.mcs), most_key)


def _against_radio(setup: Setup, ports: int, name: str, key: str, outcome: str) -> None:
    """Only where each radio unit states its antennas."""
    tree = setup.documents[0].tree
    radios = find(tree, RADIO[0])
    count = len(radios.value) if radios and isinstance(radios.value, list) else 1
    stated = [own for index in range(count) if (own := find(tree, RADIO[0], index, key)) and str(own.value).isdecimal()]
    if stated and len(stated) == count and (antennas := sum(int(own.value[:9]) for own in stated)) < ports:
        setup.note(
            f"{name} asks for {ports} antennas, but {key} is {antennas} ({stated[0].place}). {outcome}", slip=True
        )


def _layers(setup: Setup) -> None:
    ports = math.prod(_stated(setup, GNB, key, 1, 1, 32) for key in PORT_KEYS)
    _against_radio(setup, ports, "pdsch_AntennaPorts_N1 × _N2 × _XP", "nb_tx", "OAI stops at that.")
    limit = find(setup.documents[0].tree, *GNB, "maxMIMO_layers")
    if limit and limit.value != "-1":
        if (most := _stated(setup, GNB, "maxMIMO_layers", ports, 1, 32)) > ports:
            setup.note(
                f"maxMIMO_layers is {most} ({limit.place}), above the {ports} DL ports. OAI stops at that.", slip=True
            )
        ports = min(ports, most)
    layers = {"DL": ports, "UL": _stated(setup, GNB, "pusch_AntennaPorts", 1, 1, 64)}
    _against_radio(setup, layers["UL"], "pusch_AntennaPorts", "nb_rx", "The figures assume that the radio has them.")
    layers = {way: min(count, _MOST_LAYERS[way]) for way, count in layers.items()}
    if max(layers.values()) > 1:
        setup.put("link.layers", layers["DL"], *PORT_KEYS, "maxMIMO_layers")
        setup.put("link.ul_layers", layers["UL"], "pusch_AntennaPorts")
    for way, key in (("DL", "do_CSIRS"), ("UL", "do_SRS")):
        if layers[way] > 1 and not _flag(setup, key):
            setup.note(f"The figures use the file's {layers[way]} {way} layers, but OAI uses one until {key} is 1.")


def _least_path_ms(setup: Setup) -> Fraction:
    """One way: the feeder link, and the way down to a UE right below the satellite."""
    tree, position = setup.documents[0].tree, []
    common = find(tree, *COMMON, "ta-Common-r17")
    steps = _stated(setup, COMMON, "ta-Common-r17", 0, 0, _MOST_TA) if common and common.value != "-1" else 0
    for key in POSITION_KEYS:
        if stated := find(tree, *COMMON, key):
            position.append(setup.read(key, stated, 0, lambda x: units.whole(x, -_MOST_POSITION, _MOST_POSITION)))
    height_km = max(math.hypot(*position) * _POSITION_STEP_KM - _EARTH_KM, 0)
    return round(steps * _TA_STEP_MS / 2 + Fraction(height_km) / LIGHT_KM_PER_MS, 3)


def _satellite(setup: Setup, band: Band) -> None:
    koffset_key = "cellSpecificKoffset_r17"
    koffset_ms, least_ms = Fraction(_stated(setup, COMMON, koffset_key, 0, 0, 1023)), _least_path_ms(setup)
    if not (koffset_ms or least_ms):
        stated_band = find(setup.documents[0].tree, *COMMON, "dl_frequencyBand") if band.satellite else None
        setup.unmodelled(stated_band, f"the path of a satellite (NTN) cell, since the file has no {koffset_key}")
        return
    path_ms = max(koffset_ms / 2, least_ms)
    setup.put("link.koffset", Time(koffset_ms), koffset_key)
    setup.put("link.propagation", Time(path_ms), koffset_key, "ta-Common-r17")
    if path_ms > least_ms:
        least = f" The file's ta-Common and orbit give at least {decimal(least_ms)} ms." * bool(least_ms)
        setup.note(f"Assumed for link.propagation: {decimal(path_ms)} ms, the longest path that Koffset covers.{least}")


def read_air(setup: Setup, band: Band) -> None:
    _harq(setup)
    _coding(setup)
    _layers(setup)
    _satellite(setup, band)
