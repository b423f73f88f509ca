"""Tables and the Python API."""

import csv
import dataclasses
import json

import openpyxl
import pandas
import pytest
from helpers import ROOT, run

import slotproof
from slotproof.export import tables
from slotproof.export.gnb import write_gnb
from slotproof.solver.answers.table import Table

SMALL = "UL <= 2 ms at 99%, FR1, 30 kHz, period_slots 4, duplex tdd or fdd"
CELL = "30 kHz, DDDSU, sr_period 10, testbed"
HOSTILE = '=1+1,"|<b>x</b>'


@pytest.mark.parametrize("expand", [False, True])
def test_every_format_holds_the_same_table(tmp_path, expand):
    table = slotproof.solve(SMALL).tabulate(300, expand)
    readers = {
        "csv": pandas.read_csv,
        "json": pandas.read_json,
        "parquet": pandas.read_parquet,
        "xlsx": pandas.read_excel,
    }
    expected = table.to_pandas().astype(object).fillna("")
    for suffix, read in readers.items():
        tables.save_table(table, tmp_path / f"table.{suffix}")
        found = read(tmp_path / f"table.{suffix}").astype(object).fillna("")
        pandas.testing.assert_frame_equal(found, expected)
    tables.save_table(table, tmp_path / "table.md")
    assert [line.count("|") for line in (tmp_path / "table.md").read_text().splitlines()] == [
        len(table.columns) + 1
    ] * (len(table) + 2)


def test_users_text_stays_text_in_tables(tmp_path):
    for suffix in ("csv", "md", "xlsx", "json"):
        tables.save_table(Table._of([{"hardware": HOSTILE}]), tmp_path / f"table.{suffix}")
    assert list(csv.reader((tmp_path / "table.csv").read_text().splitlines()))[1] == ["'" + HOSTILE]
    assert r"\|\<b\>" in (tmp_path / "table.md").read_text()
    cell = openpyxl.load_workbook(tmp_path / "table.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")
    assert json.loads((tmp_path / "table.json").read_text()) == [{"hardware": HOSTILE}]


def test_a_missing_extra_names_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "find_spec", lambda name: None)
    with pytest.raises(slotproof.InputError, match=r"-m pip install pyarrow$"):
        tables.check_format(tmp_path / "table.parquet")


def test_results_are_frozen_and_the_library_is_silent(capfd):
    found = slotproof.solve({"requirements": SMALL})
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.status = "infeasible"
    assert found.to_pandas()["equivalent"].sum() == found.counts.feasible
    assert tuple(capfd.readouterr()) == ("", "")
    with pytest.raises(slotproof.InputError, match='Did you mean "seed"'):
        slotproof.solve(SMALL, sead=1)


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in (ROOT / "docs/python.md").read_text("utf-8").split("```python")[1:]:
        exec(block.partition("```")[0], names)
    assert names["checked"].status == "verified"


def test_a_report_under_another_kind_of_name_is_written_with_a_warning(monkeypatch, tmp_path):
    monkeypatch.setattr("slotproof.report.page.page", lambda *_: "<!doctype html>")
    for name, warned in (("out.PDF", True), ("out.htm", False), ("out", False)):
        done = run("predict", CELL, "--report", tmp_path / name)
        assert (tmp_path / name).exists() and ("For a PDF" in " ".join(done.stdout.split())) == warned
    with pytest.warns(UserWarning, match="holds HTML"):
        slotproof.predict(CELL).report(tmp_path / "out.docx")


@pytest.mark.parametrize(
    ("encoding", "said"), [("cp1252", ""), ("utf-8", ""), ("utf-16", "UTF-16"), ("utf-8-sig", "byte-order mark")]
)
def test_a_new_gnb_file_keeps_its_encoding_or_says_what_changed(encoding, said, tmp_path):
    comment, old, new = "# café € bench\r\n", tmp_path / "old.yml", tmp_path / "new.yml"
    old.write_bytes((comment + (ROOT / "specs/examples/gnb.yml").read_text().replace("\n", "\r\n")).encode(encoding))
    found = slotproof.predict(old)
    warnings = [text for text in write_gnb(found._spec, found.row._config, new) if "UTF-8" in text]
    assert new.read_bytes().startswith(comment.encode("utf-8" if said else encoding))
    assert [said in text for text in warnings] == [True] * bool(said)
