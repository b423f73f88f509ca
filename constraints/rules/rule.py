"""What a rule is, and the registry of them.

A rule's variables are the parameters of its plain predicate after the first, which is the `Scope`.
Its encoding takes the encoder, the scope and the same variables, and returns a literal.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values, parameters
from slotproof.model.radio.frame import Special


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
    # All that it sees of a special slot and a PDCCH length, where that is much less than they say.
    sees: Callable[[Scope, Special, int], Hashable] | None = None

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return parameters(self.holds)

    def check(self, scope: Scope, values: Values) -> bool:
        return self.holds(scope, *[values[name] for name in self.variables])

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
    sees: Callable[[Scope, Special, int], Hashable] | None = None,
) -> Callable[[Callable[..., Lit]], Callable[..., Lit]]:
    """Register the decorated encoding beside its predicate."""

    def register(encode: Callable[..., Lit]) -> Callable[..., Lit]:
        REGISTRY.append(Rule(name, kind, says, source, holds, encode, why, applies, tuple(keys), bounds, sees))
        return encode

    return register


def mode_rule(name: str, *, holds: Callable[[Scope], bool], **facts: Any) -> None:
    """A rule with no variable: within a scope, its literal is a constant."""
    rule(name, holds=holds, **facts)(lambda encoder, scope: holds(scope))


def listed(values: Iterable[object]) -> str:
    """As in "1, 2 or 4"."""
    texts = [str(value) for value in values]
    if len(texts) < 2:
        return texts[0] if texts else "nothing"
    return f"{', '.join(texts[:-1])} or {texts[-1]}"
