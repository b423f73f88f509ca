"""Timing whole processes and single calls, and printing Markdown tables."""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent
COMMAND = (sys.executable, "-m", "slotproof")


class Timed(NamedTuple):
    seconds: float
    # The peak resident memory of the process and its workers together. Pages that they share count for each.
    megabytes: float
    output: str

    @property
    def answer(self) -> Any:
        return json.loads(self.output)


def _resident_kb(pid: int) -> int:
    with suppress(OSError):
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") // 1024
        children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
        return own + sum(_resident_kb(int(child)) for child in children.split())
    return 0


def _once(command: Sequence[str], folder: Path) -> Timed:
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        with subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=folder) as running:
            while running.poll() is None:
                peak = max(peak, _resident_kb(running.pid))
                with suppress(subprocess.TimeoutExpired):
                    running.wait(0.02)
        seconds = time.perf_counter() - start
        if running.returncode not in (0, 1, 3):
            raise RuntimeError(f"{command} ended with {running.returncode}")
        output.seek(0)
        return Timed(seconds, peak / 1024, output.read())


def process(folder: Path, *arguments: object, repeats: int = 3) -> Timed:
    """The run of `slotproof ARGUMENTS` with the median time."""
    return sorted(_once([*COMMAND, *map(str, arguments)], folder) for _ in range(repeats))[repeats // 2]


def import_seconds(folder: Path) -> float:
    """The time that Python takes to start and import CP-SAT: a unit that follows the machine's speed."""
    command = [sys.executable, "-c", "from ortools.sat.python import cp_model"]
    return statistics.median(_once(command, folder).seconds for _ in range(3))


def call(function: Callable[[], object], repeats: int = 15) -> float:
    """The median time in seconds, after a first call that may compile."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def duration(seconds: float) -> str:
    units = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("s", 1), ("ms", 1e-3))
    name, size = next((unit for unit in units if seconds >= unit[1] * (0.1 if unit[0] == "s" else 1)), units[-1])
    return f"{seconds / size:,.0f} {name}" if seconds / size >= 100 else f"{seconds / size:.3g} {name}"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def machine() -> str:
    return f"{os.cpu_count()} cores ({platform.machine()}), {platform.system()}, Python {platform.python_version()}"
