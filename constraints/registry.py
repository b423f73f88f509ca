"""All rules, in the order in which they are shown and tried."""

from collections.abc import Collection
from importlib import import_module

from slotproof.constraints.rules.rule import REGISTRY, Rule
from slotproof.constraints.variables.scope import Scope

_OF_STACKS = ("stacks", "srsran", "srsran_signals", "oai", "oai.broadcast", "commercial")
for _module in ("frame", "ssb", "uplink", "sr_capacity", "shares", "throughput", *_OF_STACKS):
    import_module(f"slotproof.constraints.rules.{_module}")

# A rule may come in parts, which share its name and its explanation.
RULES = {rule.name: rule for rule in REGISTRY}
# Without this one there is no frame to score.
ALWAYS = "slots-fit-period"


def rules_for(scope: Scope, ignored: Collection[str] = ()) -> list[Rule]:
    return [rule for rule in REGISTRY if rule.name not in ignored and rule.applies(scope)]
