"""The commands as functions. They never print or exit; bad input raises `InputError`."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack, cast, overload

from slotproof.solver.answers import advise as advising
from slotproof.solver.answers import optimize as optimizing
from slotproof.solver.answers import predict as predicting
from slotproof.solver.answers import solve as solving
from slotproof.solver.answers import sweep as sweeping
from slotproof.solver.answers.advise import Advice as Advice
from slotproof.solver.answers.optimize import Optimum as Optimum
from slotproof.solver.answers.predict import Check as Check
from slotproof.solver.answers.predict import Prediction as Prediction
from slotproof.solver.answers.solve import Solution as Solution
from slotproof.solver.answers.sweep import Sweep as Sweep
from slotproof.solver.answers.table import Table as Table
from slotproof.solver.calibrate import compare as comparing
from slotproof.solver.calibrate import fit as fitting
from slotproof.solver.calibrate.compare import Comparison as Comparison
from slotproof.solver.calibrate.compare import Survey as Survey
from slotproof.solver.calibrate.fit import Fit as Fit
from slotproof.solver.calibrate.next_step import Asked
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.planning import capacity as filling
from slotproof.solver.planning import tradeoff as trading
from slotproof.solver.planning.capacity import Capacity as Capacity
from slotproof.solver.planning.tradeoff import Tradeoff as Tradeoff
from slotproof.solver.run.deadline import Deadline, Interrupted
from slotproof.solver.run.engine import DEFAULT_SEED, Engine, Quiet, Watcher
from slotproof.solver.verify import certificate
from slotproof.solver.verify.certificate import Verification as Verification
from slotproof.specs.keys.sentence.targets import reliability
from slotproof.specs.load import Source, load
from slotproof.specs.recorded.measurements import Measured, Measurement, read_measurement
from slotproof.specs.spec import Spec, terrestrial
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError as InputError
from slotproof.specs.syntax.errors import Misread, at, shown, unknown

if TYPE_CHECKING:
    import pandas

_MOST_SAMPLES, _MOST_VARIANTS = 50_000_000, 1000
# Of a search over flows, unless another is given.
_FLOWS_SECONDS = 60
Found = TypeVar("Found")


class Options(TypedDict, total=False):
    """The commands' options, under the same names."""

    # As `--set`: "cell.k2=2" strings, or a mapping of dotted keys.
    set: Sequence[str] | Mapping[str, Any]
    hardware: Source | None
    # The number of a gNB file's cell, or a table's row.
    cell: "int | Mapping[str, Any] | pandas.Series[Any] | tuple[Any, ...] | None"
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


def _spec(sources: Sequence[Source], options: Options, more: Iterable[tuple[str, Any]] = ()) -> Spec:
    if stray := options.keys() - Options.__annotations__.keys():
        raise unknown("the options", "option", stray.pop(), Options.__annotations__)
    given = options.get("set", ())
    settings = [given] if isinstance(given, str) else given.items() if isinstance(given, Mapping) else given
    flat = [each for source in sources for each in (source if isinstance(source, list | tuple) else [source])]
    flow = options.get("flow")
    spec = load(
        flat, [*settings, *more], options.get("hardware"), options.get("cell"), None if flow is None else str(flow)
    )
    return replace(spec, by_samples=True) if _engine(options).method == "monte-carlo" else spec


def _seconds(value: object) -> float:
    if units.words(value) in ("none", "inf"):
        return math.inf
    amount, unit = units.quantity(value, 'a time such as "60s" or "5 min", or none')
    per_unit = {"": 1, "m": 60, "min": 60, "h": 3600} | {name: ms / 1000 for name, ms in units.MS_PER_UNIT.items()}
    if unit not in per_unit or amount <= 0:
        raise Misread(f'is {shown(value)}. Allowed: a time above 0, such as "60s" or "5 min"; or none.')
    return float(amount * per_unit[unit])


def _searcher(command: str, specs: Sequence[Spec], options: Options) -> Engine:
    """An engine whose clock runs, and whose resume directory is claimed."""
    engine, stated = _engine(options), options.get("time_limit")
    with at("the options", "--time-limit"):
        seconds = _seconds(stated) if stated is not None else _FLOWS_SECONDS if specs[0].flows else math.inf
    engine.deadline, engine.thrifty = Deadline.after(seconds), stated is None
    engine.open(f"{command} of {specs[0].focus}" if specs[0].flows else command, specs)
    return engine


