"""Reports in a real browser: on a desktop, on a phone, on paper, and with no scripts."""

import re
import shutil

import pytest
from helpers import FIXTURES, run

FRAME = "FR1, 30 kHz, DDDSU, 10:2:2, pucch_start 12, pucch_symbols 1, pdcch_symbols 1"
CELL = f"{FRAME}, sr_period 10, sr_offset 4, k2 1, lead 0"
MARKUP = "<img src=x onerror=alert(1)>$a^$"
TRAFFIC = "size: 100, arrivals: {kind: periodic, interval: 20 ms}"
SITE = f"""
link: {{bler: 1%}}
flows:
  - {{name: "{MARKUP}", ues: 9, {TRAFFIC}, requirements: UL <= 30 ms at 99%}}
  - {{name: {"long" * 10}, {TRAFFIC}, requirements: DL <= 30 ms at 99%}}
"""
COMMANDS = {
    # Two offsets of period 10 and two of period 20, each with 12 values of k2: 48 classes, and all qualify.
    "solve": ["solve", FRAME, "UL <= 30 ms at 99%, sr_period 10 or 20, k2 1..12, lead 0"],
    "infeasible": ["solve", CELL, "UL <= 1 ms at 99%", "--no-repairs"],
    "undecided": ["solve", CELL, "UL <= 8 ms at 99.99%", "--method", "monte-carlo", "--samples", "50"],
    "flows": ["solve", CELL, "{}/site.yaml"],
    "wide": ["solve", CELL, "{}/wide.yaml"],
    "tradeoff": ["tradeoff", FRAME, "minimize mean UL, sr_period 10 or 20 or 40", "--against", "period"],
    "advise": ["advise", FIXTURES / "srsran.yml", "mean RTT <= 22 ms, DDDDDDSUUU, 8:6:0"],
    "sweep": ["sweep", CELL, "--vary", "hardware={}/mine.yaml"],
    "compare": ["compare", CELL, "--measured", "{}/" + MARKUP + ".csv", "--samples", "2000"],
}
# 210 mm less the margins, in CSS pixels.
PAPER = {"width": 680, "height": 1000}
PHONE = {"width": 375, "height": 667}
TOO_WIDE = "all => all.filter(x => x.getBoundingClientRect().right > innerWidth + 1).map(x => x.innerText.slice(0, 60))"

