"""From RRC messages to the model: which cell they tell of, its carrier and its frame."""

from collections.abc import Sequence
from pathlib import Path

from slotproof.constraints.standard.values import bands
from slotproof.model.clock import SYMBOLS, decimal, slot_ms
from slotproof.model.radio.link import bandwidths
from slotproof.specs.gnb.document import Document, is_spec
from slotproof.specs.gnb.rrc import dedicated
from slotproof.specs.gnb.rrc.fields import LATER_PERIODS, PERIODS, SPACINGS, Fields, needed
from slotproof.specs.gnb.rrc.layouts import is_message, messages, parse
from slotproof.specs.gnb.rrc.node import Node, latest
from slotproof.specs.gnb.setup import Part, Setup, frame_of
from slotproof.specs.keys import cell as cell_keys
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.tree import Map

FORMAT = "rrc"
_TDD, _PERIOD = "tdd-UL-DL-ConfigurationCommon", "dl-UL-TransmissionPeriodicity"
_COUNTS = {"nrofDownlinkSlots": 2560, "nrofDownlinkSymbols": 13, "nrofUplinkSlots": 2560, "nrofUplinkSymbols": 13}


def detect(text: str, path: Path) -> Document | None:
    return Document(FORMAT, path, text, Map()) if is_message(text) and not is_spec(text) else None


def _by_cell(found: Sequence[Node]) -> list[list[Node]]:
    """A message belongs to the cell whose carrier and frame were stated last. Cells alike in those count as one."""
    cells: dict[tuple[object, ...], list[Node]] = {}
    current: list[Node] = []
    for message in found:
        if message.first("frequencyInfoDL"):
            setup = Setup("commercial", ())
            _common(Fields(setup), [message], None)
            stated = tuple(entry.value for entry in setup.layer.entries.values())
            current = cells.setdefault(stated, [] if cells else current)
        current.append(message)
    return list(cells.values()) or [current]


def read(documents: Sequence[Document], index: int | None) -> Setup:
    cells = _by_cell([message for each in documents for message in messages(parse(each.text, str(each.path)))])
    setup = Setup("commercial", documents, cell=index or 0, cells=len(cells), title="RRC message")
    if not 0 <= setup.cell < setup.cells:
        raise InputError(f"--cell is {index}, but {documents[0].path} has cells 0 to {setup.cells - 1}.")
    if setup.cells > 1 and index is None:
        setup.note(f"The messages tell of {setup.cells} cells. This is the first; pick another with --cell N, from 0.")
    own, fields = cells[setup.cell], Fields(setup)
    _common(fields, own, latest(dedicated.active_part(own, "Uplink"), "genericParameters", "subcarrierSpacing"))
    if not setup.layer.get("cell.scs_khz"):
        setup.note("The message states no carrier and no frame. Those are in SIB1: give it too.")
    dedicated.read(fields, own)
    if not setup.readings:
        raise InputError(
            f"{documents[0].path}: this RRC message says nothing of a cell's timing. Give SIB1 or a setup."
        )
    setup.note(
        "A message does not tell the gNB's lead, its processing times, its first grant, its HARQ rounds or whether it "
        "grants with no SR. Those are assumed; `fit` learns the times from a ping."
    )
    return setup


def _common(fields: Fields, own: Sequence[Node], active_spacing: Node | None) -> None:
    setup, frequency, tdd = fields.setup, latest(own, "frequencyInfoDL"), latest(own, _TDD)
    spacing = (
        active_spacing
        or latest(own, "initialDownlinkBWP", "genericParameters", "subcarrierSpacing")
        or latest(own, "frequencyInfoDL", "subcarrierSpacing")
        or latest(own, _TDD, "referenceSubcarrierSpacing")
    )
    if not spacing:
        return
    scs = int(fields.amount("subcarrierSpacing", spacing, SPACINGS))
    setup.put("cell.scs_khz", scs, "subcarrierSpacing")
    if frequency:
        _carrier(fields, frequency, scs)
    if tdd:
        setup.put("cell.duplex", "tdd")
        _frame(fields, tdd, scs)
    elif frequency and setup.layer.get("cell.duplex") == ("tdd",):
        raise InputError(
            f"{frequency.place}: the band is TDD, but the message has no {_TDD}. Is it cut short? "
            "A frame that the gNB sets slot by slot is not modelled."
        )


def _carrier(fields: Fields, frequency: Node, scs: int) -> None:
    setup, listed = fields.setup, needed(frequency, "frequencyBandList")
    first = listed.first("freqBandIndicatorNR") or next(iter(listed.numbers()), listed)
    band = bands()[setup.read("frequencyBandList", first.stated, "", cell_keys.band)]
    setup.put_band(band, "frequencyBandList")
    unnoted = Fields(Setup(setup.stack, ()))
    for carrier in frequency.having("carrierBandwidth"):
        if unnoted.amount("subcarrierSpacing", needed(carrier, "subcarrierSpacing"), SPACINGS) == scs:
            prbs = fields.number("carrierBandwidth", needed(carrier, "carrierBandwidth"), 275, 1)
            setup.put("link.prbs", prbs, "carrierBandwidth")
            for mhz in (mhz for mhz, count in bandwidths(band.range, scs).items() if count == prbs):
                setup.put("link.bandwidth_mhz", mhz, "carrierBandwidth")


def _part(fields: Fields, name: str, pattern: Node, scs: int, reference: int) -> Part:
    # Where the later field is there, the UE ignores the first.
    later = pattern.first(f"{_PERIOD}-v1530")
    ms = fields.amount(f"{name}.{_PERIOD}", later or needed(pattern, _PERIOD), LATER_PERIODS if later else PERIODS)
    if (ms / slot_ms(reference)).denominator != 1:
        raise InputError(f"{pattern.place}: {decimal(ms)} ms is no whole number of slots at {reference} kHz.")
    counts = [fields.number(f"{name}.{key}", needed(pattern, key), most) for key, most in _COUNTS.items()]
    # The counts are at the reference spacing, whose symbols may each hold several of the cell's. TS 38.213 11.1.
    dl, ul = ((slots * SYMBOLS + symbols) * scs // reference for slots, symbols in (counts[:2], counts[2:]))
    part = Part(int(ms / slot_ms(scs)), *divmod(dl, SYMBOLS), *divmod(ul, SYMBOLS))
    if dl + ul > part.period_slots * SYMBOLS >= (part.dl_slots + part.ul_slots) * SYMBOLS:
        raise InputError(f"{pattern.place}: the DL and UL symbols of {name} overlap.")
    return part


def _frame(fields: Fields, tdd: Node, scs: int) -> None:
    stated = needed(tdd, "referenceSubcarrierSpacing")
    reference = int(fields.amount("referenceSubcarrierSpacing", stated, SPACINGS))
    if reference > scs:
        raise InputError(f"{stated.place}: referenceSubcarrierSpacing is above the cell's {scs} kHz.")
    names = ["pattern1", "pattern2"] if tdd.first("pattern2") else ["pattern1"]
    parts = [_part(fields, name, needed(tdd, name), scs, reference) for name in names]
    pattern, special = frame_of(parts, [max(part.period_slots - part.dl_slots - part.ul_slots, 0) for part in parts])
    fields.setup.put_frame(pattern, special, [f"{name}.{key}" for name in names for key in (_PERIOD, *_COUNTS)])
