"""The kinds of gNB file. A new kind is one module, and one row of `FORMATS`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from slotproof.model.radio.cell import Cell
from slotproof.specs.gnb import amarisoft, oai, rrc, srsran
from slotproof.specs.gnb.document import Document, is_spec
from slotproof.specs.gnb.edit import Rewritten
from slotproof.specs.gnb.foreign import refuse_lookalike
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.gnb.templates import template_of
from slotproof.specs.gnb.wrapped import wrapped_texts
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.text import read_bytes


class Format(NamedTuple):
    # From a file's text and path: the parsed file, or None if it is of another kind.
    detect: Callable[[str, Path], Document | None]
    # From the files given and the cell picked with --cell: the model's keys.
    read: Callable[[Sequence[Document], int | None], Setup]
    # The first file's text with a new configuration in it, to be saved at that path.
    write: Callable[[Setup, Cell, Path], Rewritten] | None = None


# The first to detect a file takes it. srsRAN's signs are the least telling, so it is the last of the stacks.
FORMATS = {
    amarisoft.FORMAT: Format(amarisoft.detect, amarisoft.read),
    oai.FORMAT: Format(oai.detect, oai.read, oai.write),
    srsran.FORMAT: Format(srsran.detect, srsran.read, srsran.write),
    rrc.FORMAT: Format(rrc.detect, rrc.read),
}


_CELL = re.compile(r"\b(cell_cfg|servingCellConfigCommon|nr_cell_list)\b|^cells *:", re.M)


def _detected(text: str, path: Path) -> Document | None:
    for each in FORMATS.values():
        if document := each.detect(text, path):
            return document
    return None


def _unwrapped(text: str, path: Path) -> Document | None:
    inner = wrapped_texts(text)
    likely = (each for each in inner if "cell" in text[each.start : each.end].lower())
    cells = [each for each in likely if _CELL.search(each.text) and not each.text.lstrip().startswith("#!")]
    if len(cells) > 1:
        names = " and ".join(f"{each.key} (line {each.line})" for each in cells[:4])
        raise InputError(f"{path}: it holds {len(cells)} gNB files with a cell: {names}. Keep one in each file.")
    if not cells or not (document := _detected(cells[0].text, path)):
        return None
    own = cells[0]
    counted = " Its lines are counted from the start of that quoted text." * (own.indent is None)
    notes = [f"The gNB's file is the one under {own.key} ({path}, line {own.line}).{counted}"]
    if others := [each.key for each in inner if each is not own and re.search(r"\.(ya?ml|conf|cfg)$", each.key)]:
        notes.append(f"Not read: {', '.join(others)}, in the same file.")
    return replace(document, wrapped=own, notes=(*notes, *document.notes))


def gnb_document(text: str, path: Path) -> Document | None:
    """None if the text is no gNB file."""
    if is_spec(text):
        return _detected(text, path)
    # A log may hold anything beside its messages, such as the gNB's file.
    if message := rrc.detect(text, path):
        return message
    if inner := _unwrapped(text, path):
        return inner
    refuse_lookalike(text, path)
    return _detected(text, path)


def _template_notes(document: Document) -> list[str]:
    template = template_of("" if document.format == rrc.FORMAT else document.text)
    if not (template.branches or template.insertions):
        return []
    added = f" Keys that {shown(template.insertions[0].text)} may add are not seen." if template.insertions else ""
    return [f"{document.path} is a template, and its tags were not run.{added}"]


def read_setup(documents: Sequence[Document], cell: int | None) -> Setup:
    base = documents[0]
    for other in documents:
        if other.format != base.format:
            raise InputError(f"{other.path}: it is for another stack than {base.path}.")
    setup = FORMATS[base.format].read(documents, cell)
    setup.layer.notes += [note for each in documents for note in (*each.notes, *_template_notes(each))]
    setup.put("stack.name", setup.stack)
    setup.put("cell.access", "grant-based")
    return setup


def rewritten(setup: Setup, cell: Cell, target: Path) -> Rewritten:
    """The user's file with a new configuration in it, and with the line ends that it had."""
    base = setup.documents[0]
    if not (write := FORMATS[base.format].write):
        raise InputError(f"--write changes the files of srsRAN and OAI, and {base.path} is neither. Use --out.")
    if base.wrapped:
        # The stack sees the inner file's name, not the outer one's.
        name = base.wrapped.key if "." in base.wrapped.key else "gnb.conf" if base.pasted else "gnb.yaml"
        new = write(setup, cell, target.parent / Path(name).name)
        new = new._replace(text=base.wrapped.holding(new.text))
    else:
        new = write(setup, cell, target)
    # UTF-16 has a zero between the two.
    if b"\r\n" in read_bytes(base.path, limits.FILE_BYTES).replace(b"\0", b""):
        return new._replace(text=new.text.replace("\n", "\r\n"))
    return new
