"""`advise`: what to change in a gNB file."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from slotproof.constraints.variables.space import COUNT_KEYS, Space
from slotproof.model.radio.cell import Cell
from slotproof.model.targets import Metric
from slotproof.solver.advice.choose import Choice, Chooser
from slotproof.solver.advice.levers import MENDING, STACKS_WITH_LEVERS, levers_of
from slotproof.solver.advice.rewrite import as_stated, rewrite, setup_of, tied_change
from slotproof.solver.advice.trials import Trials
from slotproof.solver.answers.answer import Answer
from slotproof.solver.answers.table import Table
from slotproof.solver.explain.assumptions import assumptions, no_bler_note
from slotproof.solver.run.engine import Engine
from slotproof.solver.shown import Brief
from slotproof.solver.single.complete import Completed, complete
from slotproof.solver.single.rows import Row, finite
from slotproof.specs.gnb.changes import Changes, key_paths
from slotproof.specs.gnb.setup import Setup
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

if TYPE_CHECKING:
    import pandas

_PING, _PING_BYTES = Metric("RTT", "mean"), 84
PING_SIZE = (
    f"All figures are for a ping of {_PING_BYTES} B. Other commands assume a smaller packet, which may be faster: "
    f'add "{_PING_BYTES} B" there to get these figures.'
)
_SHORTLIST = (
    "Queued traffic is sampled, and only the settings that are fastest for isolated packets were simulated. "
    "A better setting, or a smaller set of levers, may exist."
)
_COLUMNS = ("set", "lever", "risk", "key", "before", "after", "objective_ms", "ul_mbps", "dl_mbps", "warnings")


@dataclass(frozen=True)
class Edit(Brief):
    lever: str
    # In the file's own names and units, each key's value before and after. None: not stated.
    keys: Mapping[str, tuple[Any, Any]]
    objective_ms: float | None
    throughput_mbps: Mapping[str, float]
    # low, real-time or licence.
    risk: str
    warnings: tuple[str, ...]
    # Each key's whole path in the file.
    _paths: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "lever": self.lever,
            "keys": {key: list(pair) for key, pair in self.keys.items()},
            "objective_ms": self.objective_ms,
            "throughput_mbps": dict(self.throughput_mbps),
            "risk": self.risk,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class Fewest:
    """The figures of each edit are those of all of them together."""

    edits: tuple[Edit, ...]
    after: Row

    def to_dict(self) -> dict[str, Any]:
        return {"edits": [edit.to_dict() for edit in self.edits], "after": self.after.to_dict()}


@dataclass(frozen=True, kw_only=True)
class Advice(Answer):
    status: str
    method: str
    objective: str
    # Of the file as it is.
    objective_ms: float | None
    before: Row
    broken_rules: tuple[str, ...]
    # The best setting of each lever alone, the greatest gain first.
    edits: tuple[Edit, ...]
    fewest: Fewest | None
    # Where nothing meets the requirements: the changes that came nearest.
    closest: Fewest | None = None
    _levers: tuple[str, ...] = field(repr=False, compare=False)
    # The notes on what is wrong with the file as it is.
    _faults: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def table(self) -> Table:
        """A row for each key of each edit."""
        sets = {"alone": self.edits, "fewest": self.fewest.edits if self.fewest else ()}
        rows = []
        for name, edit in ((name, edit) for name, edits in sets.items() for edit in edits):
            figures = (edit.objective_ms, *(edit.throughput_mbps[way] for way in ("UL", "DL")), " ".join(edit.warnings))
            rows += [(name, edit.lever, edit.risk, key, *pair, *figures) for key, pair in edit.keys.items()]
        return replace(Table._of([dict(zip(_COLUMNS, row)) for row in rows]), columns=_COLUMNS)

    def to_pandas(self) -> "pandas.DataFrame":
        return self.table.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "method": self.method,
            "objective": self.objective,
            "objective_ms": self.objective_ms,
            "before": self.before.to_dict(),
            "broken_rules": list(self.broken_rules),
            "edits": [edit.to_dict() for edit in self.edits],
            "fewest": self.fewest and self.fewest.to_dict(),
            "closest": self.closest and self.closest.to_dict(),
        } | self._context()


def _with_objective(spec: Spec) -> Spec:
    if spec.objective:
        return spec
    traffic = spec.traffic
    unsized = traffic.size is None and traffic.isolated
    return replace(spec, objective=_PING, traffic=replace(traffic, size=_PING_BYTES) if unsized else traffic)


def _allows(setup: Setup, own: Cell, key: str, stated: Any) -> bool:
    section, _, name = key.partition(".")
    if section != "cell":
        return section != "stack" or stated == setup.layer.get(key)
    values = own.to_dict() | {"pattern": own.pattern, "special_slot": own.special}
    values |= dict(zip(COUNT_KEYS, own.pattern.counts)) | {"tti_symbols": own.mode.tti_symbols}
    return name not in values or values[name] in Space({name: stated}).numbers(name, own.mode.scs_khz)


def _own(spec: Spec) -> Completed:
    """The file's configuration. Later sources may narrow what is tried, but must leave the starting point."""
    if not spec.gnb:
        raise InputError("advise: give an srsRAN or OAI file. To search for a new cell, use `solve` or `optimize`.")
    path, stack = spec.gnb.documents[0].path, spec.gnb.stack
    if stack not in STACKS_WITH_LEVERS or not spec.gnb.searched:
        raise InputError(f"{path}: advise knows the keys of srsRAN and OAI files only. `optimize` searches this cell.")
    if tied := tied_change(spec):
        raise InputError(f"advise: {tied}")
    own = complete(as_stated(spec, spec.gnb))
    if not own.has_frame:
        why = " ".join(each.why for each in own.broken)
        raise InputError(f"{path}: its slots do not fit its TDD period, so there is no latency to improve. {why}")
    for key, entry in spec.origins.items():
        if entry.source != "gnb" and entry.value is not None and not _allows(spec.gnb, own.cell, key, entry.value):
            raise InputError(
                f"{entry.place}: advise starts from the file as it is, and this leaves out the file's own {key}. "
                "Allow that value too, or change it in the file first."
            )
    return own


