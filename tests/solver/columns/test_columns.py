"""A table's shares, throughputs and p99 against `predict`, which takes each row back as its `cell`."""

import io
import re
import shutil
from fractions import Fraction

import numpy as np
import pandas
import pytest
from helpers import FIXTURES, WORKED

import slotproof
from slotproof.export.tables import save_table
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.stats.delay_sum import sum_of
from slotproof.model.sure.spread import Spread
from slotproof.solver.queued import search

ADDED = ["dl_share", "ul_share", "ul_mbps", "dl_mbps"]
FEW = "FR1, 30 kHz, pucch_symbols 1, pucch_start 12..13, k2 2..3, lead 1..2, sr_period 4 or 10, pdcch_symbols 1..2"
SPLITS = {"cell": {"pattern": ["DDDSU", "DSUU"], "special_slot": ["10:2:2", "6:4:4", "8:2:4", "2:2:10"]}}
GRANTS = "FR1, 30 kHz, cg_period 1 or 2 or 4, lead 1..2, pdcch_symbols 1..2"
PERIODIC = {"traffic": {"size": "300 B", "ues": 3, "arrivals": {"kind": "periodic", "interval": "10 ms"}}}
POISSON = {"traffic": {"size": "300 B", "arrivals": {"kind": "poisson", "interval": "5 ms"}}}
TWO_FLOWS = {
    "flows": [
        {"name": "a b", **PERIODIC["traffic"], "requirements": ["UL <= 30 ms at 90%", "DL <= 30 ms at 90%"]},
        {"name": "c", **POISSON["traffic"], "priority": 2, "requirements": "UL <= 60 ms at 90%"},
    ]
}
ONE_FRAME = "FR1, 30 kHz, DDDSU, 6:4:4, cg_period 1 or 2, lead 1..2, pdcch_symbols 1"
QUESTIONS = {
    "uplink": (f"UL <= 9 ms at 99%, {FEW}", SPLITS),
    "downlink": (f"DL <= 4 ms at 99%, {GRANTS}", SPLITS),
    "both, lossy": (f"UL <= 30 ms at 99%, DL <= 30 ms at 99%, BLER 10%, {FEW}", SPLITS),
    "round trip": ("RTT <= 60 ms at 99%, testbed, FR1, 30 kHz, DDDSU, 6:4:4, sr_period 10, k2 4..5, lead 3",),
    "asleep": (f"DL <= 60 ms at 99%, DRX 40 ms, {FEW}", SPLITS),
    "large": (f"UL <= 30 ms at 99%, 900 B, {FEW}", SPLITS, "sr_period 10"),
    "repeated": (f"UL <= 20 ms at 99%, BLER 1%, {GRANTS}", SPLITS, {"link": {"repetitions": 2}}),
    "both modes": ("UL <= 3 ms at 99%, FR1, 30 kHz, FDD, lead 1, k2 2, pucch_symbols 1",),
    "two patterns": (f"UL <= 9 ms at 99%, DDDSU+DDSUU, {GRANTS}", {"cell": {"special_slot": ["10:2:2", "6:4:4"]}}),
    "no guard": ("DL <= 4 ms at 99%, FR1, 30 kHz, DDDUU, cg_period 5", {"link": {"cell_radius": "9 km"}}),
    "sub-slots": ("UL <= 1 ms at 99%, FR1, 30 kHz, FDD, grant-free, lead 1", {"cell": {"tti_symbols": [7, 14]}}),
    "srsran": ("DL <= 9 ms at 99%, n78, 30 kHz, DDDSU, sr_period 20, k2 2..4, lead 3", {"stack": "srsran"}),
    "periodic": (f"UL <= 20 ms at 99%, DL <= 20 ms at 99%, {GRANTS}", SPLITS, PERIODIC),
}


def said(found, row):
    figures = (found.row.share["DL"], found.row.share["UL"], *map(found.row.throughput_mbps.get, ("UL", "DL")))
    asked = [way for way in found.latency if f"{way.lower()}_mean_ms" in row]
    return dict(zip(ADDED, figures)) | {f"{way.lower()}_p99_ms": found.latency[way].p99_ms for way in asked}


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_added_columns_are_what_predict_says_of_a_class_and_of_its_members(name):
    sources = QUESTIONS[name]
    found = slotproof.solve(*sources, jobs=1)
    assert found.classes > 1
    for table in (found.table, found.tabulate(5000, expand=True)):
        frame = table.to_pandas()
        for _, row in frame.sample(2, random_state=1).iterrows():
            expected = said(slotproof.predict(*sources, {"cell": row}), row)
            added = row.iloc[table.columns.index("cautions") + 1 :].to_dict()
            assert added.pop("figures", None) == ("exact" if name == "periodic" else None)
            assert list(added)[:4] == ADDED
            assert added == pytest.approx(expected, abs=2e-9, rel=0)


