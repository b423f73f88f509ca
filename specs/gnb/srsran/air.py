"""From an srsRAN file to the keys of `link`: coding, HARQ, DRX and a satellite's path."""

from fractions import Fraction

from slotproof.constraints.standard.values import Band
from slotproof.model.clock import Time, decimal
from slotproof.model.radio.link import highest_mcs
from slotproof.specs.gnb.document import find
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.gnb.srsran.tree import block_of, number, stated_flag, stated_number, under
from slotproof.specs.syntax import units
from slotproof.specs.syntax.tree import Map

_TABLES = {"qam64": 1, "qam256": 2, "qam64lowse": 3}
_MOST_ROUNDS, _MOST_LAYERS = 16, 4


def _coding(setup: Setup, cell: Map, channel: str) -> tuple[int, int]:
    """The MCS table, and the highest index that the file allows in it."""
    name = f"{channel}.mcs_table"
    table = _TABLES[setup.read(name, under(cell, name), "qam256", lambda value: units.choice(value, tuple(_TABLES)))]
    top = highest_mcs(table)
    return table, min(stated_number(setup, cell, f"{channel}.max_ue_mcs", default=top, high=31), top)


def _rates(setup: Setup, cell: Map) -> None:
    downlink, uplink = _coding(setup, cell, "pdsch"), _coding(setup, cell, "pusch")
    for key, name, dl, ul in zip(("mcs_table", "mcs"), ("mcs_table", "max_ue_mcs"), downlink, uplink):
        setup.put(f"link.{key}", dl, f"pdsch.{name}")
        if ul != dl:
            setup.put(f"link.ul_{key}", ul, f"pusch.{name}")
    antennas = number(setup, cell, "nof_antennas_dl", default=1, low=1, high=64)
    layers = min(antennas, stated_number(setup, cell, "pdsch.max_rank", default=antennas, low=1, high=8), _MOST_LAYERS)
    # The fallback DCI schedules one layer.
    if layers > 1 and stated_flag(Setup(setup.stack, ()), cell, "pdcch.dedicated.dci_format_0_1_and_1_1", default=True):
        setup.put("link.layers", layers, "nof_antennas_dl", "pdsch.max_rank")
        setup.put("link.ul_layers", 1)
    if stated_number(setup, cell, "nof_antennas_ul", default=1, low=1, high=64) > 1:
        setup.note(
            "The uplink has one layer, which is all that the open srsRAN 25.10 decodes with any number of antennas. "
            "For a build that has more: --set link.ul_layers=2"
        )


def _harq(setup: Setup, cell: Map) -> None:
    for way, channel in (("ul", "pusch"), ("dl", "pdsch")):
        name = f"{channel}.max_nof_harq_retxs"
        rounds = number(setup, cell, name, default=4, high=64) + 1
        if rounds > _MOST_ROUNDS:
            setup.note(f"{name} allows {rounds} transmissions, of which the first {_MOST_ROUNDS} are modelled.")
        # Mode B has no feedback, and so no second round.
        no_feedback = stated_flag(setup, cell, f"{channel}.harq_mode_b")
        rounds = 1 if no_feedback else min(rounds, _MOST_ROUNDS)
        setup.put(f"link.{way}_max_transmissions", rounds, name, f"{channel}.harq_mode_b")


def _drx(setup: Setup, cell: Map) -> None:
    cycle_ms = stated_number(setup, cell, "drx.long_cycle", default=0, high=10_240)
    if not cycle_ms:
        return
    on_ms = number(setup, cell, "drx.on_duration_timer", default=10, low=1, high=1600)
    inactivity_ms = number(setup, cell, "drx.inactivity_timer", default=0, high=2560)
    setup.put("link.drx.cycle", Fraction(cycle_ms), "drx.long_cycle")
    setup.put("link.drx.on_duration", Fraction(min(on_ms, cycle_ms)), "drx.on_duration_timer")
    setup.put("link.drx.inactivity", Fraction(inactivity_ms), "drx.inactivity_timer")


def _satellite(setup: Setup, tree: Map, cell: Map, band: Band) -> None:
    # OCUDU moved the block into the cell.
    holder = cell if block_of(find(cell, "ntn")) else tree
    name = "ntn.cell_specific_koffset"
    has_block = bool(block_of(find(holder, "ntn")))
    koffset_ms = Fraction(number(setup, holder, name, default=0, high=1023) if has_block else 0)
    if has_block:
        setup.put("stack.ntn", True)
    if koffset_ms:
        setup.put("link.koffset", Time(koffset_ms), name)
        setup.put("link.propagation", Time(koffset_ms / 2), name)
        setup.note(
            f"Assumed for the satellite's path: half of Koffset, {decimal(koffset_ms / 2)} ms each way. "
            "To state it: --set link.propagation=TIME"
        )
    elif has_block or band.satellite:
        where = find(holder, "ntn") or find(cell, "band") or find(cell, "dl_arfcn")
        setup.unmodelled(where, "the path of this satellite cell, since the file has no cell_specific_koffset")


def read_air(setup: Setup, tree: Map, cell: Map, band: Band) -> None:
    _rates(setup, cell)
    _harq(setup, cell)
    _drx(setup, cell)
    _satellite(setup, tree, cell, band)
    timer = "mac_cell_group.sr_cfg.sr_prohibit_timer"
    if under(cell, timer):
        setup.put("link.sr_prohibit", Time(Fraction(number(setup, cell, timer, default=0, high=2000))), timer)
