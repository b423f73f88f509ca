"""How a table says which way its packets went: in a sheet's or a column's name, or in a column of its own."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.sheets import Sheet, name_of
from slotproof.specs.syntax.text import decode
from slotproof.specs.syntax.workbooks import is_workbook, sheet_texts

WORDS = {"UL": "ul|up_?link|up_?stream|upload|up", "DL": "dl|down_?link|down_?stream|download|down"}
WORDS["RTT"] = "rtt|round_?trip|ping"
_COLUMN = r"(\w+_)?(direction|dir|richtung|sens)|way|ul_dl|dl_ul|(is_)?(up|down)link|is_[ud]l"
_LETTERS = {"u": "UL", "d": "DL", "ue_gnb": "UL", "gnb_ue": "DL", "ue_to_gnb": "UL", "gnb_to_ue": "DL"}
_FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def direction_in(name: str) -> str | None:
    """That of a name such as `latency_dl_ms`."""
    return next((way for way, words in WORDS.items() if re.search(f"(^|_)({words})(_|$)", name)), None)


def _direction(cell: str, column: str) -> str | None:
    word = name_of(cell).replace("g_nb", "gnb")
    if word in _FLAGS and re.fullmatch("(is_)?(up|down)link|is_[ud]l", column):
        return "UL" if _FLAGS[word] == (direction_in(column) == "UL") else "DL"
    return next((way for way, words in WORDS.items() if re.fullmatch(words, word)), _LETTERS.get(word))


def _column(sheet: Sheet) -> int | None:
    """Known by its name, or else by its first values. "Up" and "ping" may be a state and a tool."""
    for index, name in enumerate(sheet.columns):
        first = sheet.first_cells(index)
        if re.fullmatch(_COLUMN, name) and not any("." in cell for cell in first):
            return index
        if first and all(re.fullmatch("[ud]l|(up|down)_?(link|stream)|rtt", name_of(cell)) for cell in first):
            return index
    return None


def row_directions(sheet: Sheet) -> NDArray[np.str_] | None:
    """UL, DL or RTT for each row. None if no column says."""
    if (column := _column(sheet)) is None:
        return None
    words, indices = sheet.words(column)
    ways = [_direction(word, sheet.columns[column]) for word in words]
    if len(words) < 2 and not any(ways):
        sheet.notes += [f"{sheet.name}: its direction, {shown(word)}, is not known. Write UL or DL." for word in words]
        return None
    if None in ways:
        unclear = ways.index(None)
        raise InputError(
            f"{sheet.name}, row {sheet.line_of(int(np.argmax(indices == unclear)))}: {sheet.columns[column]} is "
            f"{shown(words[unclear])}, which does not say which way over the air. Write UL or DL."
        )
    return np.array(ways, dtype=np.str_)[indices]


def text_of(
    data: bytes, name: object, sheet: str | None, is_header: Callable[[list[str]], bool], direction: str | None
) -> tuple[str, str | None]:
    """The text of a file, and the direction that its sheet is named for.

    Of a workbook it is the `sheet` that was named, or its only table, or the one that is named for the direction.
    """
    if not is_workbook(data):
        return decode(data, name), None
    sheets = sheet_texts(data, name, sheet, lambda text: bool(Sheet(text, name, is_header).columns))
    named = [title for title in sheets if direction and direction_in(name_of(title)) == direction]
    if len(titles := named or list(sheets)) != 1:
        raise InputError(
            f"{name}: it has {len(titles)} sheets with such a table: {shown(', '.join(titles))}. "
            f'Name one, as in "{name}#{shown(next(iter(titles), "Sheet1"))}".'
        )
    return sheets[titles[0]], direction_in(name_of(titles[0]))
