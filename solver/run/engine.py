"""Where pieces run: in this process, on local cores, or on a Ray cluster. The results are the same."""

import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from slotproof.solver.run.deadline import INTERRUPTED, PARTIAL, SKIPPED, Deadline, unless_late
from slotproof.solver.run.forks import can_fork, run_on_forks
from slotproof.solver.run.resume import REVISION, ResumeDirectory
from slotproof.solver.run.stages import SearchStage
from slotproof.solver.run.upgrade import Upgrade, as_first_read, corrections, with_less_read
from slotproof.solver.run.worker import Job, Result, WorkerLostError, end_with, run_task
from slotproof.specs.spec import Spec

DEFAULT_SEED = 1
# What a job must save to be worth workers. Fresh ones import everything again; and what any of them works out on the
# way is lost to this process, which may need it for a proof.
_FRESH_SECONDS, _FORKED_SECONDS, _RUNNING_SECONDS = 2.0, 1.0, 0.2
_SMALL_SHARE = 0.12
_FEASIBLE = "Feasible: some configurations qualify. The rest are being counted; Ctrl-C shows the best so far."


class Watcher(Protocol):
    """Is told how a search goes. The library itself never prints."""

    def progress(self, title: str, done: float, total: float) -> None: ...

    def warn(self, text: str) -> None: ...


@runtime_checkable
class Counting(Protocol):
    """A watcher that is also told how many pieces are done. `progress` weighs them by their cost."""

    def pieces(self, done: int, total: int) -> None: ...


@runtime_checkable
class Impatient(Protocol):
    """A watcher that is also told what is sure before the search has ended."""

    def so_far(self, text: str) -> None: ...


class Quiet:
    def progress(self, title: str, done: float, total: float) -> None:
        pass

    def warn(self, text: str) -> None:
        pass


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started meanwhile ignore Ctrl-C. It is the parent's to handle; they would only print tracebacks."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)


