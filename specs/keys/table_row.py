"""A row of one of our tables as a spec's `cell`, after pandas, a CSV file or a spreadsheet has had it."""

import re
from collections.abc import Mapping
from typing import Any

from slotproof.constraints.variables.space import KEYS
from slotproof.specs.syntax.errors import InputError

# Every row has these. In a mapping without them, a key such as `dl_share` is more likely meant as a limit.
_IN_EVERY_ROW = {"range", "access", "duplex", "scs_khz", "pdcch_symbols", "lead_slots"}
_FIGURE = re.compile(
    r"(?s)(.+\.)?(ul|dl|rtt)_((min|mean|p50|p99|max)_ms|reliability|lost)(_[0-9]+)?|(ul|dl)_(share|mbps|load)"
    r"|equivalent|cautions|figures|objective_ms|value"
    # What pandas adds: the index, and its names for columns that are no identifiers.
    r"|[Ii]ndex|Unnamed: 0|_[0-9]+|"
)
# Of `capacity`, whose rows all have a load.
_POINT = ("ues", "flow", "requirement", "bound_ms", "latency_ms", "method")


def as_mapping(given: Any) -> Any:
    """A Series, a named tuple, a numpy record or a result with a `cell` as a mapping; anything else as it is."""
    # A front's point holds its row.
    for holder in (given, getattr(given, "row", None)):
        if isinstance(cell := getattr(holder, "cell", None), Mapping):
            return cell
    if getattr(given, "ndim", 0) == 2 and hasattr(given, "iloc"):
        raise InputError("cell is a whole DataFrame. Give one row, such as .iloc[0].")
    if hasattr(given, "_asdict"):
        return given._asdict()
    if hasattr(given, "to_dict") and getattr(given, "ndim", 0) == 1:
        return given.to_dict()
    if (names := getattr(getattr(given, "dtype", None), "names", None)) and not given.ndim:
        return dict(zip(names, given))
    return given


def _value(value: object, in_row: bool) -> object:
    """A column with gaps holds NaN for None, and floats for whole numbers."""
    if isinstance(value, str) and not in_row:
        return value
    if (text := str(value)) in ("nan", "<NA>", "NaN", ""):
        return None
    return int(text[:-2]) if re.fullmatch(r"[0-9]{1,18}\.0", text) else value


def settings_of(given: object) -> object:
    """The keys of a `cell`, without the figures that stand beside them in a row."""
    if not isinstance(mapping := as_mapping(given), Mapping):
        return given
    whole, point = mapping.keys() >= _IN_EVERY_ROW, _POINT if "ul_load" in mapping else ()
    figures = {key for key in mapping if whole and (_FIGURE.fullmatch(str(key)) or key in point)}
    if not figures and all(isinstance(value, str | list | None) for value in mapping.values()):
        # A file's mapping knows its lines.
        return mapping
    # A key that a row lacks does not apply to it, whatever an earlier source says.
    absent = dict.fromkeys(key for key in KEYS if key != "band" and figures)
    return absent | {key: _value(value, bool(figures)) for key, value in mapping.items() if key not in figures}
