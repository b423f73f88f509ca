"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from slotproof.cli import completions

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
FILE = click.Path(path_type=Path, readable=False)


def _all(*decorators: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
_overrides = _all(
    click.option(
        "--set",
        multiple=True,
        metavar="KEY=VALUE",
        shell_complete=completions.settings,
        help="Override a key, as in cell.k2=2. 'any' frees a cell key.",
    ),
    click.option(
        "--hardware",
        metavar="NAME_OR_FILE",
        shell_complete=completions.profiles,
        help="reference, reference-cap1, testbed, ideal, or a profile.",
    ),
    click.option("--cell", type=int, metavar="N", help="Which cell of a gNB file, from 0."),
    as_json,
)
spec = _all(
    click.argument("sources", metavar="SPEC...", nargs=-1, required=True, type=click.Path(readable=False)), _overrides
)
spec_if_any = _all(
    click.argument("sources", metavar="[SPEC...]", nargs=-1, type=click.Path(readable=False)), _overrides
)
random = _all(
    click.option("--seed", type=int, metavar="N", help="Of the random numbers.  [default: 1]"),
    click.option("--samples", metavar="N", help="The most samples for each class."),
)
scoring = _all(
    click.option(
        "--method",
        type=click.Choice(["auto", "exact", "monte-carlo"], case_sensitive=False),
        default="auto",
        help="auto uses the closed form wherever it holds.",
    ),
    random,
)
flow = click.option(
    "--flow", metavar="NAME", shell_complete=completions.flows, help="The flow that the question is about."
)
engine = _all(
    flow,
    click.option("--time-limit", metavar="60s", help="End with what is settled.  [default: 60s with flows, else none]"),
    click.option("--jobs", type=int, metavar="N", help="Worker processes.  [default: all cores, if it pays]"),
    click.option("--ray", metavar="ADDRESS", help="Run on a Ray cluster; 'local' starts one."),
    click.option("--resume", type=FILE, metavar="DIR", help="Keep finished pieces here, and go on from them."),
)
report = click.option("--report", type=FILE, metavar="FILE.html", help="Write a page with pictures.")
out = click.option("--out", type=FILE, metavar="FILE", help="Write the table: .csv, .json, .md, .parquet or .xlsx.")
limit = click.option("--limit", type=click.IntRange(1), metavar="N", help="Only the best N rows.")
packets_out = click.option("--packets-out", type=FILE, metavar="FILE.csv", help="Write one simulated run of packets.")
search = _all(
    spec,
    out,
    limit,
    click.option("--proof", type=FILE, metavar="FILE", help="If infeasible, write a certificate for `verify`."),
    click.option("--no-repairs", is_flag=True, help="If infeasible, do not look for changes that would help."),
    click.option("--write", type=FILE, metavar="FILE", help="Write the gNB file with the best configuration in it."),
    packets_out,
    report,
    scoring,
    engine,
)
measured = _all(
    click.option(
        "--measured", required=True, type=FILE, metavar="FILE", help="CSV, a histogram, or ping, fping or irtt output."
    ),
    click.option("--direction", metavar="UL|DL|RTT", help="What a CSV measures.  [default: UL; ping is RTT]"),
    random,
)
