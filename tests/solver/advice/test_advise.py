"""`advise`, against `predict` on files that are changed by hand, and against a search with no bounds."""

import json
from dataclasses import replace
from itertools import combinations

import pytest
from click.testing import CliRunner
from gnb_files import OAI, SRSRAN, overlay, saved

import slotproof
from slotproof.cli.main import cli
from slotproof.report.page import page
from slotproof.solver.advice.levers import FRAME, levers_of
from slotproof.solver.advice.scores import figures, floors
from slotproof.solver.advice.trials import Trials
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.complete import complete
from slotproof.specs.gnb.edit import Editor
from slotproof.specs.load import load
from slotproof.wording.advice import advice

# The frame is the one lever that takes long.
OWN_FRAME = {SRSRAN: "DDDDDDSUUU, 8:6:0", OAI: "DDDDDDDSUU, 6:4:4"}
LONG_LEAD = "MACRLCs = ({ num_cc = 1; }); RUs = ({ sl_ahead = 12; });"


def ping_ms(*sources, **options):
    return slotproof.predict(*sources, "RTT, 84 B", **options).latency["RTT"].mean_ms


def by_lever(edits):
    return {edit.lever: edit for edit in edits}


def test_each_lever_alone_has_its_best_value_in_the_files_units():
    found = slotproof.advise(SRSRAN, OWN_FRAME[SRSRAN])
    edits = by_lever(found.edits)
    assert (found.status, found.fewest, found.objective_ms) == ("feasible", None, ping_ms(SRSRAN))
    assert edits["SR period"].keys == {"pucch.sr_period_ms": (10, 5)}
    # The wait for an SR is half its period.
    assert edits["SR period"].objective_ms == pytest.approx(found.objective_ms - 2.5)
    assert (edits["lead"].keys, edits["lead"].risk) == ({"expert_phy.max_proc_delay": (5, 1)}, "real-time")
    assert edits["lead"].objective_ms == ping_ms(SRSRAN, "lead 3")
    assert "keep up" in edits["lead"].warnings[0]
    assert [edit.objective_ms for edit in found.edits] == sorted(edit.objective_ms for edit in found.edits)


def test_the_sr_period_alone_is_taken_where_it_suffices_and_no_shorter_than_needed(tmp_path):
    slow = overlay(tmp_path, "{pucch: {sr_period_ms: 40}}")
    fewest = slotproof.advise(*slow, f"mean RTT <= {ping_ms(SRSRAN) + 0.1} ms").fewest
    assert [edit.keys for edit in fewest.edits] == [{"pucch.sr_period_ms": (40, 10)}]


def test_the_lead_is_the_largest_that_suffices():
    bound = ping_ms(SRSRAN, "lead 6")
    fewest = slotproof.advise(SRSRAN, f"mean RTT <= {bound} ms, sr_period 20, k2 4", OWN_FRAME[SRSRAN]).fewest
    assert [edit.keys for edit in fewest.edits] == [{"expert_phy.max_proc_delay": (5, 4)}]


def test_oais_grants_are_searched_and_written(tmp_path):
    bound = ping_ms(OAI, set={"stack.inactivity_frames": 0, "stack.min_grant_prb": 50})
    new, table = tmp_path / "new.conf", tmp_path / "edits.csv"
    question = [str(OAI), f"mean RTT <= {bound} ms, k2 2, lead 3", OWN_FRAME[OAI]]
    outputs = ["--write", str(new), "--out", str(table), "--json"]
    done = CliRunner().invoke(cli, ["advise", *question, *outputs], standalone_mode=False, catch_exceptions=False)
    fewest = json.loads(done.stdout)["fewest"]
    # 92 B in the special slot's 3 symbols: 8 PRBs carry 80 B at MCS 20, and 9 carry 92.
    keys = [{"ulsch_max_frame_inactivity": [10, 0]}, {"min_grant_prb": [5, 9]}]
    assert (done.return_value, [edit["keys"] for edit in fewest["edits"]]) == (0, keys)
    assert ping_ms(new) == fewest["after"]["latency"]["RTT"]["mean_ms"] == bound
    assert "fewest,first grant,low,min_grant_prb,5,9," in table.read_text()


@pytest.mark.parametrize(("source", "more"), [(OAI, "84 B"), (OAI, "3000 B"), (SRSRAN, "84 B, BLER 10%")])
def test_no_frame_beats_the_floor_of_its_group(source, more):
    spec = load([source, "minimize mean RTT, period_slots 5 or 10, dl_slots 3 or 6 or 7", more])
    own = complete(load([source, more])).cell
    trials = Trials(spec, own, [FRAME])
    groups = list(trials.groups(["frame"]))
    members = [(number, each.cell) for number, group in enumerate(groups) for each in trials.members(group)]
    floor = floors(groups, [spec.objective], spec.traffic.bytes)[[number for number, _ in members]]
    assert len(members) > 100
    assert (figures([cell for _, cell in members], [spec.objective], spec.traffic.bytes) >= floor - 1e-9).all()


