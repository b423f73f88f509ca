"""What a page is made of. All text in it is plain: never markup."""

from collections.abc import Sequence
from typing import NamedTuple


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


class Listing(NamedTuple):
    """The first rows of a table of `total`, which the reader can sort and filter."""

    sheet: Sheet
    total: int
    # Headings with the value that all rows have. They are said once, not in a column.
    shared: Sequence[tuple[str, str]]

    @property
    def letters(self) -> int:
        """Its width, by which the type is sized on paper. Only headings wrap."""
        columns = zip(self.sheet.header, zip(*self.sheet.rows))
        return sum(1 + max(map(len, (*name.split(), *cells))) for name, cells in columns)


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
