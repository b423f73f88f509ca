"""Amarisoft's files, and a k2 for each slot."""

import random

import pytest
from air_draws import walked_figure
from gnb_files import saved
from helpers import OUTSIDE, needs_outside_data, seeds

import slotproof
from slotproof.model.radio.stacks.listed import grant_pairs
from slotproof.model.targets import Metric
from slotproof.solver.single.complete import complete
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load

FILE = """/* A cell for the tests. It's ours. */
# Zoë's lab
#define FAST 1 // 0 or 1
#define SLOTS (2 + FAST * 3)
HEAD
{
  include "radio.cfg",
  log_options: "a=b,c//d", cell_default: { sr_period: 5 },
  nr_cell_list: [ { band: 78 }, { band: 41, "sr_period": 0x28, pusch: { k2: 6 } }, ],
  nr_cell_default: {
    subcarrier_spacing: 30, bandwidth: 40,
    tdd_ul_dl_config: {
#if FAST == 0
  #error not this one
#elif defined(FAST) && !(SLOTS < 5)
      pattern1: { period: SLOTS / 2, dl_slots: 2, dl_symbols: /* 2 */ 6, ul_slots: 2, ul_symbols: 4, },
#else
      pattern1: { period: 5, dl_slots: 7, dl_symbols: 6, ul_slots: 2, ul_symbols: 4, },
#endif
    },
    sr_period: FAST ? 20 : 80,
    pusch: { k2: [6, 4] },
    MORE
  },
}
"""


def written(folder, head="", more=""):
    return saved(folder, "gnb.cfg", FILE.replace("HEAD", head).replace("MORE", more))


def test_a_file_is_read_through_its_preprocessor(tmp_path):
    more = "pdsch: {k1: [4, 7, 7]}, rx_to_tx_latency: 4, n_antenna_dl: 2, "
    more += 'pusch: {mcs_table: "qam256"}, mac_config: {ul_max_harq_tx: 2, '
    more += "drx_config: {on_duration_timer: 2, drx_inactivity_timer: 20, long_drx_cycle: 40}},"
    found = slotproof.check(written(tmp_path, more=more))
    cell = {"pattern": "DDSUU", "special_slot": "6:4:4", "sr_period": 20, "k2": 4, "lead_slots": 2}
    assert found.status == "valid" and cell.items() <= found.cell.items() and "sr_offset" in found.assumed
    spec = found._spec
    assert (spec.stack.name, spec.stack.k2_by_slot) == ("amarisoft", (None, 6, 4))
    assert (spec.link.k1, spec.link.harq("UL").rounds, spec.link.drx.cycle_ms) == (4, 2, 40)
    assert (spec.link.coding("DL"), spec.link.coding("UL")) == ((1, 28), (2, 27))
    assert (spec.link.layers, spec.link.uplink_layers) == (2, 1)
    assert load([spec.to_dict()]).stack == spec.stack
    other = load([written(tmp_path)], cell=1)
    assert (other.space.values("sr_period"), other.stack.k2_by_slot) == ((40,), (None, 6, None))


def test_an_include_brings_its_macros(tmp_path):
    saved(tmp_path, "radio.cfg", "#define PERIOD 10\nrf_driver: {name: `x`},")
    assert load([written(tmp_path, more="sr_period: PERIOD")]).space.values("sr_period") == (10,)


def test_tags_that_touch_nothing_needed_are_passed_over(tmp_path):
    more = "n_id_cell: {{ pci }},\n#if {{ srs }}\nsrs: {a: 1},\n#endif\n"
    more += "plmn_list: [{% for p in x %}{tac: 1},{% endfor %}],"
    assert load([written(tmp_path, more=more)]).space.values("k2") == (4,)


