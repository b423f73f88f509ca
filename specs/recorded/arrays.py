"""Latencies that a Python program holds: a list, an array, a Series or a DataFrame."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.specs.recorded import latency_csv
from slotproof.specs.recorded.directions import direction_in
from slotproof.specs.recorded.log import Log
from slotproof.specs.syntax.errors import InputError, shown
from slotproof.specs.syntax.sheets import name_of, unit_of

NAME = "measured"
_ALLOWED = "Give a file, a DataFrame, or one row of latencies in ms, with NaN or None for a lost packet."


def _one_ms(value: Any, ms_per_unit: float) -> float:
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return np.nan
    if isinstance(value, timedelta | np.timedelta64):
        return float(value / np.timedelta64(1, "ms"))
    if isinstance(value, bool | np.bool_ | str | bytes) or np.ndim(value):
        raise TypeError
    return float(value) * ms_per_unit


def _milliseconds(values: Any, ms_per_unit: float) -> Floats:
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "fiu" and values.ndim == 1 and not np.ma.isMaskedArray(values):
        return np.asarray(values, dtype=np.float64) * ms_per_unit
    if isinstance(values, Mapping | set | frozenset | bytes) or hasattr(values, "read"):
        raise TypeError
    return np.array([_one_ms(value, ms_per_unit) for value in values], dtype=np.float64)


def read(values: Any, direction: str | None) -> Log:
    """A Series' name may give the unit and the direction, as a column's does."""
    if hasattr(values, "columns") and hasattr(values, "to_csv"):
        return latency_csv.read(values.to_csv(index=False, lineterminator="\n", na_rep="nan"), NAME, direction)
    name = name_of(str(getattr(values, "name", "")))
    try:
        latencies_ms = _milliseconds(values, float(unit_of(name) or 1))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{NAME} is {shown(values)}. {_ALLOWED}") from None
    lost = np.isnan(latencies_ms)
    return Log(direction_in(name) or direction or "UL", latencies_ms[~lost], lost=int(lost.sum()))
