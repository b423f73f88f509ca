"""Searching and counting with the plain predicates alone: the slow twin of CP-SAT.

Variables are set one after another. What later rules can still see of the earlier ones is remembered,
so that settings which look the same to those rules are counted once.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from slotproof.constraints.registry import ALWAYS
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.derived import DERIVED
from slotproof.constraints.variables.domains import domains, listed_frames
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS, Space

ORDER = (
    *("special", "pucch_start", "pucch_symbols", "pdcch_symbols", "k2", "lead_slots"),
    *("period_slots", "dl_slots", "ul_slots", "period", "offset"),
)
_INPUTS = {name: derived.inputs for name, derived in DERIVED.items()}


def _level(name: str) -> int:
    """The position in `ORDER` at which a variable is known."""
    return ORDER.index(name) if name in ORDER else max(map(_level, _INPUTS[name]))


def _known_parts(name: str, level: int) -> set[str]:
    """What a variable depends on among those known before `level`."""
    if _level(name) < level:
        return {name}
    return {part for each in _INPUTS.get(name, ()) for part in _known_parts(each, level)}


class OutOfTries(Exception):
    """A search was given up. It says nothing about the answer."""


class _Check(NamedTuple):
    variables: tuple[str, ...]
    holds: Callable[..., bool]
    # Once it fails, it fails for every greater offset.
    final: bool = False


class PlainSearch:
    def __init__(
        self, space: Space, scope: Scope, rules: Sequence[Rule], fixed: Mapping[str, Any] | None = None
    ) -> None:
        self.scope, self.domains = (scope, domains(space, scope) | {name: (v,) for name, v in (fixed or {}).items()})
        checks = [_Check(rule.variables, partial(rule.holds, scope), rule.bounds == "offset") for rule in rules]
        if (frames := listed_frames(space, scope)) is not None:
            checks.append(_Check(COUNT_KEYS, lambda *counts: counts in frames))
        for check in checks:
            if len(check.variables) == 1 and (name := check.variables[0]) in ORDER:
                self.domains[name] = list(filter(check.holds, self.domains[name]))
        self.possible = all(check.holds() for check in checks if not check.variables) and all(self.domains.values())
        self._checks = [
            [c for c in checks if max(map(_level, c.variables), default=-1) == i] for i in range(len(ORDER))
        ]
        self._derived = [[name for name in DERIVED if _level(name) == level] for level in range(len(ORDER))]
        self._seen_later = [
            sorted({p for later in self._checks[i:] for c in later for v in c.variables for p in _known_parts(v, i)})
            for i in range(len(ORDER) + 1)
        ]
        self._ul_follows = scope.tdd and not scope.mode.written and any(rule.name == ALWAYS for rule in rules)
        # How many more values it may try.
        self.tries = math.inf
        self._counts: dict[tuple[Any, ...], int] = {}
        self._solutions: dict[tuple[Any, ...], bool] = {}

    def extend(self, values: Values, name: str) -> Iterator[dict[str, Any]]:
        """`values`, which hold all variables before `name`, with each value of it that breaks no rule so far."""
        level, choices = ORDER.index(name), self.domains[name]
        if name == "ul_slots" and self._ul_follows:
            rest = values["period_slots"] - values["dl_slots"] - values["specials"]
            choices = [rest] if rest in choices else []
        for value in choices:
            self.tries -= 1
            if self.tries < 0:
                raise OutOfTries
            known = {**values, name: value}
            for derived in self._derived[level]:
                known[derived] = DERIVED[derived].plain(self.scope, *[known[each] for each in _INPUTS[derived]])
            for check in self._checks[level]:
                if not check.holds(*[known[each] for each in check.variables]):
                    if check.final:
                        return
                    break
            else:
                yield known

    def each(self, values: Values, *names: str) -> Iterator[Values]:
        if not names:
            yield values
        elif self.possible:
            for known in self.extend(values, names[0]):
                yield from self.each(known, *names[1:])

    def seen_later(self, values: Values, level: int) -> tuple[Any, ...]:
        return (level, *[values[name] for name in self._seen_later[level]])

    def count(self, values: Values | None = None, level: int = 0) -> int:
        if level == len(ORDER) or not self.possible:
            return int(self.possible)
        key = self.seen_later(values or {}, level)
        if key not in self._counts:
            self._counts[key] = sum(self.count(known, level + 1) for known in self.extend(values or {}, ORDER[level]))
        return self._counts[key]

    def solvable(self, values: Values | None = None, level: int = 0) -> bool:
        if level == len(ORDER) or not self.possible:
            return self.possible
        key = self.seen_later(values or {}, level)
        if key not in self._solutions:
            options = self.extend(values or {}, ORDER[level])
            self._solutions[key] = any(self.solvable(known, level + 1) for known in options)
        return self._solutions[key]