def test_the_worked_cell_by_hand():
    (row,) = slotproof.solve("UL <= 20 ms at 99%", {"cell": WORKED}).table.to_dict()["rows"]
    # DDDSU with 10:2:2 has 52 and 16 of 70 symbols. The wait for the SR is uniform over 5 ms.
    assert (row["dl_share"], row["ul_share"]) == pytest.approx((52 / 70, 16 / 70))
    assert row["ul_p99_ms"] == pytest.approx(row["ul_min_ms"] + 0.99 * 5)


@pytest.mark.parametrize("sources", [(f"UL <= 30 ms at 90%, {ONE_FRAME}", POISSON), (ONE_FRAME, TWO_FLOWS)])
def test_a_sampled_p99_is_that_of_the_rows_in_best(sources, tmp_path):
    found = slotproof.solve(*sources, jobs=1)
    save_table(found.table, tmp_path / "rows.parquet")
    frame = pandas.read_parquet(tmp_path / "rows.parquet")
    assert set(frame.figures) == {"monte-carlo"}
    for best, row in zip(found.best, frame.to_dict("records"), strict=True):
        for column in frame.filter(like="p99"):
            flow, _, name = column.rpartition(".")
            assert row[column] == pytest.approx(best.by_flow()[flow].latency[name[:2].upper()].p99_ms, abs=2e-9)
    assert slotproof.check(*sources, {"cell": next(frame.itertuples())}).cell == found.best[0].cell


@pytest.mark.parametrize("phase", [{}, {"phase": "0.3 ms"}])
def test_a_row_that_a_bound_settled_has_that_bounds_p99(phase, monkeypatch):
    monkeypatch.setattr(search, "_FEW_BOUNDED", 0)
    traffic = {"traffic": PERIODIC["traffic"] | {"arrivals": PERIODIC["traffic"]["arrivals"] | phase}}
    sources = (f"UL <= 40 ms at 99%, BLER 3%, 8 transmissions, {ONE_FRAME}", traffic)
    frame = slotproof.solve(*sources, jobs=1).to_pandas()
    assert set(frame.figures) == {"bounds"}
    for _, row in frame.iloc[[0, -1]].iterrows():
        one = slotproof.predict(*sources, cell=row, samples=10_000)
        assert row.ul_p99_ms == pytest.approx(one.requirements[0].latency_ms, abs=1e-6)
        assert one.cdf("UL", row.ul_p99_ms) > 0.985


def test_a_p99_on_a_step_is_given_as_an_interval_and_in_a_table_as_its_top():
    sources = ("UL <= 9 ms at 90%, FR1, 30 kHz, FDD, cg_period 1, lead 1, pdcch_symbols 1", PERIODIC)
    # Exactly the packets that are sent again lie beyond the slowest first try.
    first_try_ms = slotproof.predict(*sources, samples=1000).latency["UL"].max_ms
    one = slotproof.predict(*sources, "BLER 1%", samples=40_000)
    (note,) = (each for each in one.notes if "UL p99 sits on a step" in each)
    low_ms, high_ms = map(float, re.search(r"from (\S+) to (\S+) ms", note).groups())
    assert low_ms - 1e-3 < first_try_ms < high_ms - 0.5
    (row,) = slotproof.solve(*sources, "BLER 1%", jobs=1).table.to_dict()["rows"]
    assert row["ul_p99_ms"] == pytest.approx(high_ms, abs=1e-3)
    assert not any("step" in each for each in slotproof.predict(*sources, "BLER 5%", samples=40_000).notes)


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
def test_every_kind_of_file_holds_the_expanded_table_and_its_rows_come_back(suffix, tmp_path):
    cell = {"duplex": ["tdd", "fdd"], "sr_period": 4, "cg_period": 5, "pucch_start": 12}
    found = slotproof.solve("UL <= 9 ms at 99%, FR1, 30 kHz, k2 2, lead 1", SPLITS, {"cell": cell}, jobs=1)
    table, path = found.tabulate(found.counts.feasible - 1, expand=True), tmp_path / f"rows.{suffix}"
    save_table(table, path)
    read, own = getattr(pandas, "read_" + suffix.replace("xlsx", "excel"))(path), table.to_pandas()
    assert list(read) == list(own)
    assert np.allclose(read[[*ADDED, "ul_p99_ms"]], own[[*ADDED, "ul_p99_ms"]], rtol=1e-12)
    kinds = read.drop_duplicates(["access", "duplex"])
    assert len(kinds) >= 3
    for number, row in kinds.iterrows():
        assert slotproof.check({"cell": row}).cell == slotproof.check({"cell": own.iloc[number]}).cell


