"""How results show themselves: repr, HTML for notebooks, plot() and report()."""

import base64
import copy
import pickle
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from dataclasses import replace
from functools import cache
from html import unescape

import matplotlib
import numpy as np
import pytest
from helpers import FIXTURES, ROOT, run
from matplotlib import pyplot
from matplotlib.figure import Figure

import slotproof
from slotproof.report import sections
from slotproof.report.conclusion import conclusion
from slotproof.report.listing import with_choices
from slotproof.report.parts import Text
from slotproof.solver.explain.assumptions import NO_BLER, assumptions
from slotproof.solver.planning.capacity import _at_target
from slotproof.solver.single.complete import complete
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import load
from slotproof.wording.cells import within_bounds

# The worked example of docs/architecture.md: latency is uniform from 2.679 to 7.679 ms, and 2 of 144 qualify.
FRAME = "FR1, 30 kHz, DDDSU, 10:2:2, pucch_start 12, pucch_symbols 1, pdcch_symbols 1"
SPACE = f"{FRAME}, sr_period 5 or 10 or 20, k2 1..4, lead 0..2"
CELL = f"{FRAME}, sr_period 10, sr_offset 4, k2 1, lead 0"
# A slot of 1 ms carries ten packets, so a burst of n takes a slot's wait and then n / 10 slots.
FDD = "FR1, 15 kHz, FDD, grant-free, cg_period 1, pdcch_symbols 1, lead 0, ideal"
FLOW = {"size": 100, "arrivals": {"kind": "periodic", "interval": "10 ms"}, "direction": "UL"}
LINK = {"ul_slot_bytes": 1000, "header_bytes": 0}
LAB = np.linspace(2.679, 7.679, 400)


def site(*flows):
    return {"flows": [FLOW | flow for flow in flows], "link": LINK}


ASK = {
    "solve": lambda: slotproof.solve(SPACE, "UL <= 8 ms at 99%"),
    "floor": lambda: slotproof.solve(CELL, "UL <= 1 ms at 99%", repairs=False),
    "conflict": lambda: slotproof.solve("FR2, FDD", repairs=False),
    "undecided": lambda: slotproof.solve(CELL, "UL <= 8 ms at 99.99%", method="monte-carlo", samples=50),
    "optimize": lambda: slotproof.optimize(SPACE, "minimize mean UL"),
    "predict": lambda: slotproof.predict(CELL, "UL <= 8 ms at 99%"),
    "missed": lambda: slotproof.predict(CELL, "UL <= 7 ms at 99%"),
    "overloaded": lambda: slotproof.predict(FDD, site({"name": "a", "ues": 200})),
    "check": lambda: slotproof.check(CELL, "sr_offset 1"),
    "sweep": lambda: slotproof.sweep(SPACE, bounds=[1, 8], reliabilities=[99]),
    "capacity": lambda: slotproof.capacity(FDD, site({"name": "a", "requirements": "UL <= 4 ms at 100%"})),
    "tradeoff": lambda: slotproof.tradeoff(SPACE, "minimize mean UL", against="period"),
    "no front": lambda: slotproof.tradeoff(SPACE, "minimize mean UL, UL <= 1 ms at 99%", against="period"),
    "advise": lambda: slotproof.advise(FIXTURES / "srsran.yml", "mean RTT <= 22 ms, DDDDDDSUUU, 8:6:0"),
    "compare": lambda: slotproof.compare(CELL, measured=LAB + 3, samples=2000),
    "survey": lambda: slotproof.compare(measured=LAB),
    "fit": lambda: slotproof.fit(CELL, measured=LAB + 3, samples=1000),
    "verify": lambda: slotproof.verify(answer("floor").certificate),
    "table": lambda: answer("solve").table,
}


@cache
def answer(name):
    return ASK[name]()


def words(found):
    text = re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", found._repr_html_())
    return " ".join(unescape(text).split())


