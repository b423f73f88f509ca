"""Searching and counting with the plain predicates alone: the slow twin of CP-SAT.

Variables are set one after another. What later rules can still see of the earlier ones is remembered,
so that settings which look the same to those rules are counted once.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import compress, repeat
from typing import Any, NamedTuple

from slotproof.constraints.registry import ALWAYS
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.derived import DERIVED
from slotproof.constraints.variables.domains import domains, listed_frames
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS, Space

SYMBOL_KEYS = ("special", "pucch_start", "pucch_symbols", "pdcch_symbols")
DELAY_KEYS = ("k2", "lead_slots")
ORDER = (*SYMBOL_KEYS, *DELAY_KEYS, *COUNT_KEYS, "period", "offset")
_SPLIT_KEYS = COUNT_KEYS[1:]
_SPLIT = ORDER.index(_SPLIT_KEYS[0])
_INPUTS = {name: derived.inputs for name, derived in DERIVED.items()}


@cache
def _level(name: str) -> int:
    """The position in `ORDER` at which a variable is known."""
    return ORDER.index(name) if name in ORDER else max(map(_level, _INPUTS[name]))


@cache
def _known_parts(name: str, level: int) -> frozenset[str]:
    """What a variable depends on among those known before `level`."""
    if _level(name) < level:
        return frozenset({name})
    return frozenset(part for each in _INPUTS.get(name, ()) for part in _known_parts(each, level))


def _with_inputs(name: str) -> set[str]:
    return {name}.union(*map(_with_inputs, _INPUTS.get(name, ())))


class OutOfTries(Exception):
    """A search was given up. It says nothing about the answer."""


class Check(NamedTuple):
    variables: tuple[str, ...]
    holds: Callable[..., bool]
    # Once it fails, it fails for every greater offset.
    final: bool = False

    @property
    def level(self) -> int:
        return max(map(_level, self.variables))


class PlainSearch:
    """The configurations of one scope that keep some rules.

    `fixed` replaces the domains of some variables by one value each. The predicates are given `view`
    in place of the scope, if there is one.
    """

    def __init__(
        self,
        space: Space,
        scope: Scope,
        rules: Sequence[Rule],
        fixed: Mapping[str, Any] | None = None,
        view: Scope | None = None,
    ) -> None:
        self.scope = view or scope
        self.domains = domains(space, scope) | {name: (value,) for name, value in (fixed or {}).items()}
        checks = [Check(rule.variables, partial(rule.holds, self.scope), rule.bounds == "offset") for rule in rules]
        if (frames := listed_frames(space, scope)) is not None:
            checks.append(Check(COUNT_KEYS, lambda *counts: counts in frames))
        self.possible = all(check.holds() for check in checks if not check.variables)
        joint = self._narrow_domains([check for check in checks if check.variables])
        self.possible = self.possible and all(self.domains.values())
        # The variables whose value matters to some rule that is still to be checked.
        self.read = {part for check in joint for name in check.variables for part in _with_inputs(name)}
        levels = range(len(ORDER))
        self.checks = [[check for check in joint if check.level == level] for level in levels]
        self.derived = [[name for name in DERIVED if name in self.read and _level(name) == level] for level in levels]
        self._seen_later = [self._read_from(level) for level in range(len(ORDER) + 1)]
        self.ul_follows = scope.tdd and not scope.mode.written and any(rule.name == ALWAYS for rule in rules)
        # How many more values it may try.
        self.tries = math.inf
        self._counts: dict[tuple[Any, ...], int] = {}
        self._offsets: dict[tuple[Any, ...], Counter[tuple[Any, ...]]] = {}
        self._splits: dict[tuple[Any, ...], list[Values]] = {}
        self._solutions: dict[tuple[Any, ...], bool] = {}

    def _narrow_domains(self, checks: list[Check]) -> list[Check]:
        """Apply the checks of a single variable to its domain, and return the others."""
        joint = []
        for check in checks:
            name, *more = check.variables
            if more or name not in ORDER:
                joint.append(check)
            elif self.possible:
                self.domains[name] = list(filter(check.holds, self.domains[name]))
        return joint

    def _read_from(self, level: int) -> list[str]:
        """The variables before `level` on which the checks from there on depend."""
        names = {name for checks in self.checks[level:] for check in checks for name in check.variables}
        return sorted({part for name in names for part in _known_parts(name, level)})

    def spend_a_try(self) -> None:
        self.tries -= 1
        if self.tries < 0:
            raise OutOfTries

    def value_of(self, derived: str, known: Values) -> int:
        value: int = DERIVED[derived].plain(self.scope, *[known[each] for each in _INPUTS[derived]])
        return value

    def extend(self, values: Values, name: str, choices: Sequence[Any] | None = None) -> Iterator[dict[str, Any]]:
        """`values`, which hold all variables before `name`, with each value of it that breaks no rule so far."""
        level = ORDER.index(name)
        choices = self.domains[name] if choices is None else choices
        if name == "dl_slots" and self.ul_follows:
            choices = [count for count in choices if count <= values["period_slots"]]
        if name == "ul_slots" and self.ul_follows:
            rest = values["period_slots"] - values["dl_slots"] - values["specials"]
            choices = [rest] if rest in choices else []
        return self._passing(values, name, choices, self.checks[level])

    def _passing(
        self, values: Values, name: str, choices: Sequence[Any], checks: list[Check]
    ) -> Iterator[dict[str, Any]]:
        level = ORDER.index(name)
        for value in choices:
            self.spend_a_try()
            known = {**values, name: value}
            for derived in self.derived[level]:
                known[derived] = self.value_of(derived, known)
            for check in checks:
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

    @cached_property
    def _split_variables(self) -> tuple[list[str], list[str]]:
        """What the split of a frame depends on, and what it sets."""
        levels = slice(_SPLIT, _SPLIT + len(_SPLIT_KEYS))
        sets = [*_SPLIT_KEYS, *(name for names in self.derived[levels] for name in names)]
        read = [*sets, *(name for checks in self.checks[levels] for check in checks for name in check.variables)]
        return sorted({part for name in read for part in _known_parts(name, _SPLIT)}), sets

    def splits(self, values: Values) -> Iterator[Values]:
        """`each` for a frame's DL and UL slots. Many settings differ only in what the rules on those do not read."""
        inputs, sets = self._split_variables
        if (key := tuple(values[name] for name in inputs)) not in self._splits:
            self._splits[key] = [{name: known[name] for name in sets} for known in self.each(values, *_SPLIT_KEYS)]
        return ({**values, **own} for own in self._splits[key])

    def seen_later(self, values: Values, level: int) -> tuple[Any, ...]:
        return (level, *[values[name] for name in self._seen_later[level]])

    def distinct(self, name: str) -> Sequence[Any]:
        """The values to try. If no rule reads the variable, one stands for all."""
        return self.domains[name] if name in self.read else self.domains[name][:1]

    def count(self, values: Values | None = None, level: int = 0) -> int:
        if level == len(ORDER) or not self.possible:
            return int(self.possible)
        key, name = self.seen_later(values or {}, level), ORDER[level]
        if key not in self._counts and name == "offset":
            self._counts[key] = self._count_offsets(values or {})
        elif key not in self._counts and level == _SPLIT and self.ul_follows:
            self._counts[key] = sum(self.count(known, level + len(_SPLIT_KEYS)) for known in self.splits(values or {}))
        elif key not in self._counts:
            tried = self.distinct(name)
            found = sum(self.count(known, level + 1) for known in self.extend(values or {}, name, tried))
            self._counts[key] = found * (len(self.domains[name]) // len(tried))
        return self._counts[key]

    @cached_property
    def _offset_checks(self) -> tuple[list[Check], list[Check], list[str]]:
        """Those that read the offset itself; those that see only what follows from it; and the first ones' inputs."""
        direct = [check for check in self.checks[-1] if "offset" in check.variables]
        names = [*self.derived[-1], *(name for check in direct for name in check.variables)]
        inputs = sorted({part for name in names for part in _known_parts(name, len(ORDER) - 1)})
        return direct, [check for check in self.checks[-1] if "offset" not in check.variables], inputs

    def _count_offsets(self, values: Values) -> int:
        """There are thousands, so they are sorted by what follows from them once, and not for each frame."""
        (direct, others, inputs), derived = self._offset_checks, self.derived[-1]
        if (key := tuple(values[name] for name in inputs)) not in self._offsets:
            passing = self._passing(values, "offset", self.domains["offset"], direct)
            self._offsets[key] = Counter(tuple(known[name] for name in derived) for known in passing)
        alike = self._offsets[key]
        left = list(alike)
        for check in others:
            columns = dict(zip(derived, zip(*left)))
            arguments = [columns[name] if name in columns else repeat(values.get(name)) for name in check.variables]
            left = list(compress(left, map(check.holds, *arguments)))
        return sum(map(alike.__getitem__, left))

    def solvable(self, values: Values | None = None, level: int = 0) -> bool:
        if level == len(ORDER) or not self.possible:
            return self.possible
        key = self.seen_later(values or {}, level)
        if key not in self._solutions:
            self._solutions[key] = self.can_continue(values or {}, level)
        return self._solutions[key]

    def can_continue(self, values: Values, level: int) -> bool:
        name = ORDER[level]
        return any(self.solvable(known, level + 1) for known in self.extend(values, name, self.distinct(name)))