def test_a_row_gives_its_configuration_in_whatever_form_it_comes():
    found = slotproof.optimize("minimize mean UL, FR1, 30 kHz, FDD", {"cell": {"tti_symbols": [7, 14]}}, limit=40)
    frame = found.to_pandas()
    assert frame.columns[-1] == "ul_share" and frame.isna().any(axis=None)
    saved = frame.to_csv()
    texts = pandas.read_csv(io.StringIO(saved), dtype=str, keep_default_na=False)
    for n in (0, len(frame) - 1):
        forms = (frame.iloc[n], frame.iloc[n].to_dict(), list(frame.itertuples())[n], frame.to_records()[n])
        forms += (frame.convert_dtypes().iloc[n], pandas.read_csv(io.StringIO(saved)).iloc[n], texts.iloc[n])
        for form in (*forms, found.best[n]):
            assert slotproof.check({"cell": form}).cell == found.best[n].cell
        assert slotproof.check("DDDSU, k2 1..4, sr_period 10", cell=frame.iloc[n]).cell == found.best[n].cell
    with pytest.raises(slotproof.InputError, match="one row"):
        slotproof.check(cell=frame)
    with pytest.raises(slotproof.InputError, match="cell=row"):
        slotproof.check(frame.iloc[0])


@pytest.mark.parametrize("wrong", [{"k3": 1}, {"sr_perod": np.nan}, {"ul_p98_ms": 1}, {"ues": 4}])
def test_a_misspelt_key_in_a_row_is_refused(wrong):
    with pytest.raises(slotproof.InputError, match="unknown key of cell"):
        slotproof.check({"cell": WORKED | {"access": "grant-based", "duplex": "tdd", "equivalent": 1} | wrong})


def test_a_figure_outside_a_row_is_refused_since_it_may_be_meant_as_a_limit():
    with pytest.raises(slotproof.InputError, match="dl_share"):
        slotproof.solve("UL <= 9 ms at 99%", {"cell": {"scs_khz": 30, "dl_share": 0.6}})


def test_the_tables_of_capacity_and_tradeoff_have_them_too(tmp_path):
    sources = ("UL <= 6 ms at 99%, FR1, 30 kHz, DDDSU, 6:4:4, cg_period 1, lead 1, pdcch_symbols 1", PERIODIC)
    front = slotproof.tradeoff("minimize mean UL", *QUESTIONS["uplink"], against="dl-share")
    point = front.front[0]
    assert slotproof.predict(cell=point).cell == slotproof.predict(cell=point.row).cell == point.row.cell
    with pytest.raises(slotproof.InputError, match="a point of a front"):
        slotproof.predict(cell=front)
    for found, asked in ((slotproof.capacity(*sources), sources), (front, ())):
        save_table(found.table, tmp_path / "rows.parquet")
        row = pandas.read_parquet(tmp_path / "rows.parquet").iloc[1]
        one = slotproof.predict(*asked, cell=row, set={"traffic.ues": row.get("ues", 1)})
        expected = said(one, {"ul_mean_ms"})
        assert row[list(expected)].to_dict() == pytest.approx(expected, abs=2e-9)


def test_a_resume_directory_of_the_first_release_gives_them_too(tmp_path):
    shutil.copytree(FIXTURES / "format-1/resume", tmp_path / "resume")
    question = "UL <= 2 ms at 99.99%, FR1, 60 kHz, grant-based"
    row = slotproof.solve(question, resume=tmp_path / "resume").to_pandas().iloc[-1]
    expected = said(slotproof.predict({"cell": row}), row)
    assert row[list(expected)].to_dict() == pytest.approx(expected, abs=2e-9)


def test_the_quantiles_of_laws_with_many_entries_by_hand():
    # Uniform over 3,000 ms in stretches of 1 ms; and 1,000 atoms, at 0 to 999 ms.
    low, width = np.r_[np.arange(3000.0), np.arange(1000.0)], np.r_[np.ones(3000), np.zeros(1000)]
    weight, ends = np.r_[np.full(3000, 1 / 3000), np.full(1000, 1 / 1000)], sum_of(Fraction(2))
    laws = Spread(np.array([3000, 1000]), low * TICKS_PER_MS, width * TICKS_PER_MS, weight, ends, np.zeros(2))
    assert laws.quantile(np.array([0.99, 0.9905])) == pytest.approx([2972, 992], abs=1e-6)
