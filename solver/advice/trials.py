"""The configurations that some levers reach from a file's own, and which of them keep the rules."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

from slotproof.constraints.registry import rules_for
from slotproof.constraints.rules.oai import computed_sr_period
from slotproof.constraints.rules.rule import Rule
from slotproof.constraints.rules.stacks import first_occasion
from slotproof.constraints.variables.derived import cell_of, with_derived
from slotproof.constraints.variables.domains import domains, listed_frames
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.constraints.variables.space import COUNT_KEYS, FRAME_KEYS
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.frame import FIRST_SPECIAL, Special
from slotproof.model.radio.guard import idle_symbols
from slotproof.model.radio.throughput import counts_of
from slotproof.solver.advice.levers import FIRST_GRANT, FRAME, LEAD, Lever, Setting
from slotproof.solver.advice.rewrite import as_stated, setup_of
from slotproof.specs.spec import Spec

# For each lever that is moved, the number of its setting.
Moves = Mapping[str, int]
_KNOBS = ("pucch_start", "pucch_symbols", "pdcch_symbols", "k2", "lead_slots")
_NARROWED = {"period": "sr_period", "offset": "sr_offset", **{name: name for name in _KNOBS}}
# The variables that differ within a group.
_OF_ONE_SPLIT = ("special", "s_uplink")


class Shape(NamedTuple):
    """Special slots that carry the same channels, and so share a timetable."""

    specials: tuple[Special, ...]
    # In any frame, each of them is no faster than one of these.
    fastest: tuple[Special, ...]


class Group(NamedTuple):
    """Configurations that differ only in the special slot's split."""

    moves: Moves
    scope: Scope
    values: Values
    shape: Shape

    @property
    def timing(self) -> Hashable:
        """Groups that share it give a small packet the same latency at the same lead."""
        moves = tuple(pair for pair in self.moves.items() if pair[0] not in (LEAD, FIRST_GRANT))
        return moves, self.scope.mode.written, *(self.values[key] for key in COUNT_KEYS), self.shape.specials

    def cell(self, special: Special) -> Cell:
        return cell_of(self.scope, {**self.values, "special": special})


class Trial(NamedTuple):
    group: Group
    cell: Cell


class _Checker:
    """The rules of one scope that some variables decide. Each is asked once for what it can tell apart."""

    def __init__(self, scope: Scope, rules: Sequence[Rule], allowed: Mapping[str, Collection[int]]) -> None:
        self.scope, self._rules, self._allowed = scope, rules, allowed
        self._answers: list[dict[Hashable, bool]] = [{} for _ in rules]
        self._within = cache(self._tests_within)

    def _tests_within(self, names: tuple[str, ...]) -> list[tuple[Rule, Callable[[Values], Any], dict[Hashable, bool]]]:
        pairs = (pair for pair in zip(self._rules, self._answers) if pair[0].variables)
        return [(rule, itemgetter(*rule.variables), known) for rule, known in pairs if {*rule.variables} <= {*names}]

    @cached_property
    def possible(self) -> bool:
        return all(rule.check(self.scope, {}) for rule in self._rules if not rule.variables)

    def holds(self, values: Values) -> bool:
        """As far as these values can show."""
        for rule, key_of, known in self._within(tuple(values)):
            if (answer := known.get(key := key_of(values))) is None:
                answer = known[key] = rule.check(self.scope, values)
            if not answer:
                return False
        return all(values[name] in own for name, own in self._allowed.items() if name in values)