@pytest.mark.parametrize(
    ("name", "in_repr", "tone", "in_html"),
    [
        ("solve", "Solution: feasible, 2 of 144", "good", "UL ≤ 8 ms at 99% Met 0.371 ms 7.629 ms 100%"),
        ("floor", "infeasible", "bad", "Even a packet that never waits"),
        ("conflict", "conflict proof", "bad", "fdd-needs-fr1"),
        ("undecided", "1 undecided", "open", "This is not a no."),
        ("optimize", "optimal, mean UL = 5.179 ms", "good", "10 slots (5 ms) sr_period"),
        ("predict", "UL mean 5.179 ms, p99 7.629 ms", "good", "within 7.629 ms, with 0.371 ms to spare."),
        ("missed", "1 requirement not met", "bad", "UL ≤ 7 ms at 99% Not met -0.629 ms"),
        ("overloaded", "UL overloaded", "bad", "load is 16.00 Mbit/s, and the capacity 8.00 Mbit/s"),
        ("check", "invalid, breaks sr-lands-in-uplink", "bad", "What is wrong"),
        ("sweep", "Sweep: UL, 2 rows", "", "is surely met in 1 of 2 cases"),
        ("capacity", "found, 30 UEs of a", "open", "30 UEs of a fit in the cell, with 1 caution"),
        ("tradeoff", "2 points", "", "This table holds 2 of 2 rows"),
        ("no front", "infeasible", "bad", "no valid configuration meets UL ≤ 1 ms"),
        ("advise", "1 change needed", "good", "pucch.sr_period_ms 10 5 low"),
        ("compare", "slower, 400 packets", "bad", "Diagnosis Cause"),
        ("survey", "no-cell", "", "400 uplink packets"),
        ("fit", "Fit: ue_prepare", "", "ue_prepare.mean"),
        ("verify", "verified", "good", "Verified"),
        ("table", "Table: 1 row", "", "This table holds 1 of 1 row."),
    ],
)
def test_each_result_says_its_verdict_briefly_and_in_html(name, in_repr, tone, in_html):
    found = answer(name)
    assert in_repr in repr(found)
    assert len(repr(found)) < 300
    assert conclusion(found).tone == tone
    assert in_html in words(found)
    assert "<script" not in found._repr_html_()


def test_the_parts_of_results_are_brief_too():
    parts = [answer("solve").best[0], answer("tradeoff").front[0], answer("advise").fewest, answer("floor").proof]
    assert all(len(repr(part)) < 400 for part in parts)
    assert "sr_period=10, sr_offset=4" in repr(parts[0])


def test_nothing_hides_under_a_green_headline():
    plain = answer("solve")
    assert (conclusion(plain).tone, conclusion(plain).cautions) == ("good", [])
    for found, text in [
        (replace(plain, counts=replace(plain.counts, undecided=7)), "surely meets the requirements. Some"),
        (replace(plain, notes=("A note that no one has seen before.",)), "no one has seen"),
        (slotproof.solve(CELL, "UL <= 8 ms at 99.99%"), NO_BLER),
        (slotproof.predict("FR1, 60 kHz, FDD, sr_period 4, UL <= 8 ms at 99%"), "60 kHz in FR1 is optional"),
    ]:
        own = conclusion(found)
        assert (own.tone, own.headline[-14:]) == ("open", "with 1 caution")
        assert text in own.cautions[0]


def test_an_undecided_requirement_is_never_called_met():
    found = slotproof.predict(CELL, "UL <= 8 ms at 99.99%", method="monte-carlo", samples=50)
    assert conclusion(found).headline.startswith("Undecided")
    assert "UL ≤ 8 ms at 99.99% Undecided" in words(found)


def test_a_table_that_is_cut_says_so():
    # Two offsets of the SR, each with 12 values of k2.
    table = slotproof.solve(FRAME, "UL <= 30 ms at 99%, sr_period 10, k2 1..12, lead 0").table
    assert "This table holds 10 of 24 rows" in words(table)


def test_a_no_names_the_limits_that_it_rests_on():
    found = slotproof.solve(SPACE, "UL <= 7 ms at 99%, DL share >= 70%", repairs=False)
    assert re.search(r"The search was for .*DDDSU.*DL share ≥ 70%", " ".join(conclusion(found).lines))


