"""What messages set for one UE: its SR, k2 and k1, DRX, and its coding."""

from collections.abc import Sequence
from fractions import Fraction

from slotproof.model.clock import SYMBOLS, Time, slot_ms
from slotproof.model.radio.hardware import Hardware
from slotproof.specs.gnb.rrc import fields as values
from slotproof.specs.gnb.rrc.fields import Fields, amount, needed, whole
from slotproof.specs.gnb.rrc.node import Node, every, latest, members, text_of
from slotproof.specs.gnb.scheduling import frame_symbols, put_coding, put_k1, put_k2_by_slot
from slotproof.specs.keys import cell as cell_keys

_K2_LIST = "pusch-TimeDomainAllocationList"
# The k2 of an entry that states none. TS 38.331 6.3.2, PUSCH-TimeDomainResourceAllocationList.
_USUAL_K2 = {15: 1, 30: 1, 60: 2, 120: 3, 480: 11, 960: 21}
_UNMODELLED = {
    "sCellToAddModList": "the secondary cells",
    "supplementaryUplink": "the supplementary uplink",
    "tdd-UL-DL-ConfigurationDedicated": "the UE's own use of the flexible symbols",
    "configuredGrantConfig": "the configured grant. The figures are grant-based",
    "measGapConfig": "measurement gaps",
    "logicalChannelSR-DelayTimer": "logicalChannelSR-DelayTimer, which may delay the SR",
}


def active_part(own: Sequence[Node], way: str) -> list[Node]:
    """Each message's part on the Uplink or Downlink bandwidth part in which the UE starts."""
    active = latest(own, f"firstActive{way}BWP-Id")
    if not active or active.text == "0":
        return every(own, f"initial{way}BWP")
    listed = every(own, f"{way}BWP-ToAddModList")
    parts = (
        part
        for each in listed
        for part in each.having("bwp-Id")
        if part.child("bwp-Common") or part.child("bwp-Dedicated")
    )
    return [part for part in parts if text_of(part, "bwp-Id") == active.text]


def read(fields: Fields, own: Sequence[Node]) -> None:
    setup = fields.setup
    uplink, downlink = active_part(own, "Uplink"), active_part(own, "Downlink")
    # An extract may lack the levels above its fields.
    uplink, downlink = (each or ([] if every(own, "bwp-Id") else list(own)) for each in (uplink, downlink))
    if coresets := members(downlink, "controlResourceSet", "controlResourceSetId"):
        longest = max((needed(each, "duration") for each in coresets.values()), key=lambda node: node.text)
        setup.put("cell.pdcch_symbols", fields.number("duration", longest, 3, 1), "duration")
    _scheduling_request(fields, own, uplink)
    _k2(fields, uplink)
    if listed := latest(uplink, "pucch-Config", "dl-DataToUL-ACK"):
        k1s = [whole(each, 127, -1) for each in listed.numbers()]
        fields.show("dl-DataToUL-ACK", ", ".join(map(str, k1s)), listed)
        # Some gNBs fill the list up with zeros.
        put_k1(setup, [k1 for k1 in k1s if k1 > 0] or [0], "dl-DataToUL-ACK")
    if drx := latest(own, "drx-Config"):
        _drx(fields, drx)
    _coding(fields, own, uplink, downlink)
    if koffset := latest(own, "cellSpecificKoffset"):
        # It counts slots of 15 kHz.
        ms = fields.number("cellSpecificKoffset", koffset, 1023, 1)
        setup.put("link.koffset", Time(Fraction(ms)), "cellSpecificKoffset")
    for name, what in _UNMODELLED.items():
        setup.unmodelled(found.stated if (found := latest(own, name)) else None, what)


def _data_request(fields: Fields, own: Sequence[Node]) -> str:
    """The id of the SR that the first data bearer uses, if the messages have one."""
    bearers = members(own, "rlc-Bearer", "logicalChannelIdentity").values()
    ids = [text_of(bearer, "schedulingRequestID") for bearer in bearers if bearer.first("drb-Identity")]
    if len(set(ids)) > 1:
        fields.setup.note("The data bearers use different SRs. This is the first bearer's.")
    return next(filter(None, ids), "")


