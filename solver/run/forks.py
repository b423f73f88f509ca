"""Workers that are copies of this process. They start at once, with all that it has imported and worked out."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from slotproof.solver.run.worker import Job, Result, WorkerLostError, end_with, run_task

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

# No copy is made while it is held.
BETWEEN_FORKS = threading.Lock()


class ForkSafeThread(threading.Thread):
    """One that imports, prints and locks only while it holds `BETWEEN_FORKS`."""


def can_fork() -> bool:
    """A copy has no other threads, so a lock that one of them held would stay held. Only Linux is safe even then."""
    if sys.platform != "linux":
        return False
    from multiprocessing import current_process

    others = [each for each in threading.enumerate() if each is not threading.current_thread()]
    return not current_process().daemon and all(isinstance(each, ForkSafeThread) for each in others)


def _serve(parent: int, tasks: "Connection") -> None:
    # Ctrl-C is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    end_with(parent)
    while True:
        task = tasks.recv()
        try:
            tasks.send(run_task(*task))
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            tasks.send(error)


class _Worker:
    def __init__(self) -> None:
        from multiprocessing import get_context

        context, self.parent = get_context("fork"), os.getpid()
        self.pipe, its_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(self.parent, its_end), daemon=True)
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            with BETWEEN_FORKS:
                self.process.start()
        finally:
            its_end.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def result(self) -> tuple[int, Result]:
        try:
            answer: tuple[int, Result] | Exception = self.pipe.recv()
        except (EOFError, OSError):
            raise WorkerLostError from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


# They wait for the next stage, which needs much of what they have worked out.
_IDLE: list[_Worker] = []


def _worker() -> _Worker:
    while _IDLE:
        if (worker := _IDLE.pop()).parent == os.getpid() and worker.process.is_alive():
            return worker
    return _Worker()


def run_on_forks(workers: int, job: Job, tasks: dict[int, Any]) -> Iterator[tuple[int, Result]]:
    """In the order in which they finish."""
    from multiprocessing.connection import wait

    waiting, busy = list(reversed(tasks.items())), dict[Any, _Worker]()
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                worker = _worker()
                busy[worker.pipe] = worker
                worker.pipe.send((job.key, job.packed, *waiting.pop()))
            pipe = wait(list(busy))[0]
            result = busy[pipe].result()
            _IDLE.append(busy.pop(pipe))
            yield result
    finally:
        for worker in busy.values():
            worker.end()
