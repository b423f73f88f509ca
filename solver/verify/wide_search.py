"""Whether any configuration keeps a few rules, over domains too wide to try value by value."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from slotproof.constraints.plain_search import ORDER, PlainSearch
from slotproof.constraints.registry import rules_for
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.variables.domains import listed_frames
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS, Space
from slotproof.solver.verify.spans import UNSURE, Hidden, between
from slotproof.specs.spec import Spec

_FRAME = ORDER.index(COUNT_KEYS[0])
_AFTER_FRAME = _FRAME + len(COUNT_KEYS)
# A search that never looks at these parts of its mode has answered for all modes that differ only in them.
_MAY_NOT_MATTER = (("range", "scs_khz", "times", "access"), ("access",))


class _Box(NamedTuple):
    """Some frames: every combination of these slot counts, each in rising order."""

    period_slots: Sequence[int]
    dl_slots: Sequence[int]
    ul_slots: Sequence[int]


class _FrameHalving(PlainSearch):
    """Rules out whole boxes of frames, and halves a box of which it cannot tell."""

    def can_continue(self, values: Values, level: int) -> bool:
        if level != _FRAME:
            return super().can_continue(values, level)
        whole = _Box(*(sorted(self.distinct(key)) for key in COUNT_KEYS))
        return any(self.solvable(frame, _AFTER_FRAME) for frame in self._frames(values, whole))

    def _frames(self, values: Values, box: _Box) -> Iterator[Values]:
        """Those of a box that break no rule so far."""
        free = COUNT_KEYS[:2] if self.ul_follows else COUNT_KEYS
        widest = max(free, key=lambda key: len(getattr(box, key)))
        counts = getattr(box, widest)
        if len(counts) == 1:
            for with_period in self.extend(values, "period_slots", box.period_slots):
                for with_dl in self.extend(with_period, "dl_slots", box.dl_slots):
                    yield from self.extend(with_dl, "ul_slots", box.ul_slots)
        elif not self._ruled_out(values, box):
            middle = len(counts) // 2
            for half in (counts[:middle], counts[middle:]):
                yield from self._frames(values, box._replace(**{widest: half}))

    def _ruled_out(self, values: Values, box: _Box) -> bool:
        self.spend_a_try()
        (shortest, longest), (least_dl, most_dl), (least_ul, most_ul) = ((each[0], each[-1]) for each in box)
        if self.ul_follows:
            most_dl = min(most_dl, longest - values["specials"] - least_ul)
            least_ul = max(least_ul, shortest - values["specials"] - most_dl)
            most_ul = min(most_ul, longest - values["specials"] - least_dl)
            if least_dl > most_dl or least_ul > most_ul:
                return True
        spans = (between(shortest, longest), between(least_dl, most_dl), between(least_ul, most_ul))
        return self._some_rule_fails({**values, **dict(zip(COUNT_KEYS, spans)), **self._later})

    @cached_property
    def _later(self) -> Values:
        """The variables that are set after the frame, each as a span of its whole domain."""
        return {name: between(min(self.domains[name]), max(self.domains[name])) for name in ORDER[_AFTER_FRAME:]}

    def _some_rule_fails(self, known: dict[str, Any]) -> bool:
        for level in range(_FRAME, len(ORDER)):
            for name in self.derived[level]:
                known[name] = Hidden()
                with suppress(*UNSURE):
                    known[name] = self.value_of(name, known)
            for check in self.checks[level]:
                with suppress(*UNSURE):
                    if not check.holds(*[known[name] for name in check.variables]):
                        return True
        return False


def _with(scope: Scope, fields: tuple[str, ...], stand_in: Any) -> Scope:
    return replace(scope, mode=replace(scope.mode, **dict.fromkeys(fields, stand_in)))


class WideSearch:
    """For the variants of one spec, which differ in their `cell` alone."""

    def __init__(self) -> None:
        self._answers: dict[Hashable, bool] = {}
        self._tries = 0.0

    def solvable(self, spec: Spec, names: Collection[str], tries: float) -> bool:
        """Raises `OutOfTries` if that many cannot tell."""
        self._tries = tries
        for scope in spec.scopes():
            rules = [rule for rule in rules_for(scope, spec.ignore_rules) if rule.name in names]
            # A rule with no variable is about the mode itself, so that no view would do.
            if not all(rule.holds(scope) for rule in rules if not rule.variables):
                continue
            if self._in_scope(spec.space, scope, [rule for rule in rules if rule.variables]):
                return True
        return False

    def _in_scope(self, space: Space, scope: Scope, rules: list[Rule]) -> bool:
        for hidden in _MAY_NOT_MATTER:
            try:
                return self._search(space, scope, rules, hidden)
            except UNSURE:
                continue
        return self._search(space, scope, rules, ())

    def _search(self, space: Space, scope: Scope, rules: list[Rule], hidden: tuple[str, ...]) -> bool:
        search = _FrameHalving(space, scope, rules, view=_with(scope, hidden, Hidden()))
        if not search.possible:
            return False
        visible = _with(scope, hidden, None)
        domains = tuple(tuple(search.domains[name]) for name in ORDER if name in search.read)
        question = (visible, tuple(rules), domains, tuple(listed_frames(space, scope) or ()))
        if question not in self._answers:
            search.tries = self._tries
            try:
                self._answers[question] = search.solvable()
            finally:
                self._tries = search.tries
        return self._answers[question]