def test_a_picture_has_file_names_but_no_folders(tmp_path):
    (tmp_path / "$mine$.yaml").write_text("radio: 0 us\n")
    slotproof.sweep(CELL, "minimize mean UL", vary={"hardware": [tmp_path / "$mine$.yaml"]}).report(tmp_path / "x.html")
    image = base64.b64decode(re.search(r'base64,([^"]*)', (tmp_path / "x.html").read_text("utf-8"))[1]).decode()
    assert "hardware=$mine$.yaml" in image


def test_both_ends_of_a_front_have_their_margins():
    text = words(slotproof.tradeoff(SPACE, "minimize mean UL, mean UL <= 8 ms", against="period"))
    assert re.search(r"Margins: fastest .* Met 2.821 ms .* Margins: greatest SR or CG period .* Met 0.321 ms", text)


def test_a_share_has_its_margin():
    # Three slots and ten symbols of 70 go down: 74.3 %.
    assert "Met 4.3 points 74.3%" in words(slotproof.predict(CELL, "DL share >= 70%"))
    assert "Not met -5.7 points 74.3%" in words(slotproof.predict(CELL, "DL share >= 80%"))


def test_flows_have_a_row_each():
    first = {"name": "agv", "ues": 20, "requirements": "UL <= 4 ms at 100%"}
    second = {"name": "cam", "ues": 30, "priority": 2, "requirements": "UL <= 2 ms at 99%"}
    html = slotproof.predict(FDD, site(first, second), samples=2000)._repr_html_()
    rows = re.findall(r'data-name="Flow">(\w+)<.*?(\d+) UEs.*?<span class="(\w+)"', html)
    assert rows == [("agv", "20", "good"), ("cam", "30", "bad")]


def test_a_files_changes_are_in_its_own_keys_with_what_they_cost():
    found = slotproof.optimize(FIXTURES / "srsran.yml", "minimize mean UL, DDDSU, 10:2:2")
    assert "cell_cfg.tdd_ul_dl_cfg.dl_ul_tx_period 10 5 cell_cfg.tdd_ul_dl_cfg.nof_dl_slots 6 3" in words(found)
    assert any("changes the TDD pattern" in text for text in conclusion(found).cautions)
    assert str(FIXTURES) not in found._repr_html_()


def axes_of(name):
    return answer(name).plot(Figure().add_subplot())


def test_a_prediction_plots_its_cdf_and_a_tradeoff_its_front():
    bounds, shares = axes_of("predict").lines[0].get_data()
    assert shares == pytest.approx(np.clip((bounds - 2.679) / 5, 0, 1), abs=1e-3)
    # With a period of 10 ms in place of 5, the mean wait is 2.5 ms longer.
    assert axes_of("tradeoff").lines[0].get_xydata() == pytest.approx(np.array([[5, 5.179], [10, 7.679]]), abs=1e-3)


@pytest.mark.parametrize("name", ["solve", "floor", "optimize", "sweep", "capacity", "advise", "fit", "survey"])
def test_other_results_plot_on_the_axes_that_they_are_given(name):
    given = Figure().add_subplot()
    assert answer(name).plot(given) is given
    assert given.has_data()


@pytest.mark.parametrize("name", ["conflict", "undecided", "overloaded", "no front", "verify", "table"])
def test_a_result_with_nothing_to_plot_says_so_and_leaves_no_figure(name):
    figures = pyplot.get_fignums()
    with pytest.raises(slotproof.InputError, match="has nothing to plot: "):
        answer(name).plot()
    assert pyplot.get_fignums() == figures


def test_a_plot_is_known_to_pyplot_and_the_users_style_is_left_alone(tmp_path):
    answer("tradeoff").report(tmp_path / "plain.html")
    pyplot.get_backend()
    with matplotlib.rc_context({"font.size": 21, "axes.facecolor": "black"}):
        before = dict(matplotlib.rcParams)
        axes = answer("tradeoff").plot()
        answer("tradeoff").report(tmp_path / "styled.html")
        assert dict(matplotlib.rcParams) == before
    assert (axes.figure, axes.get_facecolor()) == (pyplot.gcf(), (0, 0, 0, 1))
    pyplot.close(axes.figure)
    assert (tmp_path / "plain.html").read_text("utf-8") == (tmp_path / "styled.html").read_text("utf-8")


