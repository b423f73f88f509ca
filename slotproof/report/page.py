"""A result as HTML: the whole page, or the excerpt that a notebook shows."""

import base64
import hashlib
import os
import re
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from slotproof import __version__
from slotproof.report import sections
from slotproof.report.conclusion import conclusion
from slotproof.report.files import check_report, without_folders
from slotproof.report.parts import Section
from slotproof.solver.answers.table import Table
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.solver.run.engine import Engine
from slotproof.solver.shown import Shown
from slotproof.specs.syntax.saving import save_text

# Of a table: on the page, on paper, and in a notebook.
_ROWS, _PRINTED_ROWS, _EXCERPT_ROWS = 1000, 40, 10
_TEMPLATES = jinja2.PackageLoader("slotproof.report", "templates")


def _render(name: str, found: Shown, **content: Any) -> str:
    plain = without_folders(found)
    environment = jinja2.Environment(
        loader=_TEMPLATES,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    text = environment.get_template(name).render(conclusion=conclusion(found), **content)
    return re.sub(r"[\x00-\x08\x0b-\x1f]", "?", text)


def page(found: Shown, engine: Engine) -> str:
    # Only here is matplotlib needed.
    from slotproof.report.pictures.canvas import picture
    from slotproof.report.pictures.choice import charts

    script = _TEMPLATES.get_source(jinja2.Environment(), "page.js")[0].replace("\r\n", "\n")
    return _render(
        "page.html",
        found,
        version=__version__,
        leading=list(sections.leading(found)),
        pictures=[picture(chart) for chart in charts(found, engine)],
        later=[*sections.figures(found), *sections.tables(found, _ROWS), *sections.closing(found)],
        printed_rows=_PRINTED_ROWS,
        script=Markup(script),
        # The browser runs this one script, and no other that a text could smuggle in.
        script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
    )


def save_page(found: Shown, path: str | os.PathLike[str]) -> None:
    check_report(found, Path(path))
    save_text(Path(path), page(found, Engine()))


def excerpt(found: Shown) -> str:
    """With no pictures and no script, so that it comes at once."""
    shown: list[Section] = list(sections.leading(found))
    if isinstance(found, Table | Tradeoff):
        shown += sections.tables(found, _EXCERPT_ROWS)
    elif not any(each.title.startswith("Margins") for each in shown):
        shown += sections.figures(found)
    return _render("excerpt.html", found, sections=shown)
