"""The page: an answer's words, with the pictures that go with it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path

import jinja2

from slotproof import __version__
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric
from slotproof.model.traffic import Traffic
from slotproof.report import cell_pictures, planning_pictures, space_pictures
from slotproof.report.canvas import Picture
from slotproof.solver.answers.advise import Advice
from slotproof.solver.answers.answer import Answer, Search
from slotproof.solver.answers.predict import Prediction
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.calibrate.compare import Comparison
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import FASTEST
from slotproof.solver.search.find_any import find_best
from slotproof.solver.search.minimize import Goal
from slotproof.solver.search.survey import survey
from slotproof.solver.single.complete import complete
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import is_path, load
from slotproof.wording.blocks import Block, Drawing, Line


def _of_cell(scorer: Scorer, directions: Sequence[str]) -> Iterator[Picture]:
    yield from cell_pictures.journey(scorer.cell, directions[0], scorer.spec.traffic.bytes)
    yield from cell_pictures.distributions(scorer, directions)


def _shown_cell(found: Search, engine: Engine) -> tuple[Cell, str] | None:
    spec, proof = found._spec, found.proof
    if isinstance(found, Solution) and found.recommended:
        return found.recommended._config, "The recommended configuration"
    if found.best:
        return found.best[0]._config, "The best configuration"
    if proof and proof.closest:
        closest = replace(spec, space=load([{"cell": proof.closest}]).space)
        return complete(closest).cell, "The configuration that comes closest"
    if proof and proof.kind == "floor" and spec.traffic.isolated:
        for _, cell in find_best(spec, Goal(Metric(spec.directions[0], "mean")), engine, FASTEST):
            return cell, "The configuration with the least mean"
    return None


def _of_search(found: Search, engine: Engine) -> Iterator[Picture]:
    spec = found._spec
    if chosen := _shown_cell(found, engine):
        cell, whose = chosen
        pictures = _of_cell(Scorer(spec, cell, engine.seed), spec.main.directions)
        yield from (each._replace(caption=f"{whose}. {each.caption}") for each in pictures)
        # Small packets are the quickest to survey, and validity does not depend on the traffic.
        valid = survey(replace(spec.isolated_twin(), requirements=(), named=spec.directions), (), engine)
        shown = survey(spec, found.best, engine) if found.best else valid
        if found.best:
            yield space_pictures.feasible_values(shown, valid)
        if shown.tradeoff and (found.best or spec.traffic == Traffic()):
            among = ("qualifying" if shown.complete else "best") if found.best else "valid"
            yield space_pictures.tradeoff(shown, spec.directions[0], among)


def _pictures(found: Answer, engine: Engine) -> Iterator[Picture]:
    if isinstance(found, Search):
        yield from _of_search(found, engine)
    elif isinstance(found, Prediction) and found.row:
        own = found.row.flows[found._spec.focus] if found.row.flows else found.row
        ways = [way for way in dict.fromkeys((*found._spec.main.directions, "DL")) if way in own.latency]
        yield from _of_cell(found._scorer, ways) if ways else ()
    elif isinstance(found, Advice):
        rows = {"As it is": found.before} | (
            {"After": found.fewest.after} if found.fewest and found.fewest.edits else {}
        )
        for whose, row in rows.items():
            pictures = _of_cell(Scorer(found._spec, row._config, engine.seed), found._spec.directions)
            yield from (each._replace(caption=f"{whose}. {each.caption}") for each in pictures)
    elif isinstance(found, Capacity):
        yield from planning_pictures.filling(found)
    elif isinstance(found, Tradeoff):
        yield from planning_pictures.front(found)
    elif isinstance(found, Sweep):
        yield (space_pictures.optima if "objective_ms" in found.rows[0] else space_pictures.heat_map)(found)
    elif isinstance(found, Comparison):
        yield cell_pictures.overlay(*found._samples)
        yield from cell_pictures.journey(found._source[1], found.direction, found._spec.traffic.bytes)


def _inputs(found: Answer) -> list[str]:
    spec = found._spec
    paths = [*filter(is_path, spec.inputs), *(file["file"] for file in spec.files.values())]
    paths += [
        entry.place.rpartition(", line ")[0] for key, entry in spec.origins.items() if key.startswith("hardware.")
    ]
    paths += [found._source[0]] if isinstance(found, Comparison) else []
    # Names only: the page is made to be passed on.
    return [
        *dict.fromkeys(Path(path).name for path in paths if path),
        *(text for text in spec.inputs if not is_path(text)),
    ]


def page(command: str, found: Answer, blocks: Sequence[Block], engine: Engine) -> str:
    words = [block for block in blocks if not isinstance(block, Drawing)]
    # A command holds this machine's paths, and the page is made to be passed on.
    words = [block for block in words if not (isinstance(block, Line) and block.tone == "command")]
    lines = [block for block in words if isinstance(block, Line)]
    verdicts = [line for line in lines if line.tone in ("bad", "open", "good", "result")]
    # That one configuration is valid is the least of its news.
    if isinstance(found, Prediction):
        verdicts = [line for line in verdicts if line.tone != "good"] or verdicts[1:] or verdicts
    verdict = next(iter(verdicts), None)
    assumed = next(line for line in lines if line.text.startswith("Assumes"))
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(resources.files("slotproof.report").joinpath("page.html").read_text("utf-8"))
    text = template.render(
        command=command,
        version=__version__,
        inputs=_inputs(found),
        reading=found.reading,
        verdict=verdict,
        assumed=assumed.text,
        blocks=[(type(block).__name__, block) for block in words[1:] if block is not verdict and block is not assumed],
        pictures=list(_pictures(found, engine)),
    )
    return re.sub(r"[\x00-\x08\x0b-\x1f]", "?", text)
