"""A thin layer over CP-SAT in which every condition is a literal and constants fold away.

Each auxiliary variable is a function of the real ones, so an enumeration lists no solution twice.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from slotproof.model.radio.frame import Special

# An int or a CP-SAT linear expression; a bool or a CP-SAT literal.
Term: TypeAlias = Any
Lit: TypeAlias = Any

_LISTED: dict[str, list[tuple[int, ...]]] = {}


class Encoder:
    def __init__(self, specials: Sequence[Special] = ()) -> None:
        from slotproof.constraints.variables.cp_sat import Model  # slow to import, and `verify` must do without it

        self.model = Model()
        # The variable `special` is an index into this.
        self.specials = specials
        self._domains: dict[int, Sequence[int]] = {}

    def variable(self, values: Sequence[int]) -> Term:
        if len(values) == 1:
            return values[0]
        variable = self.model.variable(self.model.domain(values))
        self._domains[variable.index] = values
        return variable

    def values_of(self, term: Term) -> Sequence[int]:
        return (term,) if isinstance(term, int) else self._domains[term.index]

    def _within(self, term: Term, domain: Any) -> Lit:
        if isinstance(term, int):
            return bool(domain.contains(term))
        literal = self.model.literal()
        self.model.add_within(term, domain).only_enforce_if(literal)
        self.model.add_within(term, domain.complement()).only_enforce_if(~literal)
        return literal

    def member(self, term: Term, values: Iterable[int]) -> Lit:
        return self._within(term, self.model.domain(list(values)))

    def at_most(self, left: Term, right: Term) -> Lit:
        return self._within(right - left, self.model.not_negative())

    def equal(self, left: Term, right: Term) -> Lit:
        return self.member(left - right, (0,))

    @staticmethod
    def negated(literal: Lit) -> Lit:
        return not literal if isinstance(literal, bool) else ~literal

    def all_of(self, *literals: Lit) -> Lit:
        if any(literal is False for literal in literals):
            return False
        open_ones = [literal for literal in literals if literal is not True]
        if len(open_ones) < 2:
            return open_ones[0] if open_ones else True
        both = self.model.literal()
        self.model.add_all(open_ones).only_enforce_if(both)
        self.model.add_any([both, *(~literal for literal in open_ones)])
        return both

    def any_of(self, *literals: Lit) -> Lit:
        return self.negated(self.all_of(*map(self.negated, literals)))

    def flag(self, literal: Lit) -> Term:
        """A literal as a variable that is 0 or 1, for `lookup` and `product`."""
        return int(literal) if isinstance(literal, bool) else self.named(literal, 1)

    def named(self, term: Term, most: int) -> Term:
        """A variable equal to a sum that lies between 0 and `most`."""
        if isinstance(term, int):
            return term
        variable = self.variable(range(most + 1))
        self.model.add_within(variable - term, self.model.domain((0,)))
        return variable

    def lookup(self, function: Callable[..., int], *terms: Term) -> Term:
        """A variable equal to `function` of some variables with small domains."""
        rows = list(itertools.product(*map(self.values_of, terms)))
        results = [int(function(*row)) for row in rows]
        result = self.variable(sorted(set(results)))
        if not isinstance(result, int):
            self.allow([*terms, result], [(*row, value) for row, value in zip(rows, results)])
        return result

    def of_special(self, function: Callable[..., int], special: Term, *others: Term) -> Term:
        """As `lookup`, where `function` takes the splits that the index `special` stands for."""
        return self.lookup(lambda index, *rest: function(self.specials[index], *rest), special, *others)

    def modulo(self, term: Term, divisor: Term) -> Term:
        """For a term that is never negative."""
        if isinstance(term, int) and isinstance(divisor, int):
            return term % divisor
        result = self.variable(range(max(self.values_of(divisor))))
        if not isinstance(result, int):
            self.model.add_result(result, "mod", [term, divisor])
        return result

    def product(self, left: Term, right: Term) -> Term:
        """Of two variables that are never negative."""
        if isinstance(left, int) and isinstance(right, int):
            return left * right
        most = max(self.values_of(left)) * max(self.values_of(right))
        if not most:
            return 0
        result = self.variable(range(most + 1))
        self.model.add_result(result, "prod", [left, right])
        return result

    def allow(self, terms: Sequence[Term], rows: Iterable[Sequence[int]]) -> None:
        """Restrict some terms to these combinations."""
        free = [index for index, term in enumerate(terms) if not isinstance(term, int)]
        fixed = [(index, term) for index, term in enumerate(terms) if isinstance(term, int)]
        kept = sorted({tuple(row[i] for i in free) for row in rows if all(row[i] == term for i, term in fixed)})
        if free and kept:
            self.model.add_table([terms[index] for index in free], kept)
        else:
            self.require(bool(kept))

    def require(self, literal: Lit) -> None:
        if literal is not True:
            self.model.add_any([] if literal is False else [literal])

    def solutions(self, terms: Sequence[Term]) -> list[tuple[int, ...]]:
        """Every solution, as the values of `terms`, sorted. Identical models are solved once."""
        free = [term for term in terms if not isinstance(term, int)]
        key = f"{self.model.proto}{[term.index for term in free]}"
        if key not in _LISTED:
            if len(_LISTED) > 8192:
                _LISTED.clear()
            _LISTED[key] = sorted(self.model.solutions(free))
        rows = _LISTED[key]
        if len(free) == len(terms):
            return rows
        return [tuple(term if isinstance(term, int) else next(row) for term in terms) for row in map(iter, rows)]
