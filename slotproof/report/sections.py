"""A page's sections, in the order in which a customer needs them."""

from collections.abc import Iterable, Iterator

from slotproof.model.clock import decimal
from slotproof.model.radio.stack import TITLES
from slotproof.report import margins, settings
from slotproof.report.brief import counted
from slotproof.report.conclusion import notes_on_method
from slotproof.report.files import files_read
from slotproof.report.listing import listing, with_choices
from slotproof.report.parts import Bullets, Part, Section, Sheet, Text
from slotproof.report.proposal import proposed
from slotproof.solver.answers.advise import Advice
from slotproof.solver.answers.answer import Answer, Search
from slotproof.solver.answers.optimize import Optimum
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.solver.answers.reasons import BOUNDED_FIGURES
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.answers.table import Table
from slotproof.solver.calibrate.compare import Comparison, Survey
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.explain.carrier import carrier_of
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.solver.search.feasible_set import FIRST_ROWS
from slotproof.solver.shown import Shown
from slotproof.solver.single.complete import complete
from slotproof.specs.load import is_path
from slotproof.wording import blocks, proofs
from slotproof.wording.blocks import ms
from slotproof.wording.cells import broken_text, cell_text, lost_text
from slotproof.wording.measured import BASELINES, cause_rows, interval_rows
from slotproof.wording.planning import is_rough
from slotproof.wording.searches import sweep_groups

_METHODS = {
    "exact": "The figures that decide this answer are exact for the model, with no sampling.",
    "bounds": "Sure bounds decide this answer, with no sampling. Means and percentiles may come from simulation.",
    "monte-carlo": "Simulated packets decide this answer.",
}
_FEW_SAMPLES = (
    "These latencies come from few samples, so they are no verdict: the margins above are. Where the samples fell "
    "outside a sure bound, the bound is given."
)
_TRADED = {"dl-share": "dl_share", "ul-share": "ul_share", "period": "period_ms"}
_TRADED |= {"dl-throughput": "dl_mbps", "ul-throughput": "ul_mbps"}


def _section(title: str, *parts: Iterable[Part]) -> list[Section]:
    own = [part for some in parts for part in some]
    return [Section(title, own)] if own else []


def _why_not(found: Search) -> Iterator[Part]:
    """The proof, as the terminal words it, less the verdict."""
    for block in proofs.refusal(found):
        if isinstance(block, blocks.Grid):
            yield Sheet(block.title, block.header, block.rows, block.align)
        elif isinstance(block, blocks.Items):
            yield Bullets(block.title, block.items)
        elif isinstance(block, blocks.Line) and block.tone != "bad":
            yield Text(block.text)


def _repairs(found: Search) -> Part:
    if found.relaxations:
        return Bullets("Any one of these makes it feasible. Each was solved", [x.text for x in found.relaxations])
    return Text("Repairs were not sought." if found._unrepaired else "No change that was tried makes it feasible.")


def _of_check(found: Check) -> Iterator[Section]:
    faults = [broken_text(each) + "".join(f" See {place}." for place in each.places) for each in found.explanation]
    yield from _section("What is wrong", [Bullets("", faults)] * bool(faults))
    own = complete(found._spec, uplink_needed=isinstance(found, Prediction))
    yield from _section(
        "The configuration", [settings.cell_sheet(found._spec, own.cell, own.has_uplink, found.assumed)]
    )


def _of_sweep(found: Sweep) -> Iterator[Part]:
    groups = sweep_groups(found)
    if found.rows and "objective_ms" in found.rows[0]:
        loses = any("lost" in row for row in found.rows)
        rows = [
            [name, ms(row["objective_ms"]), row["status"], Text(cell_text(row["cell"]) if row["cell"] else "", "code")]
            + [lost_text(row.get("lost"))] * loses
            for name, (row, *_) in groups.items()
        ]
        header = ("Case", f"Least {found._spec.objective} (ms)", "Status", "Configuration", *["Lost"] * loses)
        yield Sheet("", header, rows, "lrll" + "r" * loses, cards=True)
        return
    for name, own in groups.items():
        lines = {row["bound_ms"]: [f"≤ {decimal(row['bound_ms'])} ms"] for row in own}
        for row in own:
            unsure = f" (and {row['undecided']:,} undecided)" if row.get("undecided") else ""
            lines[row["bound_ms"]].append(f"{row['feasible']:,}{unsure}")
        levels = [f"{decimal(round(level * 100, 12))}%" for level in dict.fromkeys(row["reliability"] for row in own)]
        title = f"{name}: configurations that qualify, of {own[0]['valid']:,} valid ones"
        yield Sheet(title, (found.direction, *levels), list(lines.values()), "l" + "r" * len(levels))