@pytest.mark.parametrize(
    ("head", "more", "message"),
    [
        ("#define FAST 0", "", "line 14: the gNB would stop at this #error: not this one"),
        ("#define FAST {{ fast }}", "", r"depends on \{\{ fast \}\}"),
        ("", "sr_period: {{ sr }}", r"line 23: sr_period is \{\{ sr \}\}, which is not filled in"),
        ("", "sr_period: PERIOD", "sr_period is PERIOD, which cannot be worked out"),
        ("", "sr_period: __import__(1)", "cannot be worked out"),
        ("", "sr_period: 1 / 0", "cannot be worked out"),
        ("", "#ifdef OTHER\nsr_period: 10\n#endif", 'OTHER, which include "radio.cfg" may define'),
        ("", 'include "cell.cfg",', 'include "cell.cfg" may add keys to nr_cell_default'),
        ("", 'include "gnb.cfg",', "circular"),
        ("", "pusch: {k2: 4}, pusch: {k2: [4, 5, 6, 7]}", "pusch.k2 has 4 values"),
        ("", "pusch: {k2: 5}", "no value of pusch.k2 leads from a DL slot"),
        ("#defin FAST 0", "", "a mistyped #define"),
        ("#if 1", "", "line 5: this #if has no #endif"),
        ("", "a: [", "broken syntax"),
        ("", "a: " + "[" * 40, "limit of 32"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, head, more, message):
    with pytest.raises(slotproof.InputError, match=message):
        load([written(tmp_path, head, more)])


def test_each_slot_is_granted_at_its_own_k2():
    assert grant_pairs("DDSUU", [0, 1, 2], [2, 3, 4], 4, [6, 4]) == [(0, 4), (2, 6)]
    # Five slots before a U slot is a U slot, so the grant comes from the S slot before that.
    assert grant_pairs("DDSUU", [0, 1, 2], [2, 3, 4], 4, [None, 5, None]) == [(2, 6)]


def test_a_list_of_k2_does_not_become_its_least():
    cell = "30 kHz, DDSUU, 6:8:0, sr_period 5, sr_offset 3, pucch_start 0, pucch_symbols 14, lead 0, ideal"
    listed = slotproof.predict(cell, {"stack": {"k2_by_slot": [11, 9]}})
    least = slotproof.predict(cell, {"cell": {"k2": [11, 9]}})
    assert any("stack.k2_by_slot" in note for note in least.notes)
    # The SR is in slot 3 and the first grant in slot 5. That reaches slot 14 either way.
    assert listed.latency["UL"] == least.latency["UL"]
    # With the values swapped, slot 13 would need a grant in slot 4, and slot 14 one in slot 3: both come too soon.
    swapped = slotproof.predict(cell, {"stack": {"k2_by_slot": [9, 11]}})
    assert swapped.latency["UL"].max_ms - least.latency["UL"].max_ms == pytest.approx((18 - 14) * 0.5)
    with pytest.raises(slotproof.InputError, match="a value for each of its U slots"):
        load([cell, {"stack": {"k2_by_slot": [4]}}])


def test_a_certificate_carries_the_list():
    words = "FR1, 30 kHz, DDSUU, 6:4:4, sr_period 10, k2 2, lead 0, pucch_start 0, pucch_symbols 14"
    assert slotproof.solve(words, "UL <= 9 ms at 99%").status == "feasible"
    found = slotproof.solve(words, "UL <= 9 ms at 99%", {"stack": {"k2_by_slot": [11, 12]}})
    assert found.status == "infeasible" and slotproof.verify(found.certificate).status == "verified"


@seeds(6)
def test_with_a_list_the_closed_form_is_the_walk(seed):
    rng = random.Random(seed)
    pattern = rng.choice(["DDSUU", "DDDDDDDSUU", "DDDSU+DDSUU"])
    listed = [rng.choice([None, *range(2, 12)]) for _ in range(pattern.count("S") + pattern.count("U") - 1)]
    words = f"30 kHz, {pattern}, 6:4:4, sr_period 10, k2 2, BLER 10%, 2 transmissions"
    spec = load([words, {"stack": {"name": "amarisoft", "k2_by_slot": [*listed, rng.randint(2, 9)]}}])
    cell = complete(spec).cell
    for way in ("UL", "DL", "RTT"):
        assert Scorer(spec, cell, 0)(Metric(way, "mean")) == pytest.approx(
            walked_figure(spec, cell, Metric(way, "mean"))
        )
    # The list leaves the downlink as the standard has it.
    assert slotproof.predict(words).latency["DL"].mean_ms == pytest.approx(Scorer(spec, cell, 0)(Metric("DL", "mean")))


@needs_outside_data
@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("gnb-nsa.cfg", {"scs_khz": 15, "pattern": "DDDDDDSUUU", "special_slot": "0:14:0"}),
        ("gnb-sa-fdd.cfg", {"scs_khz": 15, "duplex": "fdd"}),
        ("gnb-sa-open5gs.cfg", {"scs_khz": 30, "pattern": "DDDDDDDSUU", "special_slot": "6:4:4"}),
    ],
)
def test_published_files(name, cell):
    found = slotproof.check(OUTSIDE / "stacks" / "amarisoft" / name)
    assert found.status == "valid" and (cell | {"sr_period": 40, "k2": 4}).items() <= found.cell.items()
