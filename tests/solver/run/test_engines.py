"""The same answer wherever the pieces run, and however the run was broken off."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import FIXTURES, run_json, run_process

import slotproof

SWEEP = ["sweep", "UL, FR1, 15 kHz, 30 kHz"]
QUEUED = [
    *(
        "solve",
        # Each spacing is a piece of its own, so a run can be broken off between them.
        "UL <= 24 ms at 99%, FR1, 15 or 30 or 60 kHz, DDDSU, 10:2:2, sr_period 10 or 20, sr_offset 4, k2 1..2, "
        "pdcch_symbols 1",
    ),
    *(
        "--set",
        "cell.pucch_start=0",
        "--set",
        "traffic={size: 1500, arrivals: {kind: poisson, interval: 4 ms}}",
    ),
]


@pytest.fixture(scope="module")
def local():
    return run_json(*QUEUED, "--jobs", 1)[1]


def start(*arguments):
    command = [sys.executable, "-m", "slotproof", *map(str, arguments), "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, cwd=FIXTURES, start_new_session=True)


def wait_for_pieces(folder, count, process):
    while len(list(folder.glob("*.npz"))) < count:
        assert process.poll() is None
        time.sleep(0.01)


def test_workers_change_nothing(local):
    assert local["counts"]["feasible"]
    assert run_json(*QUEUED, "--jobs", 2)[1] == local
    alone, shared = (run_json(*SWEEP, "--jobs", jobs)[1] for jobs in (1, 3))
    assert (alone["engine"], shared["engine"], shared["rows"]) == ("inline", "joblib", alone["rows"])


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_end_with_a_command_that_is_killed(tmp_path):
    def runs(pid):
        with suppress(OSError):
            return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
        return False

    with start("sweep", "UL", "--jobs", 2, "--resume", tmp_path) as process:
        wait_for_pieces(tmp_path, 2, process)
        lists = Path(f"/proc/{process.pid}/task").glob("*/children")
        children = [pid for path in lists for pid in path.read_text().split()]
        process.kill()
    assert len(children) >= 2
    # Left alone, they would wait for more work.
    for _ in range(600):
        if any(map(runs, children)):
            time.sleep(0.1)
    assert not any(map(runs, children))


def test_a_small_job_starts_no_workers(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 4)
    assert slotproof.sweep("UL, FR1, 30 kHz").engine == "inline"


def test_a_killed_run_goes_on_where_it_stopped(tmp_path, local):
    with start(*QUEUED, "--jobs", 1, "--resume", tmp_path) as process:
        wait_for_pieces(tmp_path, 4, process)
        os.killpg(process.pid, signal.SIGKILL)
    *whole, cut = sorted(tmp_path.glob("*.npz"))
    cut.write_bytes(cut.read_bytes()[:-30])
    written = [path.stat().st_mtime_ns for path in whole]
    assert run_json(*QUEUED, "--resume", tmp_path)[1] == local
    assert [path.stat().st_mtime_ns for path in whole] == written


@pytest.mark.parametrize("listens", [False, True])
def test_an_address_with_no_cluster(listens):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        done = run_process(*SWEEP, "--ray", f"127.0.0.1:{ours.getsockname()[1]}")
    assert (done.returncode, "no Ray cluster answers" in done.stderr) == (2, True)


@pytest.mark.slow
def test_ray_on_this_host():
    found = json.loads(run_process(*SWEEP, "--ray", "local", "--json").stdout)
    assert (found["engine"], found["rows"]) == ("ray", list(slotproof.sweep(SWEEP[1]).rows))


CLUSTER = """
import sys
from ray.cluster_utils import Cluster
node = {"num_cpus": 1, "node_ip_address": "127.0.0.1", "object_store_memory": 100_000_000}
cluster = Cluster(initialize_head=True, head_node_args=node | {"include_dashboard": False})
second = cluster.add_node(**node)
print("address", cluster.address, flush=True)
for line in sys.stdin:
    cluster.remove_node(second, allow_graceful=False)
    print("killed", flush=True)
cluster.shutdown()
"""


@pytest.mark.slow
def test_a_cluster_of_two_nodes_and_the_loss_of_one(tmp_path, local, monkeypatch):
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": FIXTURES}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], **pipes) as cluster:
        address = next(line.split()[1] for line in cluster.stdout if line.startswith("address"))
        assert address.startswith("127.0.0.1:")
        with start(*QUEUED, "--ray", address, "--resume", tmp_path) as process:
            wait_for_pieces(tmp_path, 3, process)
            # Held still, so that the node surely dies before the run ends.
            process.send_signal(signal.SIGSTOP)
            print(file=cluster.stdin, flush=True)
            assert "killed\n" in cluster.stdout
            process.send_signal(signal.SIGCONT)
            assert json.loads(process.communicate(timeout=200)[0]) == local