# Cells whose text leaves them, and cards whose label, drawn by the style sheet, runs into the value.
OVERPRINTED = """all => all.filter(cell => {
  const label = getComputedStyle(cell, "::before"), own = getComputedStyle(cell);
  if (cell.scrollWidth > cell.clientWidth + 1) return true;
  if (own.display !== "grid" || label.display === "none") return false;
  const twin = Object.assign(document.createElement("div"), { textContent: cell.dataset.name });
  for (const name of ["font", "whiteSpace", "overflowWrap", "width"]) twin.style[name] = label[name];
  document.body.append(twin);
  const needed = twin.scrollWidth;
  twin.remove();
  return needed > parseFloat(own.gridTemplateColumns) + 1;
}).map(cell => cell.dataset.name || cell.innerText)"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"])


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("customer")
    (folder / "site.yaml").write_text(SITE)
    (folder / "wide.yaml").write_text(SITE.replace("long", "long" * 2))
    (folder / "mine.yaml").write_text("radio: 0 us\n")
    (folder / f"{MARKUP}.csv").write_text("latency_ms\n" + "".join(f"{6 + n / 20}\n" for n in range(100)))

    def written(name):
        if not (path := folder / f"{name}.html").exists():
            done = run(*(str(word).replace("{}", str(folder)) for word in COMMANDS[name]), "--report", path)
            assert done.returncode == {"infeasible": 1, "undecided": 3}.get(name, 0), done.stderr
        return path

    return written


@pytest.fixture(scope="module")
def shared_tab(browser):
    return browser.new_page(has_touch=True)


@pytest.fixture
def tab(shared_tab):
    faults = []

    def note(event):
        faults.extend([] if getattr(event, "url", "").startswith(("file:", "data:")) else [event])

    for event in ("console", "pageerror", "request"):
        shared_tab.on(event, note)
    shared_tab.emulate_media(media="screen")
    shared_tab.set_viewport_size({"width": 1100, "height": 800})
    yield shared_tab
    for event in ("console", "pageerror", "request"):
        shared_tab.remove_listener(event, note)
    assert not faults


def column(tab, heading):
    place = tab.locator(".listing th").all_text_contents().index(heading) + 1
    return tab.locator(f".listing tbody tr:visible td:nth-child({place})").all_text_contents()


@pytest.mark.parametrize(
    ("name", "pictures", "words"),
    [
        ("solve", 5, "Feasible values of each parameter"),
        ("infeasible", 5, "never waits"),
        ("undecided", 0, "This is not a no."),
        ("flows", 6, f"{MARKUP}: UL ≤ 30 ms at 99%"),
        ("tradeoff", 1, "Latency against the SR or CG period"),
        ("advise", 5, "srsran.yml, line 14"),
        ("sweep", 1, "hardware=mine.yaml"),
        ("compare", 3, f"{MARKUP}.csv"),
    ],
)
def test_a_page_stands_alone_and_fits_a_phone_and_paper(tab, report, name, pictures, words):
    path = report(name)
    tab.set_viewport_size(PHONE)
    tab.goto(path.as_uri())
    assert words in tab.inner_text("body")
    assert "whole-slot scheduling" in tab.inner_text("body")
    assert not any(str(folder) in path.read_text("utf-8") for folder in (path.parent, FIXTURES))
    drawn = tab.locator("img").evaluate_all("all => all.map(x => x.naturalWidth > 0 && x.src.startsWith('data:'))")
    assert drawn == [True] * pictures
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert not tab.locator("td").evaluate_all(OVERPRINTED)
    tab.emulate_media(media="print")
    tab.set_viewport_size(PAPER)
    assert not tab.locator("table, img").evaluate_all(TOO_WIDE)


def test_the_conclusion_comes_first_and_the_funnel_last(browser, report):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto(report("solve").as_uri())
    assert tab.locator("h1, h2").all_text_contents() == [
        "Feasible: the cell can meet UL ≤ 30 ms at 99%",
        "What to set",
        "Margins",
        "Pictures",
        "Figures",
        "Configurations that qualify",
        "Assumptions",
        "How the answer was found",
    ]
    # With no scripts, all rows can be read and no control is dead.
    assert (len(column(tab, "k2")), tab.locator("input, [role=button]").count()) == (48, 0)
    assert "sr_period=10" in tab.locator("circle title").first.text_content()
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", tab.pdf(prefer_css_page_size=True))
    assert {(round(int(width), -1), round(int(height), -1)) for width, height in sizes} <= {(590, 840), (600, 840)}
    assert 0 < len(sizes) <= 6
    tab.close()


def test_the_table_sorts_by_number_and_filters(tab, report):
    tab.goto(report("solve").as_uri())
    assert "holds 48 of 48 rows" in tab.inner_text(".listing")
    rising = [str(k2) for k2 in range(1, 13) for _ in range(4)]
    tab.get_by_role("button", name="k2").click()
    assert column(tab, "k2") == rising
    tab.keyboard.press("Enter")
    assert column(tab, "k2") == rising[::-1]
    tab.get_by_label("Filter by k2").fill("1")
    assert column(tab, "k2") == ["1"] * 4
    tab.get_by_label("Filter by k2").fill("> 9,5")
    tab.get_by_label("Filter the rows").fill("dddsu 20")
    assert (column(tab, "k2"), set(column(tab, "SR period"))) == (["12", "12", "11", "11", "10", "10"], {"20"})
    assert tab.inner_text(".matches") == "The filter leaves 6 of 48."
    for label in ("Filter by k2", "Filter the rows"):
        tab.get_by_label(label).fill("")
    assert len(column(tab, "k2")) == 48
    tab.emulate_media(media="print")
    assert len(column(tab, "k2")) == 40
    assert "At most 40 are printed" in tab.inner_text(".listing")


def test_a_wide_table_is_printed_in_parts_with_no_value_broken(tab, report):
    tab.goto(report("wide").as_uri())
    headings = tab.locator(".listing th:visible").all_text_contents()
    tab.emulate_media(media="print")
    tab.set_viewport_size(PAPER)
    printed = tab.locator(".listing th:visible").all_text_contents()
    assert printed.count("#") > 1 and list(dict.fromkeys(printed)) == headings
    assert not tab.locator("table").evaluate_all(TOO_WIDE) and not tab.locator("td").evaluate_all(OVERPRINTED)


def test_a_point_of_a_front_shows_its_configuration(tab, report):
    tab.goto(report("tradeoff").as_uri())
    dots = tab.locator("circle")
    dots.nth(1).hover()
    assert re.match(r"mean UL 7.679 ms, SR or CG period 10 ms\n.*sr_period=20,", tab.inner_text(".readout"))
    dots.nth(1).focus()
    tab.keyboard.press("Tab")
    assert "sr_period=40," in tab.inner_text(".readout")
    tab.set_viewport_size(PHONE)
    dots.first.scroll_into_view_if_needed()
    box = dots.first.bounding_box()
    # A finger misses by a little.
    tab.touchscreen.tap(box["x"] + 15, box["y"] + 15)
    assert "sr_period=10," in tab.inner_text(".readout")
