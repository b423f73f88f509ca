"""The command, as a user runs it."""

import csv
import json
import os
import pty
import resource
import shlex
import signal
import subprocess
import sys
import time

import pytest
from helpers import FIXTURES, run, run_json, run_process

import slotproof
from slotproof.cli import main
from slotproof.model.radio.hardware import PROFILES
from slotproof.model.radio.stack import STACKS
from slotproof.specs import examples
from slotproof.specs.load import load

CELL = "30 kHz, DDDSU, sr_period 10"
SMALL = "UL <= 5 ms at 99%, FR1, 30 kHz, grant-based, period_slots 4"
EXAMPLE_CODES = {"fr1-1ms": 1, "paper-question-2": 1, "paper-question-3": 1, "paper-question-4": 1}
# These are slow over their whole spaces.
NARROWED = {
    "fr1-1ms": ["60 kHz, FDD"],
    "paper-question-2": ["120 kHz, period_slots 4..8"],
    "paper-question-3": ["60 kHz, period_slots 2..4"],
    "video-uplink": ["period_slots 5, sr_period 10, pdcch_symbols 1, 10:2:2, lead 0..1, k2 2..3"],
}


# The manual's test runs the factory's command.
@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in examples.chosen() if name != "factory"])
def test_each_example_runs_as_its_comment_says(tmp_path, name):
    assert run("examples", name, "--copy", ".", cwd=tmp_path).returncode == 0
    command = shlex.split((tmp_path / f"{name}.yaml").read_text("utf-8").splitlines()[1].lstrip("# "))
    done = run(*command[1:], *NARROWED.get(name, ()), cwd=tmp_path)
    assert done.returncode == EXAMPLE_CODES.get(name, 0), done.stderr
    assert done.stdout.startswith("Read as: ")


def test_the_json_has_the_fixed_keys():
    code, found = run_json("solve", SMALL)
    assert (code, found["status"], found["method"]) == (0, "feasible", "exact")
    assert list(found["counts"]) == ["space", "valid", "feasible", "undecided"]
    row = found["best"][0]
    assert {"cell", "equivalent", "cautions", "latency", "requirements"} <= row.keys()
    assert slotproof.predict({"cell": row["cell"]}, SMALL.partition(",")[0]).to_dict()["latency"] == row["latency"]
    assert list(run_json("optimize", SMALL, "minimize p99 UL")[1]["funnel"]) == [
        "space",
        "valid",
        "after_fixing",
        "coarse",
        "fine",
    ]
    assert run_json("predict", CELL, "--hardware", "testbed")[1]["latency"]["UL"]["max_ms"] is None
    assert {"name", "source"} <= run_json("rules")[1]["rules"][0].keys()


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["check", CELL], 0),
        (["check", CELL, "--set", "cell.sr_offset=1"], 1),
        (["predict", CELL, "UL <= 1 ms at 50%"], 1),
        (["predict", CELL, "9 kB", "--set", "traffic.arrivals={kind: poisson, interval: 1 ms}"], 1),
        (["predict", "UL <= 9 ms at 50%, DDDSU, 30 kHz"], 2),
        (["predict", CELL, "no special slot"], 1),
        (["predict", "FR1"], 2),
        (["optimize", "FR1"], 2),
        (["optimize", "minimize max UL, testbed"], 2),
        (["solve", SMALL, "--out", "no/such/folder.csv"], 2),
        (["solve", SMALL, "--out", "table.doc"], 2),
        (["solve", SMALL, "--limit", "0"], 2),
        (["solve", SMALL, "--method", "monte-carlo", "--samples", "20"], 3),
    ],
)
def test_exit_codes(tmp_path, arguments, code):
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr, list(tmp_path.iterdir())) == (code, False, [])


def test_our_own_bug_does_not_read_as_infeasible(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["slotproof", "check", CELL])
    monkeypatch.setattr("slotproof.api.single.check", lambda *sources, **options: 1 / 0)
    assert main._run() == 70