def _scheduling_request(fields: Fields, own: Sequence[Node], uplink: Sequence[Node]) -> None:
    setup, name = fields.setup, "periodicityAndOffset"
    resources = list(members(uplink, "schedulingRequestResource", "schedulingRequestResourceId").values())
    setup.searched |= {"sr_period": None, "sr_offset": None}
    if not resources:
        setup.note(
            'The message has no SR. Give the setup or reconfiguration that has, or a clause such as "sr_period 40".'
        )
        return
    wanted = _data_request(fields, own)
    resource = next((each for each in resources if text_of(each, "schedulingRequestID") == wanted), resources[0])
    request = text_of(resource, "schedulingRequestID")
    if len(resources) > 1 or wanted not in ("", request):
        why = "which the data bearer uses" if request == wanted else "the first: no data bearer's is among them"
        setup.note(f"Of the SRs in the message, this is number {request}, {why}.")
    period, offset = fields.period(name, needed(resource, name), r"sl[1-9][0-9]{0,3}|sym2|sym6or7")
    symbols = {"sym2": "2 symbols", "sym6or7": "7 symbols"}.get(period)
    (slots,) = cell_keys.values("sr_period", symbols or period[2:]) or ()
    setup.put("cell.sr_period", slots, name)
    setup.put("cell.sr_offset", offset, name)
    if pucch := members(uplink, "resource", "pucch-ResourceId").get(text_of(resource, "resource")):
        for key, field in (("pucch_start", "startingSymbolIndex"), ("pucch_symbols", "nrofSymbols")):
            setup.put(f"cell.{key}", fields.number(field, needed(pucch, field), SYMBOLS), field)
    config = members(own, "schedulingRequest", "schedulingRequestId").get(request)
    if timer := config and config.first("sr-ProhibitTimer"):
        ms = fields.amount("sr-ProhibitTimer", timer, values.SR_PROHIBIT)
        setup.put("link.sr_prohibit", Time(ms), "sr-ProhibitTimer")
    if timer := latest(own, "sr-ProhibitTimer-v1700"):
        ms = fields.amount("sr-ProhibitTimer-v1700", timer, values.LATER_SR_PROHIBIT)
        setup.put("link.sr_prohibit", Time(ms), "sr-ProhibitTimer-v1700")


def _first_symbol(entry: Node) -> int:
    """Of an entry's PUSCH. TS 38.214 6.1.2.1."""
    if start := entry.first("startSymbol"):
        return whole(start, SYMBOLS - 1)
    length, first = divmod(whole(needed(entry, "startSymbolAndLength"), 127), SYMBOLS)
    return first if first + length < SYMBOLS else SYMBOLS - 1 - first


