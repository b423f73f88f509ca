"""CP-SAT's enumeration, in small blocks. The valid set is their product, and is never built.

A rule joins every block that holds all the variables it declares, so a new rule needs no code here.
One that fits no block (a share of the symbols, say) is in `spanning`, and is applied as a mask.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from slotproof.constraints.registry import rules_for
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.derived import encode_derived
from slotproof.constraints.variables.domains import domains, listed_frames
from slotproof.constraints.variables.encoder import Encoder, Term
from slotproof.constraints.variables.scope import Scope
from slotproof.constraints.variables.space import Space
from slotproof.model.arrays import Ints

AIR = {"special", "pdcch_symbols", "specials", "s_pdcch", "s_pdsch", "s_pusch"}
FRAME = {"period_slots", "dl_slots", "ul_slots", "specials", "s_pdsch", "s_pusch"}
PUCCH = {"pucch_start", "pucch_symbols"}
K2 = {"pdcch_symbols", "k2"}
LEAD = {"lead_slots"}
PERIOD = {"period_slots", "usable", "period", "step"}
REMAINDER = PERIOD | {"remainder"}
OFFSET = PERIOD | {"offset"}
_BLOCKS = (AIR, FRAME, PUCCH, K2, LEAD, REMAINDER, OFFSET)


class Blocks:
    def __init__(self, space: Space, scope: Scope, ignored: Collection[str]) -> None:
        self.scope, self.domains = scope, domains(space, scope)
        self.rules = rules_for(scope, ignored)
        self.specials = tuple(self.domains["special"])
        self.spanning = [rule for rule in self.rules if not any(set(rule.variables) <= block for block in _BLOCKS)]
        if stray := [rule.name for rule in self.spanning if not set(rule.variables) <= AIR | FRAME | K2]:
            raise NotImplementedError(f"{stray} join blocks that no mask covers")
        self._frames = listed_frames(space, scope)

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
        if self._frames is not None and "ul_slots" in terms:
            m.allow([terms[name] for name in ("period_slots", "dl_slots", "ul_slots")], self._frames)
        if extreme:
            name, step = extreme
            moved = terms | {name: terms[name] + step}
            holds = (rule.literal(m, self.scope, moved) for rule in rules if name in rule.variables)
            last = given[name][-1 if step > 0 else 0]
            m.require(m.any_of(m.equal(terms[name], last), m.negated(m.all_of(*holds))))
        rows = m.solutions([terms[name] for name in given])
        return np.array(rows, dtype=np.int64).reshape(len(rows), len(given))

    def _own(self, *names: str) -> dict[str, Sequence[int]]:
        return {name: self.domains[name] for name in names}

    @cached_property
    def possible(self) -> bool:
        """Whether the rules with no variable hold, and no domain is empty."""
        return all(rule.check(self.scope, {}) for rule in self._within(())) and all(map(len, self.domains.values()))

    @cached_property
    def air(self) -> Ints:
        """Rows of (index into `specials`, pdcch_symbols)."""
        return self._list(AIR, {"special": range(len(self.specials))} | self._own("pdcch_symbols"))

    @cached_property
    def pucch(self) -> Ints:
        return self._list(PUCCH, self._own("pucch_start", "pucch_symbols"))

    @cached_property
    def k2(self) -> Ints:
        """Rows of (pdcch_symbols, k2)."""
        return self._list(K2, self._own("pdcch_symbols", "k2"))

    @cached_property
    def leads(self) -> Ints:
        return self._list(LEAD, self._own("lead_slots"))[:, 0]

    @cached_property
    def frame_lengths(self) -> list[int]:
        lengths: list[int] = self._list({"period_slots"}, self._own("period_slots"))[:, 0].tolist()
        return lengths

    @cached_property
    def periods(self) -> list[int]:
        periods: list[int] = self._list({"period"}, self._own("period"))[:, 0].tolist()
        return periods

    def frames(self, lengths: Sequence[int], specials: int, s_pdsch: int, s_pusch: int) -> Ints:
        """Rows of (period_slots, dl_slots, ul_slots), for what the special slot carries."""
        most = max(lengths) if not self.scope.mode.written else 1 << 20
        counts = {name: [n for n in self.domains[name] if n <= most] for name in ("dl_slots", "ul_slots")}
        carried = {"specials": (specials,), "s_pdsch": (s_pdsch,), "s_pusch": (s_pusch,)}
        return self._list(FRAME, {"period_slots": lengths} | counts | carried)[:, :3]

    def _one_sided(self, block: set[str], name: str) -> bool:
        return all(rule.bounds == name for rule in self._within(block) if name in rule.variables)

    def remainders(self, length: int, usable: Sequence[int], periods: Sequence[int]) -> Ints:
        """Rows of (usable, period, first remainder, last remainder), by period."""
        # Only in a searched frame are the usable slots one run, so that the lemma bounds the remainder.
        interval = self._one_sided(REMAINDER, "remainder") and not self.scope.mode.written
        rows = [np.zeros((0, 4), dtype=np.int64)]
        for step in sorted({math.gcd(length, period) for period in periods}):
            alike = [period for period in periods if math.gcd(length, period) == step]
            given = {"period_slots": (length,), "usable": usable, "period": alike, "remainder": range(step)}
            found = self._list(REMAINDER, given, ("remainder", -1) if interval else None)
            rows.append(np.column_stack([found[:, 1:], np.full(len(found), step - 1) if interval else found[:, 3]]))
        runs = np.concatenate(rows)
        return runs[np.argsort(runs[:, 1], kind="stable")]

    def offsets(self, length: int, usable: Sequence[int], periods: Sequence[int]) -> dict[tuple[int | None, int], Ints]:
        """The allowed offsets for each (usable, period). `usable` is None where it makes no difference."""
        stated = np.array(self.domains["offset"], dtype=np.int64)
        reading = [rule for rule in self._within(OFFSET) if "offset" in rule.variables]
        if all(rule.bounds == "offset" and set(rule.variables) <= {"period", "offset"} for rule in reading):
            given = {"period": periods, "offset": range(stated[0], stated[-1] + 1)}
            rows = self._list({"period", "offset"}, given, ("offset", 1))
            return {(None, period): stated[stated <= last] for period, last in rows.tolist()}
        rows = self._list(
            OFFSET, {"period_slots": (length,), "usable": usable, "period": periods} | self._own("offset")
        )
        return {(u, p): rows[(rows[:, 1] == u) & (rows[:, 2] == p), 3] for u, p in product(usable, periods)}
