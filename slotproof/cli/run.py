"""Running one command: check the outputs, ask the API, write the files, print the answer."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import slotproof
from slotproof.cli.progress import Progress
from slotproof.cli.terminal import is_read, show, tell, write
from slotproof.export.tables import check_format, save_table
from slotproof.solver.answers import reasons
from slotproof.solver.answers.answer import Answer, Search
from slotproof.solver.answers.packets import simulated_packets
from slotproof.solver.answers.table import Table
from slotproof.solver.run.deadline import Interrupted
from slotproof.solver.run.engine import DEFAULT_SEED, Engine
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.saving import check_writable, save_text
from slotproof.wording.blocks import Block, Line
from slotproof.wording.terms import explained, key_after

MOST_ROWS = 1_000_000
_OUTPUTS = ("out", "proof", "write", "packets_out", "report", "profile")
# By name, like all else here that only some commands need: loading it all would double the time of `check`.
_WORDING = {
    "solve": "searches:solution",
    "optimize": "searches:optimum",
    "capacity": "planning:capacity",
    "tradeoff": "planning:tradeoff",
    "advise": "advice:advice",
    "sweep": "searches:sweep",
    "predict": "single:prediction",
    "check": "single:check",
    "compare": "measured:comparison",
    "fit": "measured:fit",
}


def print_json(content: Mapping[str, Any]) -> None:
    write(json.dumps(content, indent=2, allow_nan=False) + "\n")


def _same(first: Path, second: Any) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def check_outputs(outputs: Mapping[str, Path], inputs: Iterable[Any]) -> None:
    for path in outputs.values():
        check_writable(path)
        if [each.resolve() for each in outputs.values()].count(path.resolve()) > 1:
            raise InputError(f"{path}: two outputs have this name.")
    for path, source in ((path, source) for source in inputs if source for path in outputs.values()):
        if _same(path, source):
            raise InputError(f"{path}: it is an input, and is never overwritten. Name a new file.")
    for key in outputs.keys() & {"out", "packets_out"}:
        check_format(outputs[key])


def _files_read(found: Answer) -> Iterator[Any]:
    spec = found._spec
    yield from (file["file"] for file in spec.files.values())
    yield from (entry.place.rpartition(", line ")[0] for entry in spec.origins.values())
    for document in spec.gnb.documents if spec.gnb else ():
        yield from document.pasted.files if document.pasted else ()


def _table(found: Any, limit: int | None, expand: bool, all_rows: bool) -> Table:
    table: Table = found.tabulate(limit, expand) if hasattr(found, "tabulate") else found.table
    if len(table) > MOST_ROWS and not (limit or all_rows):
        raise InputError(
            f"--out: the table would have {len(table):,} rows, so nothing was written. "
            "Add --limit N for the best N, or --all."
        )
    return table


def _save_gnb(found: "Search | slotproof.Advice", path: Path) -> Iterator[Line]:
    from slotproof.export.gnb import write_gnb

    if isinstance(found, Search):
        row, told = next(iter(found.best), None), found.notes
    elif found._spec.requirements or found._spec.limits:
        row, told = (found.fewest.after if found.fewest else None), ()
    else:
        raise InputError(
            '--write: advise saves the fewest changes that meet a requirement. Add one, such as "mean RTT <= 25 ms".'
        )
    if not row:
        yield Line(f"Nothing qualifies, so {path} was not written.", "warning")
        return
    warnings = write_gnb(found._spec, row._config, path)
    yield Line(f"Wrote {path}.")
    yield from (Line(f"Warning: {text}", "warning") for text in warnings if text not in told)


def _save(found: Any, outputs: Mapping[str, Path], table: Table | None, engine: Engine) -> Iterator[Line]:
    search = found if isinstance(found, Search) else None
    # The gNB file first: it is the one output that may still be refused.
    if path := outputs.get("write"):
        yield from _save_gnb(found, path)
    if table is not None:
        engine.watcher.progress(f"Writing {len(table):,} rows", 0, 0)
        save_table(table, outputs["out"])
        yield Line(f"Wrote {len(table):,} rows to {outputs['out']}.")
    if (path := outputs.get("proof")) and search and (certificate := search.certificate):
        save_text(path, json.dumps(certificate, indent=1) + "\n")
        yield Line(f"Wrote the certificate to {path}.")
    if (path := outputs.get("packets_out")) and (not search or search.best):
        spec = found._spec
        scorer = search and Scorer(spec, search.best[0]._config, engine.seed)
        save_table(simulated_packets(scorer, spec.main.directions[0]) if scorer else found.packets, path)
        yield Line(f"Wrote one run of packets to {path}.")
    if path := outputs.get("profile"):
        from slotproof.export.profile import save_profile

        save_profile(found, path)
        mark = ", marked as a poor fit" * ("poor_fit" in found.hardware)
        yield Line(f"Wrote the profile to {path}{mark}.", "warning" if mark else "plain")
    if search and not search.best and "packets_out" in outputs:
        yield Line(f"Nothing qualifies, so {outputs['packets_out']} was not written.", "warning")
    if search and "proof" in outputs and not search.proof:
        yield Line(f"There is no proof of infeasibility, so {outputs['proof']} was not written.", "warning")


def _exit_code(command: str, found: Any) -> int:
    if command == "sweep":
        return 3 if any(row.get("undecided") and not row["feasible"] for row in found.rows) else 0
    status = getattr(found, "status", "")
    if command == "predict" and status == "valid":
        missed = any(not each.met and each.label not in found.undecided for each in found.requirements)
        return 1 if missed or found.overloaded else 3 if found.undecided else 0
    return {"infeasible": 1, "invalid": 1, "rejected": 1, "undecided": 3}.get(status, 0)


@contextmanager
def _clean_stdout() -> Iterator[None]:
    """Ray reports a lost node on stdout, at any moment until it is shut down."""
    with redirect_stdout(sys.stderr):
        yield
        if ray := sys.modules.get("ray"):
            ray.shutdown()


def _with_repairs(
    found: Search, engine: Engine, verdict: list[Block], watcher: Progress, for_report: bool
) -> tuple[Search, list[Block], str]:
    """Prints the verdict, then each repair as it is found. Returns the answer, its blocks, and what is printed."""
    from slotproof.solver.explain.repairs import repairs
    from slotproof.wording.proofs import advice

    shown, coming = show(verdict), repairs(found._spec, found.proof, engine)
    found = replace(found, _unrepaired=None)
    while True:
        with watcher:
            repair = next(coming, None) if for_report or is_read() else None
        if repair is None:
            late = [note for note in reasons.of_repairs(found.status, engine) if note not in found.notes]
            blocks = [*verdict, *advice(found), *key_after(verdict, advice(found))]
            blocks += [Line(f"Note: {note}", "warning") for note in late]
            return replace(found, notes=(*found.notes, *late)), blocks, shown
        found = replace(found, relaxations=(*found.relaxations, repair))
        shown = show([*verdict, *advice(found)], shown)


def _save_report(found: Answer, path: Path, engine: Engine, watcher: Progress) -> list[Line]:
    from slotproof.report.files import misnamed
    from slotproof.report.page import page

    with watcher:
        watcher.progress("Writing the report", 0, 0)
        save_text(path, page(found, engine))
    wrote, warning = Line(f"Wrote the report to {path}."), misnamed(path)
    return [wrote, Line(f"Warning: {warning}", "warning")] if warning else [wrote]


def answer(command: str, given: dict[str, Any]) -> int:
    outputs = {key: path for key in _OUTPUTS if (path := given.pop(key, None))}
    sources, as_json = given.pop("sources"), given.pop("as_json")
    shape = (given.pop("limit", None), given.pop("expand", False), given.pop("all_rows", False))
    given |= {"limit": shape[0]} if command == "optimize" and shape[0] else {}
    check_outputs(outputs, (*sources, given.get("hardware"), given.get("measured")))
    # In text, the repairs and the report wait until the verdict has been printed.
    skipped = given.pop("no_repairs", False)
    deferred = command in ("solve", "optimize") and not (skipped or as_json)
    given |= {"repairs": False} if skipped or deferred else {}
    with _clean_stdout(), Progress() as watcher:
        try:
            found, interrupted = getattr(slotproof, command)(*sources, **given, watcher=watcher), False
        except Interrupted as stop:
            # No file is written of an answer that the user gave up on.
            found, interrupted, outputs = stop.answer, True, {}
        if command in ("solve", "optimize") and not isinstance(found, Search):
            command = "capacity"
            if unused := outputs.keys() - {"out", "report"}:
                raise InputError(f'--{unused.pop().replace("_", "-")}: "maximize UEs" takes only --out and --report.')
        check_outputs(outputs, _files_read(found))
        if "write" in outputs and not found._spec.gnb:
            raise InputError("--write changes a gNB file, and none was given.")
        engine = Engine(
            seed=DEFAULT_SEED if given.get("seed") is None else given["seed"], jobs=given.get("jobs"), watcher=watcher
        )
        written = list(_save(found, outputs, _table(found, *shape) if "out" in outputs else None, engine))
    report = outputs.get("report")
    if as_json:
        written += _save_report(found, report, engine, watcher) if report else []
        content = found.to_dict()
        print_json(content | ({"best": content["best"][:10]} if "best" in content else {}))
        for text in (*(f"Note: {note}" for note in found.notes), *(line.text for line in written)):
            tell(text)
    else:
        wording = resolve_name(f"slotproof.wording.{_WORDING[command]}")
        blocks, shown = list(explained(wording(found))), ""
        if deferred and isinstance(found, Search) and found._unrepaired and not interrupted:
            found, blocks, shown = _with_repairs(found, found._unrepaired, blocks[:-1], watcher, bool(report))
        if report:
            shown = show(blocks, shown)
            written += _save_report(found, report, engine, watcher)
        show([*blocks, *(line for line in written if line not in blocks)], shown)
    if interrupted:
        raise KeyboardInterrupt
    return _exit_code(command, found)


def verified(certificate: Path, as_json: bool) -> int:
    with Progress() as watcher:
        found = slotproof.verify(certificate, watcher=watcher)
    if as_json:
        print_json(found.to_dict())
    else:
        tone = {"verified": "good", "rejected": "bad", "undecided": "open"}[found.status]
        show([Line(f"{found.status.capitalize()}: {found.reason}.", tone)])
    return _exit_code("verify", found)