def test_report_writes_the_commands_page(tmp_path):
    run("tradeoff", SPACE, "minimize mean UL", "--against", "period", "--report", tmp_path / "command.html")
    answer("tradeoff").report(str(tmp_path / "python.html"))
    assert (tmp_path / "command.html").read_bytes() == (tmp_path / "python.html").read_bytes()


def test_report_never_replaces_an_input(tmp_path):
    (tmp_path / "lab.html").write_text("latency_ms\n" + "\n".join(map(str, LAB)))
    (tmp_path / "link.html").symlink_to("lab.html")
    (tmp_path / "mine.yaml").write_text("radio: 50 us\n")
    shutil.copy(FIXTURES / "srsran.yml", tmp_path)
    with chdir(tmp_path):
        survey, checked = slotproof.compare(measured="lab.html"), slotproof.check("srsran.yml", hardware="mine.yaml")
    kept = {path: path.read_bytes() for path in tmp_path.iterdir()}
    tries = [(survey, "lab.html"), (survey, "link.html"), (checked, "srsran.yml"), (checked, "mine.yaml")]
    for found, name in [*tries, (answer("table"), "mine.yaml")]:
        with pytest.raises(slotproof.InputError, match="never overwritten"):
            found.report(tmp_path / name)
    with pytest.raises(slotproof.InputError, match="does not exist"):
        survey.report(tmp_path / "no" / "page.html")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == kept


def test_a_result_shows_itself_after_pickling_and_loads_no_more_than_it_needs():
    found = answer("optimize")
    assert copy.deepcopy(found) == pickle.loads(pickle.dumps(found)) == found
    code = (
        "import pickle, sys; print(ascii(repr(found := pickle.load(sys.stdin.buffer))), 'jinja2' in sys.modules);"
        "found._repr_html_(); print('matplotlib' in sys.modules)"
    )
    out = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(found), cwd=ROOT)
    assert out.decode().splitlines() == [f"{repr(found)!a} False", "False"]


def test_a_customer_is_told_of_no_flag_until_the_funnel():
    plain, reason = answer("solve"), "The time ran out. Raise --time-limit."
    found = replace(plain, counts=replace(plain.counts, undecided=7), reason=reason)
    assert "--" not in words(found)
    assert Text(f"Some configurations are undecided. {reason}") in list(sections.closing(found))[-1].parts


@pytest.mark.parametrize(
    ("sentence", "told"),
    [
        ("n78, 30 kHz, 2000 B", ["20 MHz", "MCS 20", "1 layer"]),
        ("30 kHz or 120 kHz, UL throughput >= 1 Mbit/s", ["20 MHz in FR1 / 100 MHz in FR2", "MCS 20", "1 layer"]),
        (
            "FR1, 2000 B, bandwidth_mhz 40, ul_mcs 9, layers 2",
            ["40 MHz", "MCS 9 in the UL / MCS 20 in the DL", "2 layers"],
        ),
        # TS 38.101-1 gives n51 only 5 MHz.
        ("n51, 2000 B", ["5 MHz", "MCS 20", "1 layer"]),
        ("FR1, 2000 B, prbs 7, ul_slot_bytes 100", ["7 PRBs in the DL", "MCS 20 in the DL", "1 layer in the DL"]),
        ("FR1, 2000 B, ul_slot_bytes 100, dl_slot_bytes 100", []),
        ("n78, 30 kHz", []),
    ],
)
def test_what_sets_the_capacity_is_stated_where_it_counts(sentence, told):
    assert [x for x in assumptions(load([sentence]), searched=False) if re.search("MHz|PRB|MCS|layer", x)] == told


def test_defaults_that_decide_a_load_stand_beside_the_verdict():
    cell = CELL.replace("FR1", "n78")
    found = slotproof.solve(cell, "UL <= 30 ms at 99%, 2000 B, mcs 10")
    assert "rests on 20 MHz and 1 layer, which we assumed" in conclusion(found).lines[-1]
    assert "Band n78 band Bandwidth 20 MHz (assumed) link.bandwidth_mhz Modulation and coding MCS 10 link" in words(
        found
    )
    text = " ".join(run("tradeoff", cell, "minimize p99 UL", "--against", "dl-throughput").stdout.split())
    assert "rests on 20 MHz, MCS 20 and 1 layer, by default" in text


