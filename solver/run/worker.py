"""What a worker process runs. It keeps the last job unpacked, so its caches serve the next piece too."""

import hashlib
import os
import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

# Arrays and numbers only, so that a resume directory needs no pickle.
Result = dict[str, Any]
_UNPACKED: dict[str, "Job"] = {}


class WorkerLostError(RuntimeError):
    def __str__(self) -> str:
        return "a worker was killed, perhaps for lack of memory, so there is no verdict. Try fewer --jobs."


@dataclass
class Job:
    function: Callable[..., Result]
    shared: tuple[Any, ...]

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps((self.function, self.shared))

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(self.packed).hexdigest()


def end_with(parent: int) -> None:
    """For a new local worker. A command that is killed cannot stop its workers, so they watch for that."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    # Windows keeps a dead parent's number, and may put a launcher in between.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def run_task(key: str, packed: bytes, index: int, task: Any) -> tuple[int, Result]:
    if key not in _UNPACKED:
        _UNPACKED.clear()
        _UNPACKED[key] = Job(*pickle.loads(packed))
    job = _UNPACKED[key]
    return index, job.function(*job.shared, task)
