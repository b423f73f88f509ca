"""Tables, reports and the Python API."""

import csv
import dataclasses
import json
import shutil
import subprocess
from html.parser import HTMLParser

import openpyxl
import pandas
import pytest
from helpers import FIXTURES, ROOT, run

import slotproof
from slotproof.export import tables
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
    with pytest.raises(slotproof.InputError, match=r"pip install 'slotproof\[parquet\]'"):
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


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("arguments", "pictures", "words"),
    [
        (["solve", SMALL], 4, "Feasible values of each parameter"),
        (["solve", "UL <= 1 ms at 99%, FR1, 30 kHz, grant-based, period_slots 4"], 3, "never waits"),
        (["solve", "FR2, FDD"], 0, "fdd-needs-fr1"),
        (["optimize", FIXTURES / "srsran.yml", "minimize p99 UL"], 4, "before and after"),
        (["predict", CELL, "UL <= 9 ms at 99.9%"], 3, "Where the UL time goes"),
        (["sweep", "UL, FR1, 30 kHz, period_slots 4"], 1, "each UL target"),
        (["compare", CELL, "--measured", "<img src=x>.csv"], 2, "<img src=x>.csv"),
    ],
)
def test_a_report_in_a_real_browser(tmp_path, arguments, pictures, words):
    (tmp_path / "<img src=x>.csv").write_text("latency_ms\n" + "".join(f"{6 + n / 20}\n" for n in range(100)))
    assert run(*arguments, "--report", "report.html", cwd=tmp_path).returncode in (0, 1)
    browser = shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("needs Chromium")
    # No name resolves, so the page has only itself.
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    command = [
        browser,
        *flags,
        f"--user-data-dir={tmp_path / 'browser'}",
        "--dump-dom",
        (tmp_path / "report.html").as_uri(),
    ]
    page = Page(subprocess.run(command, capture_output=True, text=True, timeout=120).stdout)
    assert words in page.text
    assert "whole-slot scheduling" in page.text
    assert [source[:18] for source in page.sources] == ["data:image/svg+xml"] * pictures
    assert not page.tags & {"script", "link"}
