"""Workers that are copies of the process. Each case has a process of its own, since pytest's have threads."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

PROGRAM = """
import multiprocessing, os, signal, threading, time
from slotproof.solver.run.engine import Engine
from slotproof.solver.run.stages import QUICK
from slotproof.solver.run.forks import can_fork, run_on_forks
from slotproof.solver.run.worker import Job, WorkerLostError

def work(task):
    if task == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "wait":
        time.sleep(600)
    return {"pid": os.getpid(), "half": 1 / task}

def run(*tasks):
    try:
        return dict(run_on_forks(2, Job(work, ()), dict(enumerate(tasks))))
    except (ZeroDivisionError, WorkerLostError) as error:
        return type(error).__name__

first, again = run(1, 2, 4), run(5, 5)
pids = [{each["pid"] for each in results.values()} for results in (first, again)]
print([first[index]["half"] for index in range(3)], len(pids[0]), pids[0] == pids[1])
print(run("wait", 0), run("die", "wait"), len(multiprocessing.active_children()), run(2)[0]["half"])
before = can_fork()
threading.Thread(target=time.sleep, args=(600,), daemon=True).start()
print(before, can_fork())
try:
    Engine(jobs=2).map(QUICK, eval, (), ["__import__('os')._exit(1)", "{}"], [1, 1])
except WorkerLostError:
    print("a fresh one is missed too")
"""


def test_workers_are_kept_for_the_next_stage_and_ended_by_a_failure():
    lines = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True, timeout=120).splitlines()
    assert lines == [
        "[1.0, 0.5, 0.25] 2 True",
        "ZeroDivisionError WorkerLostError 0 0.5",
        "True False",
        "a fresh one is missed too",
    ]
