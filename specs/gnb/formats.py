"""The kinds of gNB file. A new kind is one module, and one row of `FORMATS`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from slotproof.model.radio.cell import Cell
from slotproof.specs.gnb import oai, srsran
from slotproof.specs.gnb.document import Document
from slotproof.specs.gnb.edit import Rewritten
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.text import read_bytes


class Format(NamedTuple):
    # From a file's text and path: the parsed file, or None if it is of another kind.
    detect: Callable[[str, Path], Document | None]
    # From the files given and the cell picked with --cell: the model's keys.
    read: Callable[[Sequence[Document], int | None], Setup]
    # The first file's text with a new configuration in it, to be saved at that path.
    write: Callable[[Setup, Cell, Path], Rewritten]


# The first to detect a file takes it. srsRAN's signs are the least telling, so it comes last.
FORMATS = {
    oai.FORMAT: Format(oai.detect, oai.read, oai.write),
    srsran.FORMAT: Format(srsran.detect, srsran.read, srsran.write),
}


def gnb_document(text: str, path: Path) -> Document | None:
    """None if the text is no gNB file."""
    for each in FORMATS.values():
        if document := each.detect(text, path):
            return document
    return None


def read_setup(documents: Sequence[Document], cell: int | None) -> Setup:
    base = documents[0]
    for other in documents:
        if other.format != base.format:
            raise InputError(f"{other.path}: it is for another stack than {base.path}.")
    setup = FORMATS[base.format].read(documents, cell)
    setup.put("stack.name", setup.stack)
    setup.put("cell.access", "grant-based")
    return setup


def rewritten(setup: Setup, cell: Cell, target: Path) -> Rewritten:
    """The user's file with a new configuration in it, and with the line ends that it had."""
    base = setup.documents[0]
    new = FORMATS[base.format].write(setup, cell, target)
    if b"\r\n" in read_bytes(base.path, limits.FILE_BYTES):
        return new._replace(text=new.text.replace("\n", "\r\n"))
    return new
