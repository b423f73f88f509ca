"""A thin layer over CP-SAT in which every condition is a literal and constants fold away.

Each auxiliary variable is a function of the real ones, so an enumeration lists no solution twice.
"""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver, CpSolverSolutionCallback

    from slotproof.model.radio.frame import Special

# An int or a CP-SAT linear expression; a bool or a CP-SAT literal.
Term: TypeAlias = Any
Lit: TypeAlias = Any

_LISTED: dict[str, list[tuple[int, ...]]] = {}


@cache
def _model_class() -> type[CpModel]:
    from ortools.sat.python import cp_model

    class Model(cp_model.CpModel):
        def _add_pre_pep8_methods(self) -> None:
            """Old method names, which we do not use, and whose making would be most of a small model's cost."""

    return Model


class Encoder:
    def __init__(self, specials: Sequence[Special] = ()) -> None:
        from ortools.sat.python import cp_model  # slow to import, and `verify` must do without it

        self._cp = cp_model
        self.model = _model_class()()
        # The variable `special` is an index into this.
        self.specials = specials
        self._domains: dict[int, Sequence[int]] = {}

    def variable(self, values: Sequence[int]) -> Term:
        if len(values) == 1:
            return values[0]
        variable = self.model.new_int_var_from_domain(self._domain(values), "")
        self._domains[variable.index] = values
        return variable

    def values_of(self, term: Term) -> Sequence[int]:
        return (term,) if isinstance(term, int) else self._domains[term.index]

    def _domain(self, values: Iterable[int]) -> Any:
        return self._cp.Domain.from_values(list(values))

    def _within(self, term: Term, domain: Any) -> Lit:
        if isinstance(term, int):
            return bool(domain.contains(term))
        literal = self.model.new_bool_var("")
        self.model.add_linear_expression_in_domain(term, domain).only_enforce_if(literal)
        self.model.add_linear_expression_in_domain(term, domain.complement()).only_enforce_if(~literal)
        return literal

    def member(self, term: Term, values: Iterable[int]) -> Lit:
        return self._within(term, self._domain(values))

    def at_most(self, left: Term, right: Term) -> Lit:
        return self._within(right - left, self._cp.Domain(0, self._cp.INT_MAX))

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
        both = self.model.new_bool_var("")
        self.model.add_bool_and(open_ones).only_enforce_if(both)
        self.model.add_bool_or([both, *(~literal for literal in open_ones)])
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
        self.model.add(variable == term)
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
            self.model.add_modulo_equality(result, term, divisor)
        return result

    def product(self, left: Term, right: Term) -> Term:
        """Of two variables that are never negative."""
        if isinstance(left, int) and isinstance(right, int):
            return left * right
        most = max(self.values_of(left)) * max(self.values_of(right))
        if not most:
            return 0
        result = self.model.new_int_var(0, most, "")
        self._domains[result.index] = range(most + 1)
        self.model.add_multiplication_equality(result, [left, right])
        return result

    def allow(self, terms: Sequence[Term], rows: Iterable[Sequence[int]]) -> None:
        """Restrict some terms to these combinations."""
        free = [index for index, term in enumerate(terms) if not isinstance(term, int)]
        fixed = [(index, term) for index, term in enumerate(terms) if isinstance(term, int)]
        kept = sorted({tuple(row[i] for i in free) for row in rows if all(row[i] == term for i, term in fixed)})
        if free and kept:
            self.model.add_allowed_assignments([terms[index] for index in free], kept)
        else:
            self.require(bool(kept))

    def require(self, literal: Lit) -> None:
        if literal is not True:
            self.model.add_bool_or([] if literal is False else [literal])

    def solver(self) -> CpSolver:
        solver = self._cp.CpSolver()
        # More workers lose solutions of an enumeration, and CP-SAT's own handler swallows Ctrl-C.
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        # These cost more than they save on models this small.
        solver.parameters.cp_model_presolve = False
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        return solver

    def solve(self, solver: CpSolver, callback: CpSolverSolutionCallback | None = None) -> bool:
        """Whether there is a solution. Anything short of a finished search is an error, never a "no"."""
        outcome = []
        worker = threading.Thread(target=lambda: outcome.append(solver.solve(self.model, callback)), daemon=True)
        worker.start()
        try:
            worker.join()
        except KeyboardInterrupt:
            solver.stop_search()
            worker.join(1)
            raise
        if outcome not in ([self._cp.OPTIMAL], [self._cp.INFEASIBLE]):
            raise RuntimeError(f"CP-SAT ended with {outcome}. {self.model.validate()}")
        return outcome == [self._cp.OPTIMAL]

    def solutions(self, terms: Sequence[Term]) -> list[tuple[int, ...]]:
        """Every solution, as the values of `terms`, sorted. Identical models are solved once."""
        key = f"{self.model.proto}{[term if isinstance(term, int) else f'v{term.index}' for term in terms]}"
        if key not in _LISTED:
            if len(_LISTED) > 8192:
                _LISTED.clear()
            _LISTED[key] = self._enumerate(terms)
        return _LISTED[key]

    def _enumerate(self, terms: Sequence[Term]) -> list[tuple[int, ...]]:
        from ortools.sat.python.cp_model import CpSolverSolutionCallback

        rows: list[tuple[int, ...]] = []

        class Collect(CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                rows.append(tuple(map(self.Value, terms)))

        solver = self.solver()
        solver.parameters.enumerate_all_solutions = True
        self.solve(solver, Collect())
        return sorted(rows)