def _k2(fields: Fields, uplink: Sequence[Node]) -> None:
    setup = fields.setup
    setup.searched["k2"] = None
    # The UE's own list replaces the cell's. TS 38.214 6.1.2.1.1.
    paths = (("pusch-Config", f"{_K2_LIST}DCI-0-1"), ("pusch-Config", _K2_LIST), ("pusch-ConfigCommon", _K2_LIST))
    listed = next(filter(None, (latest(uplink, *path) for path in paths)), None)
    if not listed or not (nodes := listed.having("puschAllocationList") or listed.having("startSymbolAndLength")):
        return
    (scs,) = setup.layer.get("cell.scs_khz", (30,))
    stated = [(node.first("k2"), _first_symbol(node)) for node in nodes]
    entries = [(whole(k2, 128) if k2 else _USUAL_K2.get(scs, 1), first) for k2, first in stated]
    fields.show("k2", ", ".join(map(str, sorted({k2 for k2, _ in entries}))), listed)
    # A list may have entries for faster UEs than the usual one.
    (pdcch_symbols,) = setup.layer.get("cell.pdcch_symbols", (1,))
    least = Hardware("reference-cap1").at("FR1", scs).ue_grant / slot_ms(scs) + Fraction(pdcch_symbols, SYMBOLS)
    if min(entries)[0] < least <= max(entries)[0]:
        entries = [entry for entry in entries if entry[0] >= least]
        setup.note(f"A k2 below {min(entries)[0]} is too soon for a UE of capability 1, so it is left out.")
    symbols = frame_symbols(setup)
    if not any(ul for _, ul in symbols):
        setup.put("cell.k2", min(entries)[0], "k2")
    else:
        # The entries that start late are there for the special slot, and would leave most of a U slot empty.
        early = [k2 for k2, first in entries if first < SYMBOLS // 2]

        def offered(slot: int) -> list[int]:
            _, ul = symbols[slot]
            return early if early and ul == SYMBOLS else [k2 for k2, first in entries if first >= SYMBOLS - ul]

        put_k2_by_slot(setup, offered, "k2", listed.place)
    if len({k2 for k2, _ in entries}) > 1:
        setup.note(
            "The gNB picks k2 from a list. Each uplink slot is assumed to get the least that reaches it, which is the "
            'best case. For a slower gNB, add a clause such as "k2 4".'
        )


def _drx(fields: Fields, drx: Node) -> None:
    setup, on, cycle = fields.setup, needed(drx, "drx-onDurationTimer"), "drx-LongCycleStartOffset"
    if short := on.first("subMilliSeconds"):
        on_ms = Fraction(fields.number("drx-onDurationTimer", short, 31, 1), 32)
    else:
        on_ms = fields.amount("drx-onDurationTimer", needed(on, "milliSeconds"), values.ON_DURATIONS)
    inactivity_ms = fields.amount("drx-InactivityTimer", needed(drx, "drx-InactivityTimer"), values.INACTIVITY)
    period, start = fields.period(cycle, needed(drx, cycle), "ms[1-9][0-9]{1,4}")
    delay = fields.number("drx-SlotOffset", stated, 31) if (stated := drx.first("drx-SlotOffset")) else 0
    setup.put("link.drx.cycle", amount(period), cycle)
    setup.put("link.drx.on_duration", min(on_ms, amount(period)), "drx-onDurationTimer")
    setup.put("link.drx.inactivity", inactivity_ms, "drx-InactivityTimer")
    setup.put("link.drx.offset", start + Fraction(delay, 32), cycle, "drx-SlotOffset")
    if short := drx.first("shortDRX"):
        setup.unmodelled(short.stated, "the short DRX cycle. A UE that was busy a moment ago wakes sooner than shown")


def _coding(fields: Fields, own: Sequence[Node], uplink: Sequence[Node], downlink: Sequence[Node]) -> None:
    setup = fields.setup
    for way, channel, parts in (("dl", "pdsch", downlink), ("ul", "pusch", uplink)):
        name = f"{channel}-AggregationFactor"
        if factor := latest(parts, f"{channel}-Config", name):
            setup.put(f"link.{way}_repetitions", int(fields.amount(name, factor, values.REPETITIONS)), name)
        # A UE's settings that name no table mean the first. SIB1 alone says nothing of it.
        if latest(parts, f"{channel}-Config"):
            name, stated = f"{channel}-Config.mcs-Table", latest(parts, f"{channel}-Config", "mcs-Table")
            table = values.MCS_TABLES.index(fields.word(name, stated, values.MCS_TABLES)) + 2 if stated else 1
            put_coding(setup, channel, table, *[name] * bool(stated))
    if layers := latest(downlink, "pdsch-Config", "maxMIMO-Layers") or latest(
        own, "pdsch-ServingCellConfig", "maxMIMO-Layers"
    ):
        setup.put("link.layers", fields.number("maxMIMO-Layers", layers, 8, 1), "maxMIMO-Layers")
    if rank := latest(uplink, "pusch-Config", "maxRank"):
        setup.put("link.ul_layers", fields.number("maxRank", rank, 4, 1), "maxRank")
    elif layers:
        setup.put("link.ul_layers", 1)
