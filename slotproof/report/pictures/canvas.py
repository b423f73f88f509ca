"""What all pictures share: colours, and turning a chart into an image inside the page."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slotproof.report.parts import Picture, Spot

# Told apart also by people who are colour-blind.
BLUE, ORANGE, GREEN, RED, GREY, INK = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#d5d9de", "#1d2430"
SERIES = (BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", RED)
# In inches. A narrow picture fills a phone, or half a page.
NARROW, WIDE = 4.5, 9.0
_POINTS_PER_INCH = 72


class Chart(NamedTuple):
    title: str
    caption: str
    draw: Callable[[Axes], None]
    height: float = 3.3
    wide: bool = False
    # Points, in the data's units, that say what they are when pointed at.
    spots: Sequence[Spot] = ()


def literal(text: str) -> str:
    """Users' text, which matplotlib would read as mathematics between dollar signs, or hide after an underscore."""
    # A control character would spoil the SVG.
    text = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)
    return "\u200b" * text.startswith("_") + text.replace("$", r"\$")


def is_narrow(axes: Axes) -> bool:
    return bool(axes.figure.bbox.width / axes.figure.dpi < (NARROW + WIDE) / 2)


def _image(chart: Chart, width: float) -> tuple[str, list[Spot]]:
    figure = Figure(figsize=(width, chart.height), dpi=_POINTS_PER_INCH, layout="constrained")
    axes, image = figure.add_subplot(), io.BytesIO()
    axes.spines[["top", "right"]].set_visible(False)
    chart.draw(axes)
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    places = (axes.transData.transform((spot.x, spot.y)) for spot in chart.spots)
    top = chart.height * _POINTS_PER_INCH
    spots = [Spot(round(x, 1), round(top - y, 1), spot.text) for (x, y), spot in zip(places, chart.spots)]
    # As an image, an SVG can run no script and keeps its ids to itself.
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode(), spots


def picture(chart: Chart) -> Picture:
    width = WIDE if chart.wide else NARROW
    with matplotlib.rc_context(), warnings.catch_warnings():
        # The page is the same whatever style a notebook has chosen. Its text is left to the browser, which has
        # the letters that matplotlib's font lacks.
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"svg.hashsalt": "slotproof", "svg.fonttype": "none", "legend.fontsize": 9})
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        source, spots = _image(chart, width)
        for_phones = _image(chart, NARROW)[0] if chart.wide else None
    size = (round(width * _POINTS_PER_INCH), round(chart.height * _POINTS_PER_INCH))
    return Picture(chart.title, chart.caption, source, for_phones, size, spots)
