"""CP-SAT's enumeration, in small blocks. The valid set is their product, and is never built.

A rule joins every block that holds all the variables it declares, so a new rule needs no code here.
One that fits no block (a share of the symbols, say) is in `spanning` or `on_occasions`, and is applied as a mask.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from slotproof.constraints.registry import rules_for
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.derived import PRIMARY, encode_derived
from slotproof.constraints.variables.domains import domains, listed_frames
from slotproof.constraints.variables.encoder import Encoder, Term
from slotproof.constraints.variables.scope import Scope
from slotproof.model.arrays import Ints, joined, take
from slotproof.model.radio.frame import Special
from slotproof.specs.spec import Spec

AIR = {"special", "pdcch_symbols", "specials", "s_pdcch", "s_pdsch", "s_pusch", "s_uplink"}
FRAME = {"period_slots", "dl_slots", "ul_slots", "specials", "s_pdsch", "s_pusch"}
PUCCH = {"pucch_start", "pucch_symbols"}
K2 = {"pdcch_symbols", "k2"}
LEAD = {"lead_slots"}
PERIOD = {"period_slots", "usable", "period", "step"}
REMAINDER = PERIOD | {"remainder"}
OFFSET = PERIOD | {"offset"}
_BLOCKS = (AIR, FRAME, PUCCH, K2, LEAD, REMAINDER, OFFSET)
ON_OCCASIONS = {"period_slots", "ul_slots", "s_uplink", "period", "step", "remainder"}
_FEW_COUNTS = 4


def _fits(rule: Rule, blocks: Iterable[set[str]]) -> bool:
    return any(set(rule.variables) <= block for block in blocks)


class Frames(NamedTuple):
    period_slots: Ints
    dl_slots: Ints
    ul_slots: Ints


class Pucchs(NamedTuple):
    start: Ints
    symbols: Ints


class Remainders(NamedTuple):
    """For a count of usable slots and a period: valid remainders of the offset, from `first` to `last`."""

    usable: Ints
    period: Ints
    first: Ints
    last: Ints


@dataclass(frozen=True)
class Blocks:
    """Its fields are all that it reads, so two specs that differ in anything else can share one."""

    scope: Scope
    # For each variable, in the order of `PRIMARY`.
    values: tuple[tuple[Any, ...], ...]
    listed_frames: tuple[tuple[int, int, int], ...] | None
    ignored: frozenset[str]

    @cached_property
    def _hash(self) -> int:
        return hash((self.scope, self.values))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def untimed(self) -> "Blocks":
        """For all but k2 and the lead, so that repairs of the hardware share it. Reading a time there is an error."""
        no_times: Any = None
        return _first_equal(replace(self, scope=replace(self.scope, mode=replace(self.scope.mode, times=no_times))))

    @cached_property
    def domains(self) -> dict[str, tuple[Any, ...]]:
        return dict(zip(PRIMARY, self.values))

    @property
    def specials(self) -> tuple[Special, ...]:
        return self.domains["special"]

    @cached_property
    def rules(self) -> list[Rule]:
        return rules_for(self.scope, self.ignored)

    @cached_property
    def spanning(self) -> list[Rule]:
        """The rules that fit no block, and mask pairs of a frame and a symbol setting."""
        fitted = (*_BLOCKS, ON_OCCASIONS)
        on_frames = [rule for rule in self.rules if set(rule.variables) <= AIR | FRAME | K2]
        if stray := [x.name for x in self.rules if x not in on_frames and not _fits(x, fitted)]:
            raise NotImplementedError(f"{stray} join blocks that no mask covers")
        return [rule for rule in on_frames if not _fits(rule, _BLOCKS)]

    @cached_property
    def on_occasions(self) -> list[Rule]:
        """Those that mask classes of occasions. Their predicates take arrays."""
        return [rule for rule in self.rules if _fits(rule, [ON_OCCASIONS]) and not _fits(rule, (*_BLOCKS, AIR | FRAME))]

    def _within(self, names: Iterable[str]) -> list[Rule]:
        known = set(names)
        return [rule for rule in self.rules if set(rule.variables) <= known]

    def _list(
        self, block: set[str], given: Mapping[str, Sequence[int]], extreme: tuple[str, int] | None = None
    ) -> Ints:
        """Every solution over `given`. With `extreme`, only those where a step of that variable breaks a rule."""
        if not all(map(len, given.values())):
            return np.zeros((0, len(given)), dtype=np.int64)
        m, rules = Encoder(self.specials), self._within(block)
        terms: dict[str, Term] = {name: m.variable(values) for name, values in given.items()}
        needed = {name for rule in rules for name in rule.variables}
        encode_derived(m, self.scope, terms, needed | ({"step"} if "remainder" in terms else set()))
        for rule in rules:
            m.require(rule.literal(m, self.scope, terms))
        if "remainder" in terms:
            m.require(m.at_most(terms["remainder"] + 1, terms["step"]))
        if self.listed_frames is not None and "ul_slots" in terms:
            m.allow([terms[name] for name in ("period_slots", "dl_slots", "ul_slots")], self.listed_frames)
        if extreme:
            name, step = extreme
            moved = terms | {name: terms[name] + step}
            holds = (rule.literal(m, self.scope, moved) for rule in rules if name in rule.variables)
            last = given[name][-1 if step > 0 else 0]
            m.require(m.any_of(m.equal(terms[name], last), m.negated(m.all_of(*holds))))
        free = [column for column, values in enumerate(given.values()) if len(values) > 1]
        rows = m.solutions([terms[name] for name, values in given.items() if len(values) > 1])
        found = np.tile(np.array([values[0] for values in given.values()], dtype=np.int64), (len(rows), 1))
        found[:, free] = np.array(rows, dtype=np.int64).reshape(len(rows), len(free))
        return found

    def _own(self, *names: str) -> dict[str, Sequence[int]]:
        return {name: self.domains[name] for name in names}

    @cached_property
    def possible(self) -> bool:
        """Whether the rules with no variable hold, and no domain is empty."""
        return all(rule.check(self.scope, {}) for rule in self._within(())) and all(map(len, self.domains.values()))

    @cached_property
    def air(self) -> list[tuple[int, int]]:
        """Pairs of an index into `specials`, and pdcch_symbols."""
        rows = self._list(AIR, {"special": range(len(self.specials))} | self._own("pdcch_symbols"))
        return [(special, pdcch_symbols) for special, pdcch_symbols in rows.tolist()]

    @cached_property
    def pucch(self) -> Pucchs:
        return Pucchs(*self._list(PUCCH, self._own("pucch_start", "pucch_symbols")).T)

    @cached_property
    def k2s(self) -> dict[int, tuple[int, ...]]:
        """For each value of pdcch_symbols."""
        pdcch, k2 = self._list(K2, self._own("pdcch_symbols", "k2")).T
        return {symbols: tuple(k2[pdcch == symbols].tolist()) for symbols in self.domains["pdcch_symbols"]}

    @cached_property
    def _listed_alone(self) -> dict[str, list[int]]:
        return {}

    def _alone(self, name: str) -> list[int]:
        if name not in self._listed_alone:
            self._listed_alone[name] = self._list({name}, self._own(name)).ravel().tolist()
        return self._listed_alone[name]

    @cached_property
    def leads(self) -> list[int]:
        return self._alone("lead_slots")

    @cached_property
    def frame_lengths(self) -> list[int]:
        return self.untimed._alone("period_slots")

    @cached_property
    def periods(self) -> list[int]:
        return self.untimed._alone("period")

    def frames(self, lengths: Sequence[int], specials: int, s_pdsch: int, s_pusch: int) -> Frames:
        """Those that are valid with what the special slot carries."""
        most = max(lengths) if not self.scope.mode.written else 1 << 20
        counts = {name: [n for n in self.domains[name] if n <= most] for name in ("dl_slots", "ul_slots")}
        carried = {"specials": (specials,), "s_pdsch": (s_pdsch,), "s_pusch": (s_pusch,)}
        rows = self._list(FRAME, {"period_slots": lengths} | counts | carried)
        return Frames(*rows.T[: len(Frames._fields)])

    def _one_sided(self, block: set[str], name: str) -> bool:
        return all(rule.bounds == name for rule in self._within(block) if name in rule.variables)

    def remainders(self, length: int, usable: Sequence[int], periods: Sequence[int]) -> Remainders:
        """Sorted by period. `periods` are some of the valid ones."""
        # Only in a searched frame are the usable slots one run, so that the lemma bounds the remainder.
        interval = self._one_sided(REMAINDER, "remainder") and not self.scope.mode.written
        on_period = [rule for rule in self._within(REMAINDER) if "period" in rule.variables]
        by_step = interval and all(rule.variables == ("period",) for rule in on_period)
        # Over the same counts, frames of all lengths give CP-SAT the same model, which it solves once.
        counts = (
            range(max(*self._alone("period_slots"), *usable) + 1) if by_step and len(usable) > _FEW_COUNTS else usable
        )
        parts = []
        for step in sorted({math.gcd(length, period) for period in periods}):
            alike = [period for period in periods if math.gcd(length, period) == step]
            # If no rule can tell valid periods with one step apart, the first stands for all.
            listed = alike[:1] if by_step else alike
            given = {"period_slots": (length,), "usable": counts, "period": listed, "remainder": range(step)}
            rows = self._list(REMAINDER, given, ("remainder", -1) if interval else None)
            _, own_usable, period, first = (rows if counts is usable else rows[np.isin(rows[:, 1], usable)]).T
            last = np.full(len(first), step - 1) if interval else first
            each = [np.full(len(first), one) for one in alike] if by_step else [period]
            parts += [Remainders(own_usable, own_period, first, last) for own_period in each]
        found = joined(Remainders, parts)
        return take(found, np.argsort(found.period, kind="stable"))

    def offsets(self, length: int, usable: Sequence[int], periods: Sequence[int]) -> dict[tuple[int | None, int], Ints]:
        """The allowed offsets for each (usable, period). `usable` is None where it makes no difference."""
        stated = np.array(self.domains["offset"], dtype=np.int64)
        reading = [rule for rule in self._within(OFFSET) if "offset" in rule.variables]
        if all(rule.bounds == "offset" and set(rule.variables) <= {"period", "offset"} for rule in reading):
            given = {"period": periods, "offset": range(stated[0], stated[-1] + 1)}
            rows = self._list({"period", "offset"}, given, ("offset", 1))
            return {(None, period): stated[stated <= last] for period, last in rows.tolist()}
        given = {"period_slots": (length,), "usable": usable, "period": periods} | self._own("offset")
        _, own_usable, own_period, offset = self._list(OFFSET, given).T
        return {(u, p): offset[(own_usable == u) & (own_period == p)] for u, p in product(usable, periods)}


@lru_cache(maxsize=256)
def _first_equal(blocks: Blocks) -> Blocks:
    """The one that already holds CP-SAT's answers."""
    return blocks


@lru_cache(maxsize=64)
def blocks_of(spec: Spec, scope: Scope) -> Blocks:
    allowed, frames = domains(spec.space, scope), listed_frames(spec.space, scope)
    values = tuple(tuple(allowed[name]) for name in PRIMARY)
    return _first_equal(Blocks(scope, values, None if frames is None else tuple(frames), frozenset(spec.ignore_rules)))
