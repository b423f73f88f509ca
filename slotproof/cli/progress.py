"""A progress bar on stderr for anything that takes over a second."""

import sys
import threading
import time
from typing import Self

from slotproof.cli.terminal import printable, tell

_DELAY_SECONDS, _LOG_SECONDS = 1.0, 5.0


def _time_left(seconds: float) -> str:
    if seconds < 1:
        return ""
    unit, size = ("s", 1) if seconds < 100 else ("min", 60) if seconds < 6000 else ("h", 3600)
    return f"about {seconds / size:.0f} {unit} left"


class Progress:
    """Where stderr is no terminal, it writes a line when there is news. It may be entered again."""

    def __init__(self) -> None:
        self._state = ("Working", 0.0, 0.0)
        self._finished = threading.Event()
        # When the stage began, and how much of it was done by then.
        self._start = (time.monotonic(), 0.0)
        self._left = self._told = ""

    def progress(self, title: str, done: float, total: float) -> None:
        now, (began, first) = time.monotonic(), self._start
        if title != self._state[0] or done < self._state[1]:
            self._start, self._left = (now, done), ""
        elif first < done <= total:
            self._left = _time_left((now - began) * (total - done) / (done - first))
        self._state = (title, done, total)

    def warn(self, text: str) -> None:
        tell(f"warning: {text}")

    def _log(self) -> None:
        while not self._finished.wait(_LOG_SECONDS):
            title, done, total = self._state
            if (news := f"{title}: {done / total:.0%}" if total else title) != self._told:
                self._told = news
                tell(f"{news}, {self._left}" if self._left else news)

    def _bar(self) -> None:
        if self._finished.wait(_DELAY_SECONDS):
            return
        from rich import progress
        from rich.console import Console

        name = progress.TextColumn("{task.description}", markup=False)
        left = progress.TextColumn("{task.fields[left]}")
        columns = (name, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn(), left)
        with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=None, left="")
            while True:
                title, done, total = self._state
                bar.update(
                    task,
                    description=printable(title, sys.stderr),
                    completed=min(done, total * 0.999),
                    total=total or None,
                    left=self._left,
                )
                if self._finished.wait(0.1):
                    return

    def __enter__(self) -> Self:
        self._finished.clear()
        self._thread = threading.Thread(target=self._bar if sys.stderr.isatty() else self._log, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._finished.set()
        self._thread.join()