def test_the_table_holds_the_recommended_row_however_slow():
    found = slotproof.solve(FRAME, "UL <= 30 ms at 99%, sr_period 10 or 20, k2 1..12, lead 0")
    first, second, *rest = with_choices(found, 3).to_dict()["rows"]
    # With a period of 10 ms, the mean is half of that and then the 2.679 ms of the fastest packet.
    assert (first["choice"], first["sr_period"], round(first["ul_mean_ms"], 3)) == ("Recommended", 20, 7.679)
    assert (second["choice"], second["sr_period"], second["k2"]) == ("Fastest", 10, 1)
    assert [(row["choice"], row["sr_period"]) for row in rest] == [(None, 10)] * 2


def test_a_capacity_names_its_frame_and_warns_of_a_full_cell():
    # Ten UEs fill a slot, and ten slots pass between a UE's packets: 30 are 30 % of the cell, and 90 are 90 %.
    roomy = conclusion(answer("capacity"))
    assert roomy.lines[0] == "That takes FDD at 15 kHz, and loads the uplink to 30%."
    assert not any("all but full" in text for text in roomy.cautions)
    full = conclusion(slotproof.capacity(FDD, site({"name": "a", "requirements": "UL <= 10 ms at 100%"})))
    assert "to 90%" in full.lines[0]
    assert full.cautions[0].startswith("The uplink is all but full")


def test_no_sampled_figure_is_shown_above_a_sure_bound():
    row = answer("predict").row
    bounded = replace(row, requirements=(replace(row.requirements[0], method="bounds", latency_ms=7.0),))
    shown = within_bounds(bounded).latency["UL"]
    assert (round(shown.p50_ms, 3), shown.p99_ms, round(shown.max_ms, 3)) == (5.179, 7.0, 7.679)


def test_advice_keeps_the_mean_and_the_target_apart_and_gives_whole_paths():
    found = slotproof.advise(FIXTURES / "srsran.yml", "p99 RTT <= 30 ms, DDDDDDSUUU, 8:6:0")
    assert f"99% of the packets arrive within {found.fewest.after.latency['RTT'].p99_ms:.3f} ms" in words(found)
    assert " cell_cfg.pucch.sr_period_ms " in words(answer("advise"))
    assert "pucch.sr_period_ms" in answer("advise").to_dict()["fewest"]["edits"][0]["keys"]


def test_advice_that_fails_shows_the_closest():
    found = slotproof.advise(FIXTURES / "srsran.yml", "mean RTT <= 1 ms, DDDDDDSUUU, 8:6:0")
    closest = words(found).partition("The closest that was found")[2].partition("What to set")[0]
    assert f"{found.closest.after.latency['RTT'].mean_ms:.3f} ms" in closest


def test_a_simulated_picture_follows_the_seed():
    flows = site(
        {"name": "a", "arrivals": {"kind": "poisson", "interval": "10 ms"}, "requirements": "UL <= 9 ms at 90%"}
    )
    curves = [slotproof.solve(FDD, flows, seed=seed).plot(Figure().subplots()).lines[0].get_xydata() for seed in (1, 2)]
    assert not np.array_equal(*curves)


def test_a_capacitys_curve_never_exceeds_its_sure_bound():
    # One block in 10,000 needs a third transmission, so a few samples put the 99.99th percentile on either side of it.
    spec = site({"name": "a", "ues": 3, "requirements": "UL <= 30 ms at 99.99%"}, {"name": "b"})
    spec = load([FDD, spec, "BLER 1%"])
    scorers = [Scorer(spec, complete(spec).cell, seed, 10_000) for seed in range(6)]
    asked = spec.requirements[0]
    bound = scorers[0].outcome(asked, False)
    assert bound.method == "bounds"
    assert max(scorer(asked.latency_metric) for scorer in scorers) > bound.latency_ms + 0.01
    assert max(_at_target(scorer, asked)[0] for scorer in scorers) == bound.latency_ms
