"""Ending a search early, with what it has settled."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from slotproof.model.clock import OutOfTimeError
from slotproof.solver.run.worker import Result

# Keys of a task's result: it was not begun; it holds a part only; and Ctrl-C was the cause.
SKIPPED, PARTIAL, INTERRUPTED = "skipped", "partial", "interrupted"


@dataclass(frozen=True)
class Deadline:
    # By the clock on the wall, which workers share.
    at: float = math.inf

    @staticmethod
    def after(seconds: float) -> "Deadline":
        return Deadline(time.time() + seconds)

    @property
    def seconds_left(self) -> float:
        return self.at - time.time()

    @property
    def passed(self) -> bool:
        return self.seconds_left <= 0

    def check(self) -> None:
        if self.passed:
            raise OutOfTimeError


NEVER = Deadline()


def unless_late(deadline: Deadline, function: Callable[..., Result], *arguments: Any) -> Result:
    return {SKIPPED: True} if deadline.passed else function(*arguments)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the answer as far as it was settled."""

    def __init__(self, answer: Any) -> None:
        super().__init__()
        self.answer = answer