def test_a_million_rows_need_consent(tmp_path):
    done = run("solve", "UL <= 9 ms at 50%, FR1, 30 kHz, grant-based", "--expand", "--out", "all.csv", cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "--limit" in done.stderr
    run(
        "solve",
        "UL <= 9 ms at 50%, FR1, 30 kHz, grant-based",
        "--expand",
        "--limit",
        "777",
        "--out",
        "some.csv",
        cwd=tmp_path,
    )
    assert len(set((tmp_path / "some.csv").read_text().splitlines())) == 778


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx", "table.parquet"])
def test_a_full_disk_leaves_the_old_table(tmp_path, name):
    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    (tmp_path / name).write_text("old")
    done = run("solve", SMALL, "--expand", "--limit", "5000", "--out", name, cwd=tmp_path, preexec_fn=fill)
    assert (done.returncode, "cannot be written" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_packets_out(tmp_path):
    (tmp_path / "trace.csv").write_text("time_ms,size_bytes\n0.1,40\n50.1,60\n")
    arrivals = "traffic.arrivals={kind: trace, file: trace.csv, phase: 0.1 ms}"
    cell = f"{CELL}, sr_offset 4, k2 2, lead 1, ideal, 2 UEs"
    assert run("predict", cell, "--set", arrivals, "--packets-out", "packets.csv", cwd=tmp_path).returncode == 0
    rows = list(csv.reader((tmp_path / "packets.csv").read_text().splitlines()))
    assert rows[0] == ["ue", "time_ms", "size_bytes", "latency_ms"]
    assert rows[1:] == [[ue, *packet, "4.8"] for packet in (("0.1", "40"), ("50.1", "60")) for ue in "01"]


def test_a_plain_console_gets_ascii_in_80_columns():
    done = run(
        "optimize", "srsran.yml", "minimize p99 UL, UL ≤ 30 ms at 99%", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert "UL <= 30 ms" in done.stdout
    assert ("\x1b" in done.stdout, "?" in done.stdout, max(map(len, done.stdout.splitlines())) <= 80) == (
        False,
        False,
        True,
    )


def test_a_files_name_is_not_markup(tmp_path):
    (tmp_path / "[red]a\x1b.yml").write_bytes((FIXTURES / "srsran.yml").read_bytes())
    assert "[red]a?.yml" in run("check", "[red]a\x1b.yml", cwd=tmp_path).stdout


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_long_run_shows_progress_and_stops_on_ctrl_c(tmp_path, jobs):
    reader, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "slotproof",
        "sweep",
        "UL",
        "--bounds",
        "1ms,2ms,4ms,8ms",
        "--out",
        "t.csv",
        "--jobs",
        jobs,
    ]
    # A shell starts background jobs, such as this suite, with Ctrl-C ignored.
    options = {
        "env": os.environ | {"TERM": "xterm"},
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(command, stderr=terminal, cwd=tmp_path, start_new_session=True, **options) as process:
        os.close(terminal)
        seen = b""
        while b"Sweeping" not in seen:
            seen += os.read(reader, 4096)
        time.sleep(1)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) == 130
    assert (b"Traceback" in os.read(reader, 1 << 16), list(tmp_path.iterdir())) == (False, [])
    os.close(reader)


def test_help_and_prediction_need_no_heavy_import():
    def imported(*arguments):
        return run(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr

    assert " numpy" not in imported("solve", "--help")
    assert not any(f" {name}\n" in imported("predict", "srsran.yml") for name in ("ortools", "scipy", "numba"))


def test_version_and_schema():
    assert run_process("--version").stdout == f"slotproof {slotproof.__version__}\n"
    assert "cell" in json.loads(run("schema").stdout)["properties"]


def test_each_clause_in_the_help_is_read():
    listed = run("solve", "--help").stdout.partition("with commas between them:\n")[2].partition("\n\n")[0]
    clauses = [each.strip() for line in listed.splitlines() for each in line[16:].split(",") if each.strip()]
    assert {"UL <= 1 ms at 99.99%", "BLER 10%", *PROFILES, *STACKS} <= set(clauses)
    # A clause that was passed over would leave the reading as that of a neutral one.
    neutral = load(["ignoring guard-time"]).reading()
    unread = [each for each in clauses if load([f"ignoring guard-time, {each}"]).reading() == neutral]
    assert unread == ["reference"]


def test_bash_completes_commands_keys_values_profiles_and_examples(tmp_path):
    offers = {
        "op": "optimize",
        "solve --set ce": "cell.",
        "solve --set cell.k2 = 2 --set link.ul_bl": "link.ul_bler=",
        "sweep --vary cell.duplex = tdd,f": "tdd,fdd",
        "solve --hardware = te": "testbed",
        "fit --free bler,gnb_h": "bler,gnb_harq",
        "examples factory pi": "ping.txt",
        "capacity absent.yaml site.yaml --flow ''": r"agv a\ \$\(b\)",
        "solve site.yaml --set flows.ag": "flows.agv.",
        "solve site.yaml --set flows.agv.prio": "flows.agv.priority=",
    }
    (tmp_path / "site.yaml").write_text("flows: [{name: agv}, {name: a $(b)}]")
    (tmp_path / "slotproof").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m slotproof "$@"\n')
    (tmp_path / "slotproof").chmod(0o755)
    script = ['PATH="$PWD:$PATH"', 'eval "$(slotproof completion bash)"']
    for words in offers:
        script += [f"COMP_WORDS=(slotproof {words}); COMP_CWORD={len(words.split())}; COMPREPLY=()"]
        script += ['_slotproof_completion slotproof; echo "${COMPREPLY[*]}"']
    done = subprocess.run(["bash", "-c", "\n".join(script)], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout.splitlines() == list(offers.values()), done.stderr
