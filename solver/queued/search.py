"""The feasible set of traffic that queues: settle every piece, then sample what is left."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, takewhile

from slotproof.model.sure.periodic import has_exact_law
from slotproof.model.sure.settle import METHODS, SAMPLED
from slotproof.model.targets import Metric
from slotproof.solver.queued.candidates import count_valid
from slotproof.solver.queued.sampling import Alike, likeliest_first, sample_groups, seconds_per_class, warn_if_long
from slotproof.solver.queued.settling import Settling, load_kernels, nothing_settled, settle_piece
from slotproof.solver.run.deadline import PARTIAL, SKIPPED
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.worker import Result
from slotproof.solver.search.feasible_set import FIRST_ROWS, WHOLE, FeasibleSet
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.solver.space.pieces import Piece, cut, regions_of
from slotproof.specs.spec import Spec

_KEPT_OPEN, _MORE_OPEN = 5000, 16
# So few classes that are met by a bound are worth sampled figures, which rank them better.
_FEW_BOUNDED = 300
_TASK_SECONDS, _FEW_FRAMES, _SMALL_SPACE = 0.5, 5, 10**8
# So that workers end together. A class that needs further looks and figures costs several times its guess.
_FEWEST_TASKS, _LOOKS = 12, 4
# For the first stage, with every other key open. Such a frame has about a billion configurations.
_FRAME_SECONDS = 15
_COMPILING_SECONDS = 5
# With no stated time limit and something feasible, the first stage ends after a few seconds' worth of chunks.
_THRIFTY_CHUNKS = 72
# What is left to do at the end of a time limit is given this much of it.
_SAMPLING_SHARE = 0.4


def likeliest_pieces(pieces: Sequence[Piece]) -> list[Piece]:
    """Short frames first, and among those configured grants, which are quicker both to use and to judge."""
    return sorted(pieces, key=lambda piece: (piece.lengths[0] > 1 and piece.seconds > 2, piece.scope.mode.grant_based))


def all_exact(spec: Spec, pieces: Sequence[Piece]) -> bool:
    asked = [(view.traffic, direction) for view in spec.judged for direction in view.directions]
    return not spec.by_samples and all(has_exact_law(x.scope.mode, *each) for x in pieces for each in asked)


def _frames(spec: Spec, pieces: Sequence[Piece]) -> int:
    """About how many TDD frames the space has."""
    listed, frames = len(spec.space.stated.get("pattern", ())), dict[tuple[object, ...], int]()
    for piece in (piece for piece in pieces if piece.part == 0):
        mode, searched = piece.scope.mode, piece.scope.searches_frames
        count = (listed or sum(piece.lengths)) if searched else int(piece.scope.framed)
        frames[mode.range, mode.scs_khz, mode.written, mode.tti_symbols, piece.lengths] = count
    return sum(frames.values())


def has_few_frames(spec: Spec, pieces: Sequence[Piece]) -> bool:
    """Whether the first stage takes well under a minute."""
    return _frames(spec, pieces) <= _FEW_FRAMES or spec.space.size <= _SMALL_SPACE


class QueuedSearch:
    """With `first_only`, it ends once something is feasible. Without `sample`, it leaves open what is open."""

    def __init__(
        self,
        spec: Spec,
        metrics: Sequence[Metric],
        engine: Engine,
        stage: SearchStage,
        first_only: bool = False,
        sample: bool = True,
        keep: int = FIRST_ROWS,
        against: str = "",
    ) -> None:
        self.spec, self.metrics, self.engine, self.stage, self.sample = spec, metrics, engine, stage, sample
        self.pieces, self.first_only = cut(spec), first_only
        self.order = likeliest_pieces(self.pieces)
        self.how = Settling(metrics, keep, _KEPT_OPEN * sample, enough=0 if first_only else math.inf, against=against)
        self.settled: list[Result] = []
        self.sampled: list[Result] = []

    def _settle(self, pieces: Sequence[Piece], how: Settling, key: str, stoppable: bool = True) -> list[Result]:
        # Pieces of one mode share most of their work, so workers pay only for many.
        seconds = [piece.seconds if len(pieces) > 8 else 0.1 for piece in pieces]
        how = replace(how, deadline=self.engine.deadline) if stoppable else how
        stage = self.stage.part(key, "exact laws and bounds")
        results = self.engine.map(stage, settle_piece, (self.spec, how), pieces, seconds, stoppable=stoppable)
        return [nothing_settled(self.spec, self.metrics, x) if SKIPPED in y else y for x, y in zip(pieces, results)]

    def _total(self, key: str) -> int:
        return sum(int(result[key]) for result in (*self.settled, *self.sampled) if key in result)

    def _settle_thriftily(self) -> None:
        """Bounds seldom settle all that asks for grants. Each piece begins with its widest downlink."""
        free = list(takewhile(lambda piece: not piece.scope.mode.grant_based, self.order))
        self.settled, rest = self._settle(free, self.how, "settling configured grants"), self.order[len(free) :]
        how = replace(self.how, enough=_THRIFTY_CHUNKS / max(len(rest), 1), elsewhere=bool(self._total("feasible")))
        self.settled += self._settle(rest, how, "settling the rest")

    def _settle_all(self) -> None:
        if not self.first_only:
            if self.engine.thrifty and self.engine.deadline.at < math.inf and not all_exact(self.spec, self.pieces):
                self._settle_thriftily()
            else:
                self.settled = self._settle(self.order, self.how, "settling")
            return
        for piece in self.order:
            if self._total("feasible"):
                self.settled.append(nothing_settled(self.spec, self.metrics, piece))
            else:
                self.settled += self._settle([piece], self.how, f"settling {piece.number}")

    def _again(self, pieces: Sequence[Piece], key: str, **changes: object) -> list[Result]:
        """As far as each piece came the first time."""
        chunks = tuple((x.number, int(y["chunks"])) for x, y in zip(self.order, self.settled) if PARTIAL in y)
        how = replace(self.how, chunks=chunks, enough=math.inf, **changes)  # type: ignore[arg-type]
        return self._settle(pieces, how, f"{key} {chunks}" if chunks else key, stoppable=False)

    def _sample(self, groups: list[Alike], test: SequentialTest, key: str) -> None:
        engine, each = self.engine, seconds_per_class(self.spec, self.engine.samples)
        size = math.ceil(_TASK_SECONDS / each)
        if not self.first_only and (even := max(len(groups) // _FEWEST_TASKS, 1)) < size:
            size, key = even, f"{key} by {even}"
        tasks = [groups[first : first + size] for first in range(0, len(groups), size)]
        # Where the first find is enough, a few at a time.
        step = 2 * engine.workers if self.first_only else max(len(tasks), 1)
        for first in range(0, len(tasks), step):
            some, shared = tasks[first : first + step], (self.spec, self.metrics, test, engine.deadline)
            stage, seconds = self.stage.part(f"{key} from {first}", "sampling"), [len(x) * each * _LOOKS for x in some]
            results = engine.map(stage, sample_groups, shared, some, seconds, stoppable=True)
            self.sampled += [result for result in results if SKIPPED not in result]
            if self.first_only and self._total("feasible"):
                return

    def _sample_all(self) -> None:
        engine, left, kept, done = self.engine, self._total("open"), self.settled, set[tuple[int, ...]]()
        groups, keep = likeliest_first(self.order, kept), _KEPT_OPEN
        if not groups:
            return
        count = left * len(groups) / sum(len(group.rows) for group in groups)
        seconds = count * seconds_per_class(self.spec, engine.samples)
        if self._total("feasible") and (
            self.first_only or (engine.thrifty and seconds > engine.deadline.seconds_left / 4)
        ):
            return
        warn_if_long(self.spec, engine, f"simulates up to {left:,} classes", seconds)
        test = SequentialTest(engine.seed, engine.samples, log_risk_of(left * len(self.spec.requirements)))
        # What a resume directory has of this stage belongs to these open classes.
        key = f"sampling {left} {self._total('chunks')}"
        while not engine.deadline.passed:
            self._sample(groups, test, f"{key} of {keep}")
            done |= {row for group in groups for row in group.rows}
            if len(done) >= left or engine.deadline.passed or (self.first_only and self._total("feasible")):
                return
            keep *= _MORE_OPEN
            kept = self._again(self.order, f"settling {keep}", keep_open=keep)
            groups = [Alike(x.piece, [y for y in x.rows if y not in done]) for x in likeliest_first(self.order, kept)]
            groups = [group for group in groups if group.rows]

    def _unseen(self, valid: Sequence[int]) -> int:
        """The configurations that the first stage did not come to."""
        total, results = 0, {piece.number: result for piece, result in zip(self.order, self.settled)}
        for _, group in groupby(self.pieces, key=lambda piece: piece.number - piece.part):
            parts = list(group)
            if any(PARTIAL in results[x.number] for x in parts):
                behind = [int(results[x.number].get("behind", -1)) for x in parts]
                whole = (
                    own if own >= 0 else sum(y.valid for y in regions_of(self.spec, x)) for x, own in zip(parts, behind)
                )
                total += valid[parts[0].number] - sum(whole)
        return total

    def _compile(self) -> None:
        """The first search after an install compiles its kernels, which may take as long as the time limit."""
        if self.order and 0 < self.engine.deadline.seconds_left < math.inf and not self.engine.ray:
            started = time.time()
            load_kernels(self.spec, self.how, self.order[0])
            if (seconds := time.time() - started) > _COMPILING_SECONDS:
                self.engine.extend(seconds)

    def run(self) -> FeasibleSet:
        spec, engine = self.spec, self.engine
        self._compile()
        valid = count_valid(spec, self.pieces, engine, self.stage)
        if not self.first_only:
            frames = _frames(spec, self.pieces)
            warn_if_long(spec, engine, f"covers {frames:,} frames", min(frames, sum(valid) / 1e9) * _FRAME_SECONDS)
        # Where little can be settled, the samples must not find the time used up.
        sure = all_exact(spec, self.pieces) or not self.sample
        with engine.within(math.inf if sure else engine.deadline.seconds_left * (1 - _SAMPLING_SHARE)):
            self._settle_all()
        if 0 < self._total("bounded") <= _FEW_BOUNDED and not (engine.stopped or self.first_only) and self.sample:
            self.how = replace(self.how, reopen=True)
            self.settled = self._again(self.order, "settling again")
        if self.sample:
            self._sample_all()
        bounded = bool(self._total("bounded")) and not self.how.reopen
        method = METHODS.index("exact" if all_exact(spec, self.pieces) and not bounded else "bounds")
        method = max([SAMPLED if spec.by_samples else method, *(int(result["method"]) for result in self.sampled)])
        rejected = self._total("rejected")
        if not self._total("feasible") and (rejected or self._total("tried") > self._total("settled")):
            method = SAMPLED
        unseen, untried = self._unseen(valid), self._total("undecided") - self._total("tried")
        results = [*zip(self.order, self.settled), *((self.pieces[0], each | {WHOLE: True}) for each in self.sampled)]
        return FeasibleSet(
            spec,
            self.pieces,
            sum(valid),
            results,
            lambda pieces, keep: self._again(pieces, f"{keep} rows", keep=keep, keep_open=0),
            undecided=unseen + self._total("undecided") - self._total("settled"),
            untried=unseen + untried,
            method=METHODS[method],
            bounded=bounded,
            rejected=rejected,
        )
