"""What a page is made of. All text in it is plain: never markup."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

# Across A4: the most that can still be read, and how many are comfortable.
_MOST_LETTERS, _BAND_LETTERS = 160, 110


class Text(NamedTuple):
    text: str
    # good, bad, open (undecided), quiet, code, or none.
    tone: str = ""


class Bullets(NamedTuple):
    title: str
    items: Sequence[str]


class Sheet(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Text]]
    # A letter for each column: l or r.
    align: str
    # Whether it is too wordy for a phone, where each row then becomes a card.
    cards: bool = False

    @property
    def widths(self) -> list[int]:
        """In letters, by which a listing's type is sized on paper. Only headings wrap."""
        return [1 + max(map(len, (*name.split(), *cells))) for name, cells in zip(self.header, zip(*self.rows))]


class Listing(NamedTuple):
    """The first rows of a table of `total`, which the reader can sort and filter."""

    sheet: Sheet
    total: int
    # Headings with the value that all rows have. They are said once, not in a column.
    shared: Sequence[tuple[str, str]]

    def bands(self, rows: int) -> list[Sheet]:
        """For paper, if it is too wide: its first rows in several tables, each of which begins with their numbers."""
        sheet, widths = self.sheet, self.sheet.widths
        if sum(widths) <= _MOST_LETTERS:
            return []
        each = sum(widths) / math.ceil(sum(widths) / _BAND_LETTERS)
        band_of = [int(before // each) for before in accumulate(widths, initial=0)]
        bands = [[0, *columns] for _, columns in groupby(range(1, len(widths)), band_of.__getitem__)]
        return [
            Sheet(
                "",
                [sheet.header[column] for column in band],
                [[row[column] for column in band] for row in sheet.rows[:rows]],
                "".join(sheet.align[column] for column in band),
            )
            for band in bands
        ]


class Spot(NamedTuple):
    x: float
    y: float
    text: str


class Picture(NamedTuple):
    title: str
    caption: str
    source: str
    # A wide picture is drawn again, so that its text stays legible.
    for_phones: str | None
    # In the units of the spots, which count from the top left.
    size: tuple[int, int]
    spots: Sequence[Spot]


Part = Text | Bullets | Sheet | Listing


class Section(NamedTuple):
    title: str
    parts: Sequence[Part]