def _of_survey(found: Survey) -> Iterator[Section]:
    rows = cause_rows(found.diagnosis)
    causes = Sheet("", ("Cause", "Adds to the mean", "What the data show"), rows, "lrl", cards=True)
    yield from _section("Diagnosis", [causes] * bool(rows))
    both = {"measured": found.measured} | ({"predicted": found.predicted} if isinstance(found, Comparison) else {})
    yield from _section("Figures", [margins.latencies(f"{found.direction} latency in ms", both)])


def _what_to_set(found: Shown) -> Iterator[Section]:
    row = proposed(found)
    if isinstance(found, Search) and found.status == "infeasible":
        yield Section("What to change", [_repairs(found)])
        yield from _section("Why it cannot be done", _why_not(found))
    elif isinstance(found, Search | Capacity) and row and found._spec.gnb:
        yield from _section("What to set", settings.file_diff(found, row))
    elif isinstance(found, Search | Capacity) and row:
        yield Section("What to set", [settings.cell_sheet(found._spec, row._config)])
    elif isinstance(found, Advice) and found.fewest:
        yield from _section("What to set", settings.changes_together(found, found.fewest))
    elif isinstance(found, Advice):
        if closest := found.closest:
            warnings = [Text(text, "open") for edit in closest.edits for text in edit.warnings]
            parts = settings.changes_together(found, closest), margins.margins(found._spec, closest.after), warnings
            yield from _section("The closest that was found", *parts)
        yield from _section("What to set", settings.each_lever(found))
    elif isinstance(found, Tradeoff):
        yield from _section("What to set", settings.ends_of_front(found))
    elif isinstance(found, Check):
        yield from _of_check(found)
    elif isinstance(found, Fit):
        yield Section("What to set", [Sheet("", ("Key", "Value", "Fits as well"), interval_rows(found), "lrl")])
        yield from _of_survey(found.comparison)
    elif isinstance(found, Survey):
        yield from _of_survey(found)
    elif isinstance(found, Sweep):
        yield from _section("Each case", _of_sweep(found))


def leading(found: Shown) -> Iterator[Section]:
    """Those before the pictures."""
    yield from _what_to_set(found)
    if isinstance(found, Tradeoff):
        for name, point in settings.ends(found).items():
            own = margins.margins(found._spec, point.row), margins.flows(found._spec, point.row)
            yield from _section(f"Margins: {name[0].lower()}{name[1:]}", *own)
    if isinstance(found, Answer) and (row := proposed(found)):
        undecided = found.undecided if isinstance(found, Prediction) else ()
        as_it_is = isinstance(found, Advice) and not found.fewest
        if as_it_is and getattr(found, "status", "") == "undecided":
            undecided = tuple(each.label for each in row.requirements if each.method == "monte-carlo")
        parts = margins.margins(found._spec, row, undecided), margins.flows(found._spec, row, undecided)
        yield from _section("Margins" + ", as the file is" * as_it_is, *parts)


def figures(found: Shown) -> Iterator[Section]:
    if row := proposed(found):
        stages = margins.stages(found) if isinstance(found, Prediction) else ()
        title = "Figures" + (", as the file is" if isinstance(found, Advice) and not found.fewest else "")
        yield from _section(title, margins.figures(row), stages)


