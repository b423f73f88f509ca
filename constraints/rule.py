"""What a rule is, and the registry of them.

A rule's variables are the parameters of its plain predicate after the first, which is the `Scope`.
Its encoding takes the encoder, the scope and the same variables, and returns a literal.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from slotproof.constraints.encoder import Encoder, Lit, Term
from slotproof.constraints.standard import Band
from slotproof.model.frame import FDD, Pattern
from slotproof.model.site import Site
from slotproof.model.targets import Limit

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Scope:
    """What is constant while the variables of a rule vary."""

    site: Site
    bands: tuple[Band, ...] = ()
    limits: tuple[Limit, ...] = ()
    # How many splits each `special_slot` of the spec has, at most. A spec may not mix counts above 0.
    splits: int = 1

    @property
    def tdd(self) -> bool:
        return self.site.duplex == "tdd"

    @property
    def framed(self) -> bool:
        return self.site.duplex != "fdd"

    def pattern(self, period_slots: int, dl_slots: int, ul_slots: int) -> Pattern:
        if not self.framed:
            return FDD
        return self.site.written or Pattern.of_counts(period_slots, dl_slots, ul_slots)


def parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)[1:]


@dataclass(frozen=True)
class Rule:
    name: str
    kind: str
    says: str
    source: str
    holds: Callable[..., bool]
    encode: Callable[..., Lit]
    # Why some values break it, in their own numbers.
    why: Callable[[Scope, Values], str]
    applies: Callable[[Scope], bool]
    # The spec keys that it is about, to point at a file's lines.
    keys: tuple[str, ...] = ()
    # A variable that it bounds from one side only, so that the enumeration need not list its values.
    bounds: str = ""

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return parameters(self.holds)

    def check(self, scope: Scope, values: Values) -> bool:
        return self.holds(scope, *(values[name] for name in self.variables))

    def literal(self, encoder: Encoder, scope: Scope, terms: Mapping[str, Term]) -> Lit:
        return self.encode(encoder, scope, *(terms[name] for name in self.variables))


REGISTRY: list[Rule] = []


def rule(
    name: str,
    *,
    kind: str,
    says: str,
    source: str,
    holds: Callable[..., bool],
    why: Callable[[Scope, Values], str],
    applies: Callable[[Scope], bool] = lambda scope: True,
    keys: Iterable[str] = (),
    bounds: str = "",
) -> Callable[[Callable[..., Lit]], Callable[..., Lit]]:
    """Register the decorated encoding beside its predicate."""

    def register(encode: Callable[..., Lit]) -> Callable[..., Lit]:
        REGISTRY.append(Rule(name, kind, says, source, holds, encode, why, applies, tuple(keys), bounds))
        return encode

    return register


def site_rule(name: str, *, holds: Callable[[Scope], bool], **facts: Any) -> None:
    """A rule with no variable: within a scope, its literal is a constant."""
    rule(name, holds=holds, **facts)(lambda encoder, scope: holds(scope))


def listed(values: Iterable[object]) -> str:
    texts = [str(value) for value in values]
    return " or ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:]))) or "nothing"
