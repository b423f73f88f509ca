"""A configuration that a proof names."""

from dataclasses import replace

from slotproof.constraints.plain_search import ORDER, PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.constraints.variables.derived import cell_of
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.scope import Scope
from slotproof.model.radio.cell import Cell
from slotproof.solver.verify.findings import Proof, Rejected, demand
from slotproof.specs.load import load
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError


def member(spec: Spec, proof: Proof, key: str) -> Cell:
    """The cell under `key`, if it is valid and lies in the spec's space."""
    try:
        one = replace(spec, space=load([{"cell": proof.get(key) or 0}]).space)
    except InputError:
        raise Rejected(f"its {key} is no configuration") from None
    scopes = one.scopes()
    stated = domains(one.space, scopes[0]) if len(scopes) == 1 else {}
    demand(stated and all(len(values) == 1 for values in stated.values()), f"its {key} is not one configuration")
    fixed = {name: values[0] for name, values in stated.items()}

    def allows(scope: Scope) -> bool:
        # A cell names no band, so the link that a band has narrowed comes from the spec.
        same_mode = replace(scopes[0].mode, link=scope.mode.link) == scope.mode
        return same_mode and all(fixed[name] in own for name, own in domains(spec.space, scope).items())

    for scope in filter(allows, spec.scopes()):
        for values in PlainSearch(spec.space, scope, rules_for(scope, spec.ignore_rules), fixed).each({}, *ORDER):
            return cell_of(scope, values)
    raise Rejected(f"its {key} is not a valid configuration of the spec")