def tables(found: Shown, most: int) -> Iterator[Section]:
    if isinstance(found, Solution) and found.best:
        # A row's figures take long where they are simulated.
        most = most if found.method == "exact" and found._spec.isolated else min(most, FIRST_ROWS)
        told = (
            "The marked choices come first, then the others, fastest first. A row stands for a class of "
            f"configurations with the same latency: {found.counts.feasible:,} qualify, in "
            f"{counted(found.classes, 'row')}."
        )
        yield from _section(
            "Configurations that qualify",
            [
                Text(
                    told
                    + " Some figures are those of a sure bound; marked rows have their own latencies."
                    * (BOUNDED_FIGURES in found.notes)
                )
            ],
            listing(with_choices(found, most), most, found.classes),
        )
    elif isinstance(found, Optimum):
        yield from _section("The best configurations", listing(found.table, most, len(found.best)))
    elif isinstance(found, Tradeoff):
        names = {"objective_ms": f"least {found.objective}_ms", "value": _TRADED[found.against]}
        yield from _section("Every point of the front", listing(found.table, most, len(found.front), names))
    elif isinstance(found, Capacity):
        caveat = [Text(_FEW_SAMPLES, "quiet")] * is_rough(found)
        yield from _section("With fewer and more UEs", caveat, listing(found.table, most, len(found.curve)))
    elif isinstance(found, Advice) and found.fewest:
        yield from _section("Other ways to go faster", settings.each_lever(found))
    elif isinstance(found, Table):
        yield from _section("Rows", listing(found, most, len(found)))


def _assumptions(found: Answer) -> Iterator[Part]:
    # Tables of configurations have throughputs, whatever was asked.
    rates = carrier_of(found._spec).values() if proposed(found) else ()
    yield Bullets("", list(dict.fromkeys([*found.assumptions, *rates, *notes_on_method(found)])))
    inputs = [*files_read(found), *(text for text in found._spec.inputs if not is_path(text))]
    yield Sheet("The question", (), [["Input", "; ".join(inputs)]] * bool(inputs) + [["Read as", found.reading]], "ll")
    if setup := found._spec.gnb:
        rows: list[list[str | Text]] = [[Text(key, "code"), value, origin] for key, value, origin in setup.readings]
        title = setup.title or f"{TITLES[setup.stack]} file, and from its defaults"
        yield Sheet(f"Read from the {title}", ("Key", "Value", "From"), rows, "lll")


def _funnel(found: Answer) -> Iterator[Part]:
    counts: dict[str, int | None] = {}
    if isinstance(found, Solution):
        own = found.counts
        counts = {"before any rule": own.space, "valid": own.valid, "qualify": own.feasible}
        counts |= {"undecided": own.undecided or None}
    elif isinstance(found, Optimum):
        funnel = found.funnel
        counts = {"before any rule": funnel.space, "valid": funnel.valid, "after monotonic fixing": funnel.after_fixing}
        counts |= {"shortlisted": found.shortlisted, "after coarse Monte Carlo": funnel.coarse}
        counts |= {"after fine Monte Carlo": funnel.fine}
    if method := getattr(found, "method", None):
        yield from [Text(_METHODS[method])] if getattr(found, "status", "") != "undecided" else []
    if reason := getattr(found, "reason", None):
        yield Text("Some configurations are undecided. " * isinstance(found, Solution) + reason)
    if isinstance(found, Solution) and found.breakdown:
        rows = [
            [f"{x['range']}, {x['scs_khz']} kHz, {x['duplex'].upper()}", f"{x['feasible']:,}"] for x in found.breakdown
        ]
        yield Sheet("Where they are", ("Kind of cell", "Qualify"), rows, "lr")
    if counts:
        rows = [[name, f"{count:,}"] for name, count in counts.items() if count is not None]
        yield Sheet("Funnel", ("Stage", "Configurations"), rows, "lr")
    if isinstance(own_comparison := found.comparison if isinstance(found, Fit) else found, Comparison):
        yield from _distances(own_comparison)


def _distances(found: Comparison) -> Iterator[Part]:
    errors = [["-" if each is None else f"{round(each, 3) + 0:+.3f}" for each in found.errors_ms.values()]]
    yield Sheet("Predicted less measured, in ms", tuple(found.errors_ms), errors, "rrrr")
    rows = [["this prediction", ms(found.wasserstein_ms), ms(found.wasserstein_normalized)]]
    rows += [[BASELINES[name], *map(ms, own.values())] for name, own in found.baselines.items()]
    yield Sheet("Wasserstein distance, beside that of simpler models", ("Model", "ms", "normalised"), rows, "lrr")


def closing(found: Shown) -> Iterator[Section]:
    if isinstance(found, Answer):
        yield from _section("Assumptions", _assumptions(found))
        yield from _section("How the answer was found", _funnel(found))
