"""What the command says while it works."""

import io
import subprocess
import sys

import pytest
from helpers import run, run_json

import slotproof
from slotproof.cli import progress
from slotproof.solver.explain import repairs as repairing

NO = "UL <= 1 ms at 99%, FR1, 60 kHz, FDD, grant-based"


@pytest.mark.parametrize("report", [False, True])
def test_the_verdict_and_each_repair_are_printed_before_the_next_is_sought(monkeypatch, tmp_path, report):
    printed, repairs = [], repairing.repairs
    texts = [repair.text for repair in slotproof.solve(NO).relaxations]

    def watched(*arguments):
        printed.append(sys.stdout.getvalue())
        for repair in repairs(*arguments):
            yield repair
            printed.append(sys.stdout.getvalue())

    monkeypatch.setattr(repairing, "repairs", watched)
    done = run("solve", NO, *["--report", tmp_path / "no.html"] * report)
    assert "Infeasible" in printed[0] and "never waits" in printed[0] and texts[0] not in printed[0]
    assert [text.splitlines()[-1].strip() for text in printed[1:]] == texts
    assert (done.returncode, done.stdout.count("Infeasible")) == (1, 1) and done.stdout.startswith(printed[-1])
    assert not report or all(text in (tmp_path / "no.html").read_text("utf-8") for text in texts)


@pytest.mark.parametrize("command", [["solve"], ["optimize", "minimize mean UL"]])
def test_repairs_can_be_skipped(command):
    assert run(*command, NO, "--no-repairs").stdout.endswith("Repairs were not sought.\n")
    code, found = run_json(*command, NO, "--no-repairs")
    assert (code, found["proof"]["kind"], found["relaxations"], found["repairs_skipped"]) == (1, "floor", [], True)


def test_a_pipe_gets_a_line_only_when_there_is_news(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    clock, steps = iter([0, 0, 10, 11, 40]), iter([0, 1, 1, 2])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    watcher = progress.Progress()

    def wait(seconds):
        if (done := next(steps, None)) is not None:
            watcher.progress("Solving", done, 4)
        return done is None

    monkeypatch.setattr(watcher._finished, "wait", wait)
    watcher._log()
    lines = ["Solving: 0 of 4", "Solving: 1 of 4, about 30 s left", "Solving: 2 of 4, about 40 s left"]
    assert sys.stderr.getvalue().splitlines() == lines


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], "numpy rich yaml"),
        (
            ["check", "30 kHz, DDDSU, sr_period 10"],
            "numba ortools scipy joblib slotproof.solver.space slotproof.specs.gnb.formats",
        ),
        (["predict", "30 kHz, DDDSU, sr_period 10"], "numba ortools scipy matplotlib slotproof.solver.space"),
        (
            ["solve", "UL <= 9 ms at 99%, 30 kHz, DDDSU"],
            "numba pandas slotproof.solver.calibrate slotproof.solver.queued",
        ),
    ],
)
def test_a_question_loads_only_what_it_needs(arguments, spared):
    command = [sys.executable, "-X", "importtime", "-m", "slotproof", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded and not loaded & set(spared.split())
