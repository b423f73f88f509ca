"""Searches for configurations."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product
from typing import Any, Unpack, cast

import slotproof
from slotproof.api.options import Options, listed, searcher, spec_of, unless_interrupted
from slotproof.solver.answers import optimize as optimizing
from slotproof.solver.answers import solve as solving
from slotproof.solver.answers import sweep as sweeping
from slotproof.solver.answers.optimize import Optimum
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.specs.keys.sentence.targets import reliability
from slotproof.specs.load import Source
from slotproof.specs.spec import terrestrial
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, at

_MOST_VARIANTS = 1000


def solve(*sources: Source, **options: Unpack[Options]) -> Solution:
    """Which configurations meet the requirements? If none, why not?"""
    if (spec := terrestrial(spec_of(sources, options)).searched()).most_ues:
        return cast(Solution, slotproof.capacity(*sources, **options))
    engine = searcher("solve", [spec], options)
    return unless_interrupted(solving.solve(spec, engine), engine)


def optimize(*sources: Source, limit: int = 10, **options: Unpack[Options]) -> Optimum:
    """Which configuration is best? `limit` is how many to rank. "maximize UEs" is answered as by `capacity`."""
    if (spec := terrestrial(spec_of(sources, options)).searched()).most_ues:
        return cast(Optimum, slotproof.capacity(*sources, **options))
    with at("the options", "--limit"):
        keep = units.whole(limit, 1, 10_000)
    engine = searcher(f"optimize {keep}", [spec], options)
    return unless_interrupted(optimizing.optimize(spec, keep, engine), engine)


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
        bounds_ms = list(dict.fromkeys(map(_bound, listed(bounds))))
    with at("the options", "a value of --reliabilities"):
        levels = list(dict.fromkeys(map(_percentage, listed(reliabilities))))
    if not isinstance(vary, Mapping | None):
        raise InputError('the options: vary takes a mapping of keys to their values, such as {"k2": [1, 2]}.')
    axes = {key: listed(values) for key, values in (vary or {}).items()}
    points = [dict(zip(axes, values)) for values, _ in zip(product(*axes.values()), range(_MOST_VARIANTS + 1))]
    if not 0 < len(points) <= _MOST_VARIANTS:
        raise InputError(f"--vary: give each key some values, and {_MOST_VARIANTS} combinations at most.")
    specs = (terrestrial(spec_of(sources, options, point.items()), judged=True) for point in points)
    variants = [(point, spec.searched()) for point, spec in zip(points, specs)]
    engine = searcher(f"sweep {bounds_ms} {levels}", [spec for _, spec in variants], options)
    return unless_interrupted(sweeping.sweep(variants, bounds_ms, levels, engine), engine)
