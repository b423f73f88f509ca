"""What all commands take: sources and options, read into a spec and an engine."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

from slotproof.solver.run.deadline import Deadline, Interrupted
from slotproof.solver.run.engine import DEFAULT_SEED, Engine, Quiet, Watcher
from slotproof.specs.load import Source, load
from slotproof.specs.spec import Spec
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown, unknown

if TYPE_CHECKING:
    import pandas

    from slotproof.solver.planning.tradeoff import Point
    from slotproof.solver.single.rows import Row


_MOST_SAMPLES = 50_000_000
# Of a search over flows, unless another is given.
_FLOWS_SECONDS = 60
Found = TypeVar("Found")


class Options(TypedDict, total=False):
    """The commands' options, under the same names."""

    # As `--set`: "cell.k2=2" strings, or a mapping of dotted keys.
    set: Sequence[str] | Mapping[str, Any]
    hardware: Source | None
    # The number of a gNB file's cell, a table's row, or a front's point.
    cell: "int | Mapping[str, Any] | pandas.Series[Any] | tuple[Any, ...] | Row | Point | None"
    # The flow that an objective, a sweep or a count of UEs is about.
    flow: str | None
    # In seconds, or as "2 min"; "none" lifts it.
    time_limit: float | str | None
    # False skips the repairs of an infeasible spec.
    repairs: bool
    method: str
    seed: int | None
    samples: int | None
    jobs: int | None
    ray: str | None
    resume: str | os.PathLike[str] | None
    # Has `progress(title, done, total)` and `warn(text)`.
    watcher: Watcher


def spec_of(sources: Sequence[Source], options: Options, more: Iterable[tuple[str, Any]] = ()) -> Spec:
    if stray := options.keys() - Options.__annotations__.keys():
        raise unknown("the options", "option", stray.pop(), Options.__annotations__)
    given = options.get("set", ())
    settings = [given] if isinstance(given, str) else given.items() if isinstance(given, Mapping) else given
    flat = [each for source in sources for each in (source if isinstance(source, list | tuple) else [source])]
    flow = options.get("flow")
    spec = load(
        flat, [*settings, *more], options.get("hardware"), options.get("cell"), None if flow is None else str(flow)
    )
    return replace(spec, by_samples=True) if engine_of(options).method == "monte-carlo" else spec


def _seconds(value: object) -> float:
    if units.words(value) in ("none", "inf"):
        return math.inf
    amount, unit = units.quantity(value, 'a time such as "60s" or "5 min", or none')
    per_unit = {"": 1, "m": 60, "min": 60, "h": 3600} | {name: ms / 1000 for name, ms in units.MS_PER_UNIT.items()}
    if unit not in per_unit or amount <= 0:
        raise Misread(f'is {shown(value)}. Allowed: a time above 0, such as "60s" or "5 min"; or none.')
    return float(amount * per_unit[unit])


def searcher(command: str, specs: Sequence[Spec], options: Options) -> Engine:
    """An engine whose clock runs, and whose resume directory is claimed."""
    engine, stated = engine_of(options), options.get("time_limit")
    with at("the options", "--time-limit"):
        seconds = _seconds(stated) if stated is not None else _FLOWS_SECONDS if specs[0].flows else math.inf
    engine.deadline, engine.thrifty = Deadline.after(seconds), stated is None
    engine.open(f"{command} of {specs[0].focus}" if specs[0].flows else command, specs)
    return engine


def unless_interrupted(found: Found, engine: Engine) -> Found:
    if engine.stopped == "interrupt":
        raise Interrupted(found)
    return found


def engine_of(options: Options) -> Engine:
    def whole(name: str, low: int, high: int) -> int | None:
        with at("the options", f"--{name}"):
            return None if (value := options.get(name)) is None else units.whole(value, low, high)

    with at("the options", "--method"):
        method = units.choice(options.get("method", "auto"), ("auto", "exact", "monte-carlo"))
    seed, resume = whole("seed", 0, 1 << 63), options.get("resume")
    return Engine(
        method,
        DEFAULT_SEED if seed is None else seed,
        whole("samples", 1, _MOST_SAMPLES),
        whole("jobs", 1, 1024),
        options.get("ray"),
        None if resume is None else Path(resume),
        options.get("watcher", Quiet()),
        bool(options.get("repairs", True)),
    )


def one_flow(spec: Spec, command: str) -> Spec:
    if spec.flows:
        raise InputError(f"the spec: {command} takes `traffic`, not `flows`. For flows, use solve or optimize.")
    return spec


def listed(values: str | Iterable[Any]) -> list[Any]:
    """From "a,b", or from "0,5 ms; 1 ms" where commas are decimal ones."""
    if not isinstance(values, str):
        return list(values)
    parts = values.split(";") if ";" in values else re.split(r"(?<!^0)(?<![, ]0),|,(?![0-9]+ ?[a-zµμ])", values)
    return [part.strip() for part in parts if part.strip()]