def _edit(chooser: Chooser, choice: Choice, name: str, keys: Changes, warnings: list[str]) -> Edit:
    scorer = choice.scorer
    mbps = {way: round(scorer.simulator.capacity_mbps(way), 6) for way in ("UL", "DL")}
    risk, paths = chooser.trials.levers[name].risk, key_paths(setup_of(chooser.spec), choice.new.setup, keys)
    return Edit(name, keys, finite(scorer(chooser.objective)), mbps, risk, tuple(warnings), paths)


def _warnings(chooser: Chooser, choice: Choice) -> list[str]:
    """The writer's, and the cautions that the file did not have."""
    old = chooser.scorer(chooser.trials.own).cautions()
    return [*choice.new.warnings, *(f"Caution: {text}." for text in choice.scorer.cautions() if text not in old)]


def _alone(chooser: Chooser, own_ms: float, broken: bool) -> Iterator[Edit]:
    """An edit must gain, unless nothing less mends a broken rule."""
    for number, name in enumerate(chooser.trials.levers):
        chooser.engine.watcher.progress("Trying each lever", number, len(chooser.trials.levers))
        choice = chooser.best_of(name)
        if choice and (broken or choice.scorer(chooser.objective) < own_ms - 1e-9):
            broken = broken and name != MENDING.name
            yield _edit(chooser, choice, name, choice.new.keys, _warnings(chooser, choice))


def _together(chooser: Chooser, choice: Choice) -> Iterator[Edit]:
    """Each key and each warning goes to the first lever that brings it."""
    moves, keys, warnings = choice.trial.group.moves, dict(choice.new.keys), _warnings(chooser, choice)
    for count, name in enumerate(moves, 1):
        own_keys, own_warnings = dict(keys), list(warnings)
        if count < len(moves):
            so_far = chooser.trials.moved(choice.trial, dict(list(moves.items())[:count]))
            with suppress(InputError):
                step = rewrite(chooser.spec, so_far.cell)
                said = _warnings(chooser, Choice(so_far, step, chooser.scorer(so_far.cell)))
                own_keys = {key: pair for key, pair in keys.items() if key in step.keys}
                own_warnings = [text for text in warnings if text in said]
        keys = {key: pair for key, pair in keys.items() if key not in own_keys}
        warnings = [text for text in warnings if text not in own_warnings]
        yield _edit(chooser, choice, name, own_keys, own_warnings)


def advise(spec: Spec, engine: Engine) -> Advice:
    stated_size, spec = spec.traffic.size, _with_objective(spec)
    own, objective = _own(spec), spec.objective or _PING
    levers = [*[MENDING] * bool(own.broken), *levers_of(spec, own.cell)]
    chooser = Chooser(Trials(spec, own.cell, levers), objective, engine)
    scorer, asks = chooser.scorer(own.cell), bool(spec.requirements or spec.limits)
    met, own_ms = chooser.meets(own.cell), scorer(objective)
    before = scorer.row(known_met=met)
    edits = sorted(
        _alone(chooser, own_ms, bool(own.broken)), key=lambda edit: (not edit.objective_ms, edit.objective_ms)
    )
    fewest = None
    if asks and met and not own.broken:
        fewest = Fewest((), before)
    elif asks and (choice := chooser.fewest()):
        fewest = Fewest(tuple(_together(chooser, choice)), choice.scorer.row(known_met=True))
    closest = None
    if spec.requirements and not (fewest or chooser.unsure) and (choice := chooser.closest()):
        closest = Fewest(tuple(_together(chooser, choice)), choice.scorer.row())
    found = bool(fewest) if asks else bool(edits or not own.broken)
    notes = [*spec.searched().notes, *no_bler_note(spec), *[_SHORTLIST] * (not chooser.exact)]
    broken = [f"As it is, the file breaks {each.rule}. {each.why} {each.says}" for each in own.broken]
    notes += [*[PING_SIZE] * (spec.traffic.size != stated_size), *broken]
    return Advice(
        status="feasible" if found else "undecided" if chooser.unsure else "infeasible",
        method="exact" if chooser.exact else "monte-carlo",
        objective=str(objective),
        objective_ms=finite(own_ms),
        before=before,
        broken_rules=tuple(each.rule for each in own.broken),
        edits=tuple(edits),
        fewest=fewest,
        closest=closest,
        reading=spec.reading(),
        assumptions=assumptions(spec, searched=False, rates=True),
        notes=tuple(notes),
        _levers=tuple(name for name in chooser.trials.levers if name != MENDING.name),
        _faults=(*broken, *setup_of(spec).slips),
        _spec=spec,
        _seed=engine.seed,
    )
