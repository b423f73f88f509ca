"""CP-SAT's compiled core: its models, and running it.

OR-Tools' `cp_model` wraps the same core, but imports pandas, which takes longer than most searches.
The core's names may change between releases, so pyproject.toml pins the minor version.
"""

import threading
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model_helper
from ortools.util.python.sorted_interval_list import Domain

# Its stubs lack the methods that add constraints.
_core: Any = cp_model_helper
_LARGEST = (1 << 63) - 1


class Model:
    """Terms are ints or linear expressions. A literal is a variable of 0 and 1, or its `~`."""

    def __init__(self) -> None:
        self._model = _core.CpBaseModel(None)
        self.proto = self._model.model_proto

    @staticmethod
    def domain(values: Sequence[int]) -> Domain:
        if isinstance(values, range) and values.step == 1 and values:
            return Domain(values[0], values[-1])
        return Domain.from_values(list(values))

    @staticmethod
    def not_negative() -> Domain:
        return Domain(0, _LARGEST)

    def variable(self, domain: Domain) -> Any:
        return _core.IntVar(self.proto).with_domain(domain)

    def literal(self) -> Any:
        return self.variable(Domain(0, 1))

    def add_within(self, term: Any, domain: Domain) -> Any:
        bounded = _core.BoundedLinearExpression(term, domain)
        if not bounded.ok:
            raise TypeError(f"{term} is not in whole numbers")
        return self._model._add_bounded_linear_expression(bounded)

    def add_all(self, literals: Sequence[Any]) -> Any:
        return self._model._add_bool_argument_constraint(_core.BoolArgumentConstraint.bool_and, literals)

    def add_any(self, literals: Sequence[Any]) -> None:
        self._model._add_bool_argument_constraint(_core.BoolArgumentConstraint.bool_or, literals)

    def add_result(self, result: Any, operation: str, terms: Sequence[Any]) -> None:
        """`operation` is max, mod or prod."""
        self._model._add_linear_argument_constraint(getattr(_core.LinearArgumentConstraint, operation), result, terms)

    def add_table(self, terms: Sequence[Any], rows: Sequence[Sequence[int]]) -> None:
        self._model._add_table(terms, rows, False)

    def assume(self, literal: Any) -> None:
        self.proto.assumptions.append(literal.index)

    def solution(self, terms: Sequence[Any]) -> list[int] | set[int]:
        """The values of some terms, or else the indices of assumptions that cannot hold together."""
        response, read = self._solve(parameters()), _core.ResponseHelper
        if response.status == _core.CpSolverStatus.INFEASIBLE:
            return set(read.sufficient_assumptions_for_infeasibility(response))
        return [read.value(response, term) for term in terms]

    def solutions(self, variables: Sequence[Any]) -> list[tuple[int, ...]]:
        chosen, rows = parameters(), _Rows(variables)
        chosen.enumerate_all_solutions = True
        self._solve(chosen, rows)
        return rows.found

    def _solve(self, chosen: Any, rows: "_Rows | None" = None) -> Any:
        """Anything short of a finished search is an error, never a "no"."""
        solver, responses = _core.SolveWrapper(), []
        solver.set_parameters(chosen)
        if rows is not None:
            solver.add_solution_callback(rows)
        # In a thread, so that this one can hear Ctrl-C.
        worker = threading.Thread(target=lambda: responses.append(solver.solve(self.proto)), daemon=True)
        worker.start()
        try:
            worker.join()
        except KeyboardInterrupt:
            solver.stop_search()
            worker.join(1)
            raise
        if rows is not None:
            solver.clear_solution_callback(rows)
        outcome = [response.status for response in responses]
        if outcome not in ([_core.CpSolverStatus.OPTIMAL], [_core.CpSolverStatus.INFEASIBLE]):
            raise RuntimeError(f"CP-SAT ended with {outcome}. {_core.CpSatHelper.validate_model(self.proto)}")
        return responses[0]


class _Rows(cp_model_helper.SolutionCallback):
    def __init__(self, variables: Sequence[Any]) -> None:
        super().__init__()
        self._indices, self.found = [each.index for each in variables], list[tuple[int, ...]]()

    def OnSolutionCallback(self) -> None:
        self.found.append(tuple(map(self.SolutionIntegerValue, self._indices)))


def parameters() -> Any:
    chosen = _core.SatParameters()
    # More workers lose solutions of an enumeration, and CP-SAT's own handler swallows Ctrl-C.
    chosen.num_workers = 1
    chosen.catch_sigint_signal = False
    # These cost more than they save on models this small.
    chosen.cp_model_presolve = False
    chosen.linearization_level = 0
    chosen.cp_model_probing_level = 0
    chosen.symmetry_level = 0
    return chosen