def _unless_interrupted(found: Found, engine: Engine) -> Found:
    if engine.stopped == "interrupt":
        raise Interrupted(found)
    return found


def _engine(options: Options) -> Engine:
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


def solve(*sources: Source, **options: Unpack[Options]) -> Solution:
    """Which configurations meet the requirements? If none, why not?"""
    if (spec := terrestrial(_spec(sources, options)).searched()).most_ues:
        return cast(Solution, capacity(*sources, **options))
    engine = _searcher("solve", [spec], options)
    return _unless_interrupted(solving.solve(spec, engine), engine)


def optimize(*sources: Source, limit: int = 10, **options: Unpack[Options]) -> Optimum:
    """Which configuration is best? `limit` is how many to rank. "maximize UEs" is answered as by `capacity`."""
    if (spec := terrestrial(_spec(sources, options)).searched()).most_ues:
        return cast(Optimum, capacity(*sources, **options))
    with at("the options", "--limit"):
        keep = units.whole(limit, 1, 10_000)
    engine = _searcher(f"optimize {keep}", [spec], options)
    return _unless_interrupted(optimizing.optimize(spec, keep, engine), engine)


def capacity(*sources: Source, **options: Unpack[Options]) -> Capacity:
    """How many UEs of this flow fit? With several flows, `flow` names it."""
    spec = terrestrial(_spec([*sources, {"maximize": "UEs"}], options), judged=True).searched()
    if len(spec.flows) > 1 and options.get("flow") is None:
        raise InputError(f"--flow: say whose UEs are counted. Allowed: {', '.join(shown(x.name) for x in spec.flows)}.")
    engine = _searcher("capacity", [spec], options)
    return _unless_interrupted(filling.capacity(spec, engine), engine)


def tradeoff(*sources: Source, against: str, **options: Unpack[Options]) -> Tradeoff:
    """What does lower latency cost? `against` is dl-share, ul-share, dl-throughput, ul-throughput or period."""
    with at("the options", "--against"):
        what = units.choice(against, AGAINST)
    spec = terrestrial(_spec(sources, options)).searched()
    engine = _searcher(f"tradeoff {what}", [spec], options)
    return _unless_interrupted(trading.tradeoff(spec, what, engine), engine)


def _one_flow(spec: Spec, command: str) -> Spec:
    if spec.flows:
        raise InputError(f"the spec: {command} takes `traffic`, not `flows`. For flows, use solve or optimize.")
    return spec


def advise(*sources: Source, **options: Unpack[Options]) -> Advice:
    """What should I change in this gNB file?"""
    spec, engine = terrestrial(_spec(sources, options)), _engine(options)
    if engine.ray or engine.resume or engine.method != "auto":
        raise InputError("the options: advise runs in this process, by its own method. Drop ray, resume and method.")
    return advising.advise(_one_flow(spec, "advise"), engine)


def predict(*sources: Source, **options: Unpack[Options]) -> Prediction:
    """What latency does this one configuration give, and where does the time go?"""
    return predicting.predict(terrestrial(_spec(sources, options)), _engine(options))


def check(*sources: Source, **options: Unpack[Options]) -> Check:
    """Which rules does this one configuration break?"""
    return predicting.check(_spec(sources, options))


def verify(source: str | os.PathLike[str] | Mapping[str, Any], *, watcher: Watcher | None = None) -> Verification:
    """Is this proof of infeasibility right? It takes a certificate's path, or the certificate itself."""
    return certificate.verify(source, watcher or Quiet())


def _listed(values: str | Iterable[Any]) -> list[Any]:
    """From "a,b", or from "0,5 ms; 1 ms" where commas are decimal ones."""
    if not isinstance(values, str):
        return list(values)
    parts = values.split(";") if ";" in values else re.split(r"(?<!^0)(?<![, ]0),|,(?![0-9]+ ?[a-zµμ])", values)
    return [part.strip() for part in parts if part.strip()]