@dataclass
class Engine:
    method: str = "auto"
    seed: int = DEFAULT_SEED
    samples: int | None = None
    jobs: int | None = None
    ray: str | None = None
    resume: Path | None = None
    watcher: Watcher = field(default_factory=Quiet)
    # Whether a "no" comes with repairs.
    repairs: bool = True
    # The furthest afield that work has run: inline, joblib (local workers of either kind) or ray.
    used: str = "inline"
    deadline: Deadline = field(default_factory=Deadline)
    # Whether the user set no time limit. A search then ends once more time would change little.
    thrifty: bool = False
    # Why some search was cut short: "time", or "interrupt".
    stopped: str = ""
    _directory: ResumeDirectory | None = None
    _asked: Sequence[Spec] = ()
    _extra_seconds: float = 0.0

    @property
    def workers(self) -> int:
        if self.jobs:
            return self.jobs
        from joblib import cpu_count  # it knows a container's share of the cores

        return int(cpu_count())

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """For a part of the work that may not use up all the time."""
        whole, extra = self.deadline, self._extra_seconds
        self.deadline = Deadline.after(min(seconds, whole.seconds_left))
        try:
            yield
        finally:
            if self.stopped != "interrupt":
                self.deadline = Deadline(whole.at + (self._extra_seconds - extra))

    def extend(self, seconds: float) -> None:
        """Give more time to this part of the work, and to every part that it is within."""
        self._extra_seconds += seconds
        self.deadline = Deadline(self.deadline.at + seconds)

    def announce(self, text: str) -> None:
        if isinstance(self.watcher, Impatient):
            self.watcher.so_far(text)

    def open(self, command: str, specs: Sequence[Spec]) -> None:
        """Claim the resume directory, if there is one, for this question."""

        def question(read: Sequence[Spec]) -> list[Any]:
            asked = [(spec.to_dict(embed=True), spec.directions) for spec in read]
            return [command, asked, self.method, self.seed, self.samples]

        if self.resume:
            less = [with_less_read(spec) for spec in specs]
            earlier = map(question, (specs, less, [as_first_read(spec) for spec in less]))
            asked, from_gnb = question(specs) + corrections(specs), any(spec.gnb for spec in specs)
            self._directory = ResumeDirectory(self.resume, asked, *earlier, from_gnb=from_gnb)
            self._asked = specs

    def _stored(self, stage: SearchStage, count: int, upgrade: Upgrade | None) -> dict[int, Result]:
        if not self._directory:
            return {}
        pieces = [self._directory.get(stage.key, index) for index in range(count)]
        results = {index: result for index, (revision, result) in enumerate(pieces) if revision == REVISION}
        old = [index for index, (revision, _) in enumerate(pieces) if revision == 1]
        if old and upgrade:
            results |= {index: upgrade(pieces[index][1]) for index in upgrade.trusted(old, self._asked)}
        return results

    def map(
        self,
        stage: SearchStage,
        function: Callable[..., Result],
        shared: tuple[Any, ...],
        tasks: Sequence[Any],
        seconds: Sequence[float],
        upgrade: Upgrade | None = None,
        stoppable: bool = False,
    ) -> list[Result]:
        """`function(*shared, task)` for each task. `seconds` is a guess at the cost of each.

        With no `upgrade`, what the first release stored for this stage is worked out again. A `stoppable`
        stage ends at the deadline or on Ctrl-C. It runs its tasks in their order, and marks those that it left out.
        """
        if not tasks:
            return []
        directory, results = self._directory, self._stored(stage, len(tasks), upgrade)
        left = {index: task for index, task in enumerate(tasks) if index not in results}
        done, total, pieces = sum(seconds[index] for index in results), sum(seconds), len(results)

        def tell() -> None:
            self.watcher.progress(stage.title, done, total)
            if isinstance(self.watcher, Counting):
                self.watcher.pieces(pieces, len(tasks))

        tell()
        job = Job(unless_late, (self.deadline, function, *shared)) if stoppable else Job(function, shared)
        if not stoppable:
            # The longest first, so that no worker is left with one at the end.
            left = {index: left[index] for index in sorted(left, key=lambda index: -seconds[index])}
        try:
            with closing(self._run(job, left, seconds)) as finished:
                for index, result in () if stoppable and self.deadline.passed else finished:
                    results[index], done = result, done + seconds[index]
                    pieces += SKIPPED not in result
                    if INTERRUPTED in result:
                        raise KeyboardInterrupt
                    if stage.decides and result.get("feasible"):
                        self.announce(_FEASIBLE)
                    if directory and not result.keys() & {SKIPPED, PARTIAL}:
                        directory.put(stage.key, index, result)
                    tell()
        except KeyboardInterrupt:
            if not stoppable:
                raise
            self.stopped, self.deadline = "interrupt", Deadline(0)
        found = [results.get(index, {SKIPPED: True}) for index in range(len(tasks))]
        if self.deadline.passed and any(result.keys() & {SKIPPED, PARTIAL} for result in found):
            self.stopped = self.stopped or "time"
        return found

    def _workers_for(self, work: float, tasks: int) -> int:
        """1 where they would not pay."""
        if self.jobs:
            return min(self.jobs, tasks)
        if tasks < 2 or work <= _RUNNING_SECONDS:
            return 1
        start = _RUNNING_SECONDS if self.used != "inline" else _FORKED_SECONDS if can_fork() else _FRESH_SECONDS
        workers = min(self.workers, tasks) if work > start else 1
        return workers if work * (1 - 1 / workers) > start else 1

    def _run(self, job: Job, tasks: dict[int, Any], seconds: Sequence[float]) -> Generator[tuple[int, Result]]:
        workers = self._workers_for(sum(seconds[index] for index in tasks), len(tasks))
        if self.ray:
            from slotproof.solver.run.cluster import run_on_ray

            self.used = "ray"
            yield from run_on_ray(self.ray, self.jobs, job, tasks)
        elif workers > 1 and can_fork():
            first = min(tasks)
            if self.used == "inline" and seconds[first] < _SMALL_SHARE * sum(seconds[index] for index in tasks):
                # It loads the libraries and kernels that each copy would load for itself.
                yield first, job.function(*job.shared, tasks.pop(first))
            self.used = "joblib"
            yield from run_on_forks(workers, job, tasks)
        elif workers > 1:
            from concurrent.futures import BrokenExecutor

            from joblib import Parallel, delayed

            self.used = "joblib"
            parallel = Parallel(
                workers,
                return_as="generator_unordered",
                batch_size=1,
                max_nbytes=None,
                initializer=end_with,
                initargs=(os.getpid(),),
            )
            with _deaf_children():
                results = parallel(delayed(run_task)(job.key, job.packed, *item) for item in tasks.items())
            try:
                yield from results
            except BrokenExecutor:
                raise WorkerLostError from None
        else:
            yield from ((index, job.function(*job.shared, tasks[index])) for index in tasks)
