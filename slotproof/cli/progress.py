"""A progress bar on stderr for anything that takes over a second."""

import sys
import threading
from typing import Self

from slotproof.cli.terminal import printable, tell

_DELAY_SECONDS, _LOG_SECONDS = 1.0, 5.0


class Progress:
    """Where stderr is no terminal, it writes a line now and then instead."""

    def __init__(self) -> None:
        self._state = ("Working", 0.0, 0.0)
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._bar if sys.stderr.isatty() else self._log, daemon=True)

    def progress(self, title: str, done: float, total: float) -> None:
        self._state = (title, done, total)

    def warn(self, text: str) -> None:
        tell(f"warning: {text}")

    def _log(self) -> None:
        while not self._finished.wait(_LOG_SECONDS):
            title, done, total = self._state
            tell(f"{title}: {done / total:.0%}" if total else title)

    def _bar(self) -> None:
        if self._finished.wait(_DELAY_SECONDS):
            return
        from rich import progress
        from rich.console import Console

        name = progress.TextColumn("{task.description}", markup=False)
        columns = (name, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
        with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=None)
            while True:
                title, done, total = self._state
                bar.update(
                    task,
                    description=printable(title, sys.stderr),
                    completed=min(done, total * 0.999),
                    total=total or None,
                )
                if self._finished.wait(0.1):
                    return

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._finished.set()
        self._thread.join()
