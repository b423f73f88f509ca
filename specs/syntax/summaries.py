"""The rows that people add to a table, such as its total or its mean. They are no packets."""

import re
from collections.abc import Sequence

import numpy as np

from slotproof.model.arrays import Floats

_WORDS = (
    "(?:grand |sub-?)?totals?|sum|summary|average|avg|mean|median|min|minimum|max|maximum|count|std|st ?d?[ .]?dev"
    r"|standard deviation|variance|jitter|percentile|[0-9.]+(?:st|nd|rd|th|%) percentile|[0-9]{1,2}(?:\.[0-9]+)? ?%"
    "|summe|gesamt|ergebnis|mittelwert|durchschnitt|anzahl|somme|moyenne|promedio|media|totale|suma"
    "|итого|среднее|合計|平均|合计|总计|합계|평균"
)
# As in "UL mean" and "Overall average".
_OF = "(?:ul|dl|rtt|uplink|downlink|ping|latency|delay|overall)[ _-]"
LABEL = re.compile(rf"(?i)[ \t]*(?:{_OF}){{0,2}}(?:{_WORDS})(?![^\W\d_])[^\d\n]{{0,30}}")
# Also a packet's name, so only at the end, and unlike the names above it.
_PERCENTILE = re.compile(r"(?i)\s*p ?(?:50|75|9[05-9][0-9.]*)\D*")
TAIL_ROWS, _LEAST_BODY = 16, 5


def _shape(cell: str) -> str:
    return "percentile" if _PERCENTILE.fullmatch(cell) else "named" if re.search("[0-9]", cell) else "other"


def unnamed_tail(first_cells: Sequence[str]) -> int:
    """How many of the last rows lack the kind of name, with a number in it, that all the others have."""
    is_numbered_p = re.match(r"(?i)\s*p ?[0-9]", first_cells[0])
    usual = ("named", "percentile") if is_numbered_p else ("named",)
    count = next((back for back, cell in enumerate(reversed(first_cells)) if _shape(cell) in usual), 0)
    body = first_cells[: len(first_cells) - count]
    return count if count <= TAIL_ROWS and len(body) >= _LEAST_BODY and "other" not in map(_shape, body) else 0


def summed_tail(values: Floats) -> int:
    """How many of the last values of a lone column are figures of the others. One of them must be their sum."""
    for count in range(1, 6):
        body, tail = values[:-count], values[-count:]
        body = body[np.isfinite(body)]
        if len(body) < 2 * _LEAST_BODY or not body.sum() > 2 * body.max():
            continue
        figures = np.array([body.sum(), body.mean(), np.median(body), body.min(), body.max(), len(body)])
        is_figure = np.isclose(tail[:, None], figures, rtol=1e-3)
        if is_figure.any(axis=1).all() and np.isclose(tail, figures[0], rtol=1e-5).any():
            return count
    return 0