def _bound(value: Any) -> Fraction:
    bound = units.milliseconds(f"{value} ms" if isinstance(value, int | float) else value)
    if not bound:
        raise Misread("is 0. Allowed: a time above 0.")
    return bound


def _percentage(value: Any) -> Fraction:
    """A bare number from 1 on is a percentage. Any other is read as in a sentence."""
    text = units.words(value)
    if re.fullmatch(units.NUMBER, text) and units.number(value, 0, 100) >= 1:
        text += "%"
    return reliability(text)


def sweep(
    *sources: Source,
    bounds: str | Iterable[str | float] = (),
    reliabilities: str | Iterable[str | float] = (),
    vary: Mapping[str, str | Iterable[Any]] | None = None,
    **options: Unpack[Options],
) -> Sweep:
    """How many configurations meet each target? Bounds given as numbers are in ms; reliabilities are percentages."""
    with at("the options", "a value of --bounds"):
        bounds_ms = list(dict.fromkeys(map(_bound, _listed(bounds))))
    with at("the options", "a value of --reliabilities"):
        levels = list(dict.fromkeys(map(_percentage, _listed(reliabilities))))
    axes = {key: _listed(values) for key, values in (vary or {}).items()}
    points = [dict(zip(axes, values)) for values, _ in zip(product(*axes.values()), range(_MOST_VARIANTS + 1))]
    if not 0 < len(points) <= _MOST_VARIANTS:
        raise InputError(f"--vary: give each key some values, and {_MOST_VARIANTS} combinations at most.")
    specs = (terrestrial(_spec(sources, options, point.items()), judged=True) for point in points)
    variants = [(point, spec.searched()) for point, spec in zip(points, specs)]
    engine = _searcher(f"sweep {bounds_ms} {levels}", [spec for _, spec in variants], options)
    return _unless_interrupted(sweeping.sweep(variants, bounds_ms, levels, engine), engine)


def _measurement(measured: Measured, direction: str | None) -> Measurement:
    with at("the options", "--direction"):
        return read_measurement(measured, direction and units.direction(direction))


def _asked(sources: Sequence[Source], measured: object, direction: str | None, options: Options) -> Asked:
    """The same question in a command's words, as far as words can say it."""
    given = options.get("set", ())
    words: list[Any] = [*sources]
    words += [word for text in ([given] if isinstance(given, str) else given) for word in ("--set", text)]
    words += ["--hardware", options["hardware"]] if options.get("hardware") is not None else []
    if (cell := options.get("cell")) is not None:
        words += ["--cell", str(cell) if isinstance(cell, int) else cell]
    sayable = all(isinstance(word, str | os.PathLike) for word in words) and not isinstance(given, Mapping)
    file = ["--measured", os.fspath(measured)] if isinstance(measured, str | os.PathLike) else []
    return Asked(
        list(map(os.fspath, words)) if sayable else (),
        file and file + ["--direction", direction or ""] * bool(direction),
    )


@overload
def compare(*, measured: Measured, direction: str | None = None, **options: Unpack[Options]) -> Survey: ...
@overload
def compare(
    first: Source,
    /,
    *more: Source,
    measured: Measured,
    direction: str | None = None,
    **options: Unpack[Options],
) -> Comparison: ...
def compare(*sources: Source, measured: Measured, direction: str | None = None, **options: Unpack[Options]) -> Survey:
    """Is a link as fast as its configuration allows, and if not, why? With no spec: what do the data suggest?"""
    engine, asked = _engine(options), _asked(sources, measured, direction, options)
    spec = terrestrial(_spec(sources, options))
    if not (sources or spec.origins):
        return comparing.survey(_measurement(measured, direction), asked)
    if not sources:
        asked = asked._replace(spec=())
    return comparing.compare(
        _one_flow(spec, "compare"), _measurement(measured, direction), engine.seed, engine.samples, asked
    )


def fit(
    *sources: Source,
    measured: Measured,
    direction: str | None = None,
    free: str | Iterable[str] = (),
    **options: Unpack[Options],
) -> Fit:
    """What are the hardware's times? By default the sender's preparation time is fitted, and a BLER if one shows."""
    spec = terrestrial(_spec(sources, options))
    return fitting.fit(_one_flow(spec, "fit"), _measurement(measured, direction), _listed(free), _engine(options))
