"""Questions about a measurement."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack, overload

from slotproof.api.options import Options, engine_of, listed, one_flow, spec_of
from slotproof.solver.calibrate import compare as comparing
from slotproof.solver.calibrate import fit as fitting
from slotproof.solver.calibrate.compare import Comparison, Survey
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.calibrate.next_step import Asked
from slotproof.specs.load import Source
from slotproof.specs.recorded.measurements import Measured, Measurement, read_measurement
from slotproof.specs.spec import terrestrial
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import at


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
    engine, asked = engine_of(options), _asked(sources, measured, direction, options)
    spec = terrestrial(spec_of(sources, options))
    if not (sources or spec.origins):
        return comparing.survey(_measurement(measured, direction), asked)
    if not sources:
        asked = asked._replace(spec=())
    return comparing.compare(
        one_flow(spec, "compare"), _measurement(measured, direction), engine.seed, engine.samples, asked
    )


def fit(
    *sources: Source,
    measured: Measured,
    direction: str | None = None,
    free: str | Iterable[str] = (),
    **options: Unpack[Options],
) -> Fit:
    """What are the hardware's times? By default the sender's preparation time is fitted, and a BLER if one shows."""
    spec = terrestrial(spec_of(sources, options))
    return fitting.fit(one_flow(spec, "fit"), _measurement(measured, direction), listed(free), engine_of(options))