class Trials:
    def __init__(self, spec: Spec, own: Cell, levers: Sequence[Lever]) -> None:
        self.spec, self.own, self._stated = spec, own, as_stated(spec, setup_of(spec))
        self._searched = spec.searched()
        self._checker, self._scopes = cache(self._checker_of), cache(self._scopes_with)
        self._framings = cache(self._framings_of)
        later = {key for key, entry in spec.origins.items() if entry.source != "gnb" and entry.value is not None}
        self._allowed = {
            name: set(spec.space.numbers(key, own.mode.scs_khz))
            for name, key in _NARROWED.items()
            if f"cell.{key}" in later
        }
        narrowed = [lever._replace(settings=tuple(filter(self._may_hold, lever.settings))) for lever in levers]
        self.levers = {lever.name: lever for lever in narrowed if lever.settings}
        leads = (setting.get("lead_slots", own.lead_slots) for lever in narrowed for setting in lever.settings)
        self.least_lead: int = min([own.lead_slots, *leads])

    def _checker_of(self, scope: Scope) -> _Checker:
        return _Checker(scope, rules_for(scope, self.spec.ignore_rules), self._allowed)

    def _may_hold(self, setting: Setting) -> bool:
        """Whatever the other levers do."""
        return self._checker(self._scopes(False, _fixed_part(setting))[0]).holds(setting)

    def _scopes_with(self, any_frame: bool, fixed: tuple[tuple[str, Any], ...]) -> list[Scope]:
        def fields(section: str) -> dict[str, Any]:
            return {key.partition(".")[2]: value for key, value in fixed if key.startswith(section)}

        # What the search leaves open in the stack, the writer sets.
        stack = replace(replace(self._searched.stack, min_k1=self._stated.stack.min_k1), **fields("stack."))
        spec = replace(self._stated, stack=stack, link=replace(self._stated.link, **fields("link.")))
        if any_frame:
            spec = spec.with_cell(**{key: self._searched.space.stated.get(key) for key in FRAME_KEYS})
        return spec.scopes()

    def _shapes(self, scope: Scope) -> list[Shape]:
        mode, traffic, pdcch_symbols = scope.mode, self.spec.traffic, self.own.pdcch_symbols
        size = traffic.bytes if traffic.isolated else 1 << 60
        # With blocks that fail or a UE that sleeps, a larger block need not be a faster one.
        larger_is_faster = not (mode.errs("RTT") or mode.drx)
        alike: dict[Hashable, dict[Special, tuple[int, ...]]] = {}
        for special in domains(self._searched.space, scope)["special"]:
            if not self._checker(scope).holds(
                with_derived(scope, {"special": special, "pdcch_symbols": pdcch_symbols})
            ):
                continue
            uses = mode.uses(special, pdcch_symbols)[FIRST_SPECIAL:][: len(special)]
            sizes = tuple(min(n, size) for use in uses for n in (use.dl_bytes, use.ul_bytes, use.initial_bytes))
            channels = [(x.pdcch, x.pucch_from < SYMBOLS, self.own.pucch_start >= x.pucch_from) for x in uses]
            key = (*channels, tuple(map(bool, sizes)) if larger_is_faster else sizes, idle_symbols(mode) and special)
            alike.setdefault(key, {})[special] = (*sizes, *(-use.pdsch_end for use in uses))
        return [Shape(tuple(merits), _unbeaten(merits)) for merits in alike.values()]

    def _frames(self, scope: Scope, specials: int) -> Iterator[tuple[int, ...]]:
        if written := scope.mode.written:
            yield from [written.counts] * written.takes(specials)
            return
        allowed, listed = domains(self._searched.space, scope), listed_frames(self._searched.space, scope)
        for length in allowed["period_slots"]:
            if length <= scope.mode.slots_per_frame and self._checker(scope).holds({"period_slots": length}):
                counts = ((length, dl_slots, length - specials - dl_slots) for dl_slots in range(length - specials + 1))
                inside = (x for x in counts if x[1] in allowed["dl_slots"] and x[2] in allowed["ul_slots"])
                yield from (each for each in inside if listed is None or each in listed)

    def _framings_of(self, scope: Scope, any_frame: bool) -> Sequence[tuple[Values, Shape]]:
        """Each frame that may be valid, with what follows from it whatever the knobs are."""
        own, checker, found = self.own, self._checker(scope), []
        if any_frame:
            shapes, frames = self._shapes(scope), cache(lambda specials: list(self._frames(scope, specials)))
            pairs = [(counts, shape) for shape in shapes for counts in frames(len(shape.specials[0]))]
        else:
            pairs = [(counts_of(own.mode, own.pattern), Shape((own.special,), (own.special,)))]
        for counts, shape in pairs if checker.possible else ():
            symbols = {"special": shape.specials[0], "pucch_start": own.pucch_start, "pdcch_symbols": own.pdcch_symbols}
            values = with_derived(scope, symbols | dict(zip(COUNT_KEYS, counts)))
            place = (scope, values["period_slots"], values["usable"])
            values["offset"] = first_occasion(*place)
            values |= {"period": computed_sr_period(*place)} if scope.mode.stack.name == "oai" else {}
            if checker.holds(shared := {name: x for name, x in values.items() if name not in _OF_ONE_SPLIT}):
                found.append((shared, shape))
        return found

    def _knobs(self, moves: Moves) -> tuple[dict[str, Any], tuple[tuple[str, Any], ...]]:
        setting = {
            key: value for name, index in moves.items() for key, value in self.levers[name].settings[index].items()
        }
        knobs = {name: setting.get(name, getattr(self.own, name)) for name in (*_KNOBS, "period")}
        return knobs, _fixed_part(setting)

    def groups(self, names: Sequence[str], held: Moves | None = None) -> Iterator[Group]:
        """Each of these levers moved, and no other but those that are `held` at one setting."""
        any_frame = FRAME.name in names
        for numbers in product(*(self.levers[name].searched for name in names)):
            moves = {**(held or {}), **dict(zip(names, numbers))}
            knobs, fixed = self._knobs(moves)
            # No rule reads this one, so its settings share their frames.
            ruled = tuple(pair for pair in fixed if pair[0] != "stack.inactivity_frames")
            for scope, alike in zip(self._scopes(any_frame, fixed), self._scopes(any_frame, ruled)):
                checker = self._checker(alike)
                for frame, shape in self._framings(alike, any_frame):
                    if checker.holds(values := {**knobs, **frame}):
                        yield Group(moves, scope, values, shape)

    def members(self, group: Group) -> Iterator[Trial]:
        """Not yet held against the rules on the special slot: `is_valid` does that."""
        trials = (Trial(group, group.cell(special)) for special in group.shape.specials)
        if FRAME.name not in group.moves:
            return trials
        return (
            each for each in trials if (each.cell.pattern, each.cell.special) != (self.own.pattern, self.own.special)
        )

    def is_valid(self, trial: Trial) -> bool:
        scope = trial.group.scope
        return self._checker(scope).holds(with_derived(scope, {**trial.group.values, "special": trial.cell.special}))

    def moved(self, trial: Trial, moves: Moves) -> Trial:
        """With other settings, and its own frame if that is among the levers. It may break any rule."""
        knobs, fixed = self._knobs(moves)
        framed = trial.cell if FRAME.name in moves else self.own
        scopes = self._scopes(FRAME.name in moves, fixed)
        scope = next(each for each in scopes if each.mode.written == framed.mode.written)
        knobs |= {"period": framed.period} if scope.mode.stack.name == "oai" else {}
        values = {**knobs, **dict(zip(COUNT_KEYS, counts_of(framed.mode, framed.pattern))), "offset": framed.offset}
        group = Group(moves, scope, values, Shape((framed.special,), (framed.special,)))
        return Trial(group, group.cell(framed.special))


def _fixed_part(setting: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple(sorted((key, value) for key, value in setting.items() if "." in key))


def _unbeaten(merits: Mapping[Special, tuple[int, ...]]) -> tuple[Special, ...]:
    """Those that no other equals or beats in every respect. Of equals, one stays."""
    kept: list[Special] = []
    for special in sorted(merits, key=lambda each: merits[each], reverse=True):
        if not any(all(ours >= theirs for ours, theirs in zip(merits[other], merits[special])) for other in kept):
            kept.append(special)
    return tuple(kept)
