"""A progress bar on stderr for anything that takes over a second."""

import sys
import threading
import time
from typing import TYPE_CHECKING, Self

from slotproof.cli.terminal import printable, tell
from slotproof.solver.run.forks import BETWEEN_FORKS, ForkSafeThread

if TYPE_CHECKING:
    from rich import progress

_DELAY_SECONDS, _LOG_SECONDS = 1.0, 5.0
# A quicker answer needs no early verdict.
_PATIENCE_SECONDS = 3.0


def _time_left(seconds: float) -> str:
    if seconds < 1:
        return ""
    unit, size = ("s", 1) if seconds < 100 else ("min", 60) if seconds < 6000 else ("h", 3600)
    return f"about {seconds / size:.0f} {unit} left"


def _new_bar() -> "progress.Progress":
    from rich import progress
    from rich.console import Console

    name = progress.TextColumn("{task.description}", markup=False)
    count, left = (progress.TextColumn(f"{{task.fields[{field}]}}") for field in ("count", "left"))
    columns = (name, progress.BarColumn(), count, progress.TimeElapsedColumn(), left)
    # It may have no thread of its own: that would rule out workers that start at once.
    console = Console(stderr=True)
    return progress.Progress(*columns, console=console, transient=True, redirect_stdout=False, auto_refresh=False)


class Progress:
    """Where stderr is no terminal, it writes a line when there is news. It may be entered again."""

    def __init__(self) -> None:
        self._state = ("Working", 0.0, 0.0)
        self._finished = threading.Event()
        # When the stage began, and how much of it was done by then.
        self._start = (time.monotonic(), 0.0)
        self._left = self._told = self._count = ""
        # What is sure so far, and what has been said of that.
        self._sure = self._announced = ""

    def progress(self, title: str, done: float, total: float) -> None:
        now, (began, first) = time.monotonic(), self._start
        if title != self._state[0] or done < self._state[1]:
            self._start, self._left = (now, done), ""
        elif first < done <= total:
            self._left = _time_left((now - began) * (total - done) / (done - first))
        self._state = (title, done, total)
        self._count = f"{done:,} of {total:,}" if isinstance(total, int) and total else ""

    def pieces(self, done: int, total: int) -> None:
        self._count = f"{done:,} of {total:,} piece{'s' * (total != 1)}"

    def warn(self, text: str) -> None:
        tell(f"warning: {text}")

    def so_far(self, text: str) -> None:
        self._sure = text

    def _announce(self) -> None:
        if (text := self._sure) != self._announced:
            self._announced = text
            with BETWEEN_FORKS:
                tell(text)

    def _log(self) -> None:
        while not self._finished.wait(_LOG_SECONDS):
            self._announce()
            if (news := ": ".join(filter(None, (self._state[0], self._count)))) != self._told:
                self._told = news
                with BETWEEN_FORKS:
                    tell(f"{news}, {self._left}" if self._left else news)

    def _bar(self) -> None:
        if self._finished.wait(_DELAY_SECONDS):
            return
        with BETWEEN_FORKS:
            bar = _new_bar()
            task = bar.add_task("", total=None, count="", left="")
            bar.start()
        try:
            while True:
                title, done, total = self._state
                with BETWEEN_FORKS:
                    bar.update(
                        task,
                        description=printable(title, sys.stderr),
                        completed=min(done, total * 0.999),
                        total=total or None,
                        count=self._count,
                        left=self._left,
                        refresh=True,
                    )
                if (bar.tasks[0].elapsed or 0) + _DELAY_SECONDS >= _PATIENCE_SECONDS:
                    self._announce()
                if self._finished.wait(0.1):
                    return
        finally:
            with BETWEEN_FORKS:
                bar.stop()

    def __enter__(self) -> Self:
        self._finished.clear()
        self._announced = self._sure
        self._thread = ForkSafeThread(target=self._bar if sys.stderr.isatty() else self._log, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._finished.set()
        self._thread.join()
