"""What all pictures share: colours, and turning a figure into an image inside the page."""

import base64
import io
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Told apart also by people who are colour-blind.
BLUE, ORANGE, GREEN, RED, GREY, INK = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#d5d9de", "#1d2430"
SERIES = (BLUE, ORANGE, GREEN, RED, "#cc79a7", "#56b4e9")
_WIDTH = 9.0


class Picture(NamedTuple):
    title: str
    caption: str
    svg: bytes

    @property
    def source(self) -> str:
        # As an image, an SVG can run no script and keeps its ids to itself.
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def canvas(height: float, columns: int = 1, rows: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(rows * columns)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def literal(text: str) -> str:
    """Users' text, which matplotlib would read as mathematics between dollar signs."""
    return text.replace("$", r"\$")


def picture(title: str, caption: str, figure: Figure) -> Picture:
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "slotproof"}):
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return Picture(title, caption, image.getvalue())
