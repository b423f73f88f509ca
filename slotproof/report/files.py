"""The files that a result was read from. A report never replaces one, and never says where one lies."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.calibrate.compare import Survey
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.shown import Shown
from slotproof.specs.load import is_path
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.saving import check_writable


def _named(found: Answer) -> Iterator[object]:
    spec = found._spec
    yield from filter(is_path, spec.inputs)
    yield from (file["file"] for file in spec.files.values())
    places = (entry.place for entry in spec.origins.values() if entry.source != "gnb")
    yield from (place.rpartition(", line ")[0] for place in places)
    for document in spec.gnb.documents if spec.gnb else ():
        yield from (document.path, *(document.pasted.files if document.pasted else ()))
    if isinstance(own := found.comparison if isinstance(found, Fit) else found, Survey):
        yield own._measurement.name
    if isinstance(found, Sweep):
        varied = (str(row[key]) for row in found.rows for key in found.axes)
        yield from (value for value in set(varied) if os.path.isfile(os.path.join(found._folder, value)))


def files_read(found: Shown) -> list[str]:
    """As they were named."""
    return list(dict.fromkeys(map(str, filter(None, _named(found))))) if isinstance(found, Answer) else []


def _is_page(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return path.suffix.lower() in (".html", ".htm") or file.read(14).lower() in (b"", b"<!doctype html")
    return False


def check_report(found: Shown, path: Path) -> None:
    check_writable(path)
    if not os.path.isfile(path):
        return
    folder = found._folder if isinstance(found, Answer) else ""
    for source in (os.path.join(folder, name) for name in files_read(found)):
        if os.path.exists(source) and path.samefile(source):
            raise InputError(f"{path}: it is an input, and is never overwritten. Name a new file.")
    # A table does not know its inputs, and a spec forgets a file whose every key was overridden.
    if not _is_page(path):
        raise InputError(
            f"{path}: it is no HTML page and may be an input, so it is never overwritten. Name a new file."
        )


def misnamed(path: Path) -> str | None:
    """A warning, where a report's name promises another kind of file."""
    if not re.fullmatch(r"\.(?!x?html?$)[a-z]+", path.suffix.lower()):
        return None
    return (
        f"{path} holds HTML, whatever its name says. Name it {path.with_suffix('.html').name}. "
        "For a PDF, open that in a browser and print it to a file."
    )


def without_folders(found: Shown) -> Callable[[str], str]:
    """Gives a text with each file's name in place of its path."""
    start = found._folder if isinstance(found, Answer) else ""
    names = files_read(found)
    paths = {each for name in names for each in (name, str(Path(name)), os.path.normpath(os.path.join(start, name)))}
    short = {path: Path(path).name for path in paths if Path(path).name not in ("", path)}
    # Notes may name a file that lies beside an input.
    short |= {f"{own}{os.sep}": "" for path in paths if (own := Path(path).parent).is_absolute() and own.name}
    pattern = re.compile("|".join(map(re.escape, sorted(short, key=len, reverse=True))) or "(?!)")
    return lambda text: pattern.sub(lambda path: short[path[0]], text)
