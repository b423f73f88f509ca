"""Errors to plant in the prover. As a script it plants one, solves, and verifies with the error still in place."""

import json
import sys
from dataclasses import replace

import slotproof
from slotproof.constraints.registry import REGISTRY
from slotproof.model.exact import chain, law
from slotproof.model.radio import mode
from slotproof.solver.bounds import floor, period
from slotproof.solver.explain import conflict, proof
from slotproof.solver.methods import exact

# Errors are planted in the modules that are loaded.
LOADED = slotproof.solve, slotproof.verify, exact.Exact


def wrap(owner, name, changed):
    """Put `changed(original, ...)` in the place of a function, also in each module that has imported it."""
    original = getattr(owner, name)
    modules = [module for key, module in sys.modules.items() if key.startswith("slotproof")]
    for holder in (owner, *modules):
        for key, value in list(vars(holder).items()):
            if value is original:
                setattr(holder, key, lambda *args, **keys: changed(original, *args, **keys))


def floor_has_eight_more_slots():
    wrap(floor.Floor, "on_air", lambda on_air, *args: [*on_air(*args), ("by mistake", 8 * 14)])
    wrap(period.PeriodBound, "longest", lambda longest, *args: 0)


def chain_has_one_more_slot():
    def later(original, *args, **keys):
        found = original(*args, **keys)
        return found._replace(sr_to_grant=found.sr_to_grant + 1)

    wrap(chain, "chain", later)


def law_is_late_too_soon():
    wrap(law.Law, "late", lambda late, self, air, bound_ms: late(self, air, bound_ms - 0.1))


def pruning_drops_the_shortest_period():
    def allows(original, self, *args):
        return original(self, *args) & (self.periods > 1)

    wrap(period.PeriodBound, "longest", lambda longest, self, may_pass: 0)
    wrap(period.PeriodBound, "allows", allows)


def count_is_one_short():
    wrap(proof, "prove", lambda prove, spec, valid, *args: prove(spec, valid - 1, *args))


def special_slot_has_no_pdcch():
    def uses(original, *args):
        return tuple(tuple(use._replace(pdcch=use.pdsch_end == 14) for use in slot) for slot in original(*args))

    wrap(mode.Mode, "tti_uses", uses)


def encoding_refuses_too_much():
    (rule,) = (each for each in REGISTRY if each.name == "pucch-fits-slot")
    object.__setattr__(rule, "encode", lambda m, scope, start, symbols: m.at_most(start + symbols, 13))


def conflict_drops_a_setting():
    wrap(conflict, "conflict", lambda find, spec: replace(find(spec), settings=find(spec).settings[1:]))


def conflict_keeps_a_spare_setting():
    wrap(conflict, "conflict", lambda find, spec: replace(find(spec), settings=("scs_khz", *find(spec).settings)))


if __name__ == "__main__":
    error, sentence = sys.argv[1:]
    globals()[error]()
    certificate = slotproof.solve(sentence, jobs=1, repairs=False).certificate
    checked = certificate and slotproof.verify(json.loads(json.dumps(certificate))).to_dict()
    print(json.dumps({"kind": certificate and certificate["proof"]["kind"], **(checked or {})}))