def test_no_smaller_set_of_levers_would_do():
    sources = [SRSRAN, "minimize mean RTT, 84 B", OWN_FRAME[SRSRAN]]
    spec = load(sources)
    own = complete(spec).cell
    trials = Trials(spec, own, levers_of(spec, own))
    least = {}
    for count in (1, 2, 3):
        groups = [group for names in combinations(trials.levers, count) for group in trials.groups(names)]
        cells = [each.cell for group in groups for each in trials.members(group) if trials.is_valid(each)]
        least[count] = figures(cells, [spec.objective], 84).min()
    assert least[2] < least[1]
    assert len(slotproof.advise(*sources, f"mean RTT <= {least[1] - 0.01} ms").fewest.edits) == 2
    refused = slotproof.advise(*sources, f"mean RTT <= {min(least.values()) - 0.01} ms")
    assert (refused.status, refused.fewest) == ("infeasible", None)


def test_the_bound_that_sets_of_levers_share_hides_no_answer(tmp_path):
    slow_host = saved(tmp_path, "gnb.conf", OAI.read_text("utf-8").replace('@include "oai-radio.conf"', LONG_LEAD))
    sources = [slow_host, "minimize mean RTT, 300 B, k2 2", OWN_FRAME[OAI]]
    spec = load(sources)
    own = complete(load([slow_host, "300 B"])).cell
    trials = Trials(spec, own, levers_of(spec, own))
    cells = [
        each.cell
        for group in trials.groups(["unasked grants", "first grant", "lead"])
        for each in trials.members(group)
    ]
    least = figures(cells, [spec.objective], 300).min()
    assert slotproof.advise(*sources, f"mean RTT <= {least + 1e-4:.4f} ms").status == "feasible"


def test_a_misspelt_key_comes_before_the_verdict(tmp_path):
    found = slotproof.advise(*overlay(tmp_path, "{pucch: {sr_period: 5}}"), OWN_FRAME[SRSRAN])
    texts = [getattr(block, "text", "") for block in advice(found)]
    assert ['Did you mean "sr_period_ms"' in text for text in texts] == [False, True, *[False] * (len(texts) - 2)]
    assert any("84 B" in note for note in found.notes)


def test_a_fault_that_no_lever_mends_is_blamed_and_not_the_target(tmp_path):
    found = slotproof.advise(*overlay(tmp_path, "{pucch: {sr_period: 5}}"), "mean RTT <= 100 ms", OWN_FRAME[SRSRAN])
    [verdict] = [block.text for block in advice(found) if getattr(block, "text", "").startswith("Infeasible")]
    assert "breaks srsran-keys" in verdict and "by hand" in verdict


def test_levers_that_gain_nothing_are_named():
    found = slotproof.advise(SRSRAN, "minimize mean DL", OWN_FRAME[SRSRAN])
    [idle] = [block.text for block in advice(found) if getattr(block, "text", "").startswith("Alone")]
    assert "SR period" in idle and "lead" not in idle


def test_a_key_that_is_read_twice_is_listed_once(tmp_path):
    readings = load(overlay(tmp_path, "{drx: {long_cycle: 80}}")).gnb.readings
    assert [each.key for each in readings].count("drx.long_cycle") == 1


def test_a_key_added_to_a_group_on_one_line_stays_on_that_line():
    text = "MACRLCs = ({ num_cc = 1; });\n"
    [document] = load([OAI]).gnb.documents
    editor = Editor(replace(document, text=text))
    editor.set(("MACRLCs", 0, "min_grant_prb"), "9")
    assert editor.text == text.replace("num_cc", "min_grant_prb = 9; num_cc")


def test_a_file_that_already_meets_it_needs_no_edit():
    found = slotproof.advise(SRSRAN, "RTT <= 100 ms at 99%", OWN_FRAME[SRSRAN])
    assert (found.status, found.fewest.edits, found.fewest.after) == ("feasible", (), found.before)


def test_a_broken_file_gets_only_edits_that_mend_it(tmp_path):
    found = slotproof.advise(*overlay(tmp_path, "{pucch: {sr_period_ms: 4}}"), OWN_FRAME[SRSRAN])
    assert "srsran-sr-multiple" in found.broken_rules
    assert [edit.keys for edit in found.edits] == [{"pucch.sr_period_ms": (4, 5)}]


@pytest.mark.parametrize(
    ("sources", "says"),
    [(["30 kHz, DDDSU"], "srsRAN or OAI file"), ([SRSRAN, "k2 2"], "own cell.k2"), ([SRSRAN, "15 kHz"], "tied")],
)
def test_what_it_cannot_start_from_is_refused(sources, says):
    with pytest.raises(slotproof.InputError, match=says):
        slotproof.advise(*sources)


def test_a_search_names_the_files_keys_and_warns_of_a_shorter_lead(tmp_path):
    question = saved(tmp_path, "spec.yaml", "minimize: mean DL\ncell: {lead_slots: 5, k2: 4, sr_period: 10}")
    found = slotproof.optimize(SRSRAN, question, OWN_FRAME[SRSRAN], limit=1)
    assert found.to_dict()["keys"] == {"pucch.sr_period_ms": [10, 5], "expert_phy.max_proc_delay": [5, 3]}
    assert any("keep up" in note for note in found.notes)


def test_drx_is_switched_off_with_one_key(tmp_path):
    sleepy = overlay(tmp_path, "{drx: {long_cycle: 160, on_duration_timer: 10, inactivity_timer: 20}}")
    found = slotproof.advise(*sleepy, "minimize mean DL, DL <= 10 ms at 99%", OWN_FRAME[SRSRAN])
    assert [edit.keys for edit in found.fewest.edits] == [{"drx.long_cycle": (160, 0)}]
    assert "drx.long_cycle: 160 → 0" in page(found, Engine())
