"""How many UEs fit, and what lower latency costs."""

from typing import Unpack

from slotproof.api.options import Options, searcher, spec_of, unless_interrupted
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.planning import capacity as filling
from slotproof.solver.planning import tradeoff as trading
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.specs.load import Source
from slotproof.specs.spec import terrestrial
from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, at, shown


def capacity(*sources: Source, **options: Unpack[Options]) -> Capacity:
    """How many UEs of this flow fit? With several flows, `flow` names it."""
    spec = terrestrial(spec_of([*sources, {"maximize": "UEs"}], options), judged=True).searched()
    if len(spec.flows) > 1 and options.get("flow") is None:
        raise InputError(f"--flow: say whose UEs are counted. Allowed: {', '.join(shown(x.name) for x in spec.flows)}.")
    engine = searcher("capacity", [spec], options)
    return unless_interrupted(filling.capacity(spec, engine), engine)


def tradeoff(*sources: Source, against: str, **options: Unpack[Options]) -> Tradeoff:
    """What does lower latency cost? `against` is dl-share, ul-share, dl-throughput, ul-throughput or period."""
    with at("the options", "--against"):
        what = units.choice(against, AGAINST)
    spec = terrestrial(spec_of(sources, options)).searched()
    engine = searcher(f"tradeoff {what}", [spec], options)
    return unless_interrupted(trading.tradeoff(spec, what, engine), engine)
