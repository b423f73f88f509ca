"""Printing worded answers: legible at 80 columns, without colour, and where only ASCII can be shown."""

import io
import os
import re
import sys
from collections.abc import Iterable
from typing import TextIO

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from slotproof.wording.blocks import Block, Drawing, Grid, Items, Line

_STYLES = {
    "good": "bold green",
    "bad": "bold red",
    "open": "bold yellow",
    "result": "bold",
    "warning": "yellow",
    "quiet": "dim",
    "plain": "",
    "command": "bold",
}
_ASCII = str.maketrans(
    {"→": "->", "≤": "<=", "≥": ">=", "µ": "u", "μ": "u", "…": "...", "−": "-", "×": "x", "±": "+-", "·": "*"}
)
_WIDEST = 110


def printable(text: str, stream: TextIO) -> str:
    """With no control characters, which a file's name or content might hold."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeError:
        return text.translate(_ASCII).encode(encoding, "replace").decode(encoding)
    return text


class _Unread(io.StringIO):
    """Stands in for stdout once its reader has gone."""


def is_read() -> bool:
    return not isinstance(sys.stdout, _Unread)


def write(text: str) -> None:
    """A reader that leaves early, as `head` does, changes neither the exit code nor the files that are written."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes the real one again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.stdout = _Unread()


def tell(text: str) -> None:
    """On stderr, so that `--json` keeps stdout to itself."""
    print(printable(text, sys.stderr), file=sys.stderr, flush=True)


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text, sys.stdout), style, overflow="fold")


def _grid(grid: Grid) -> Table:
    table = Table(box=None, show_header=bool(grid.header), pad_edge=False, padding=(0, 2, 0, 0), header_style="dim")
    for name, side in zip(grid.header or [""] * len(grid.align), grid.align):
        table.add_column(_text(name), justify="right" if side == "r" else "left", overflow="fold")
    for row in grid.rows:
        table.add_row(*map(_text, row), style=_STYLES[grid.tone])
    return table


def _set_off(block: Block, previous: Block) -> bool:
    """A list with no title belongs to the line above it."""
    return not (isinstance(block, Items) and not block.title and isinstance(previous, Line))


def rendered(blocks: Iterable[Block]) -> str:
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST)
    previous: Block | None = None
    with console.capture() as captured:
        for block in blocks:
            together = isinstance(block, Line) and isinstance(previous, Line) and previous.tone != "quiet"
            if previous and not together and _set_off(block, previous):
                console.print()
            previous = block
            if isinstance(block, Line):
                # A command stays on one line, so that it can be pasted.
                console.print(_text(block.text, _STYLES[block.tone]), soft_wrap=block.tone == "command")
                continue
            if block.title:
                console.print(_text(block.title + ":", "bold"))
            parts = (
                [_grid(block)]
                if isinstance(block, Grid)
                else map(_text, block.items if isinstance(block, Items) else block.lines)
            )
            for part in parts:
                console.print(Padding(part, (0, 0, 0, 2), expand=False), crop=isinstance(block, Drawing))
    return re.sub(r" +\n", "\n", captured.get())


def show(blocks: Iterable[Block], shown: str = "") -> str:
    """Prints what they add to the text that is `shown` already, and returns all of it."""
    text = rendered(blocks)
    write(text.removeprefix(shown))
    return text
