"""What the command says while it works."""

import io
import os
import subprocess
import sys

import pytest
from helpers import run, run_json

import slotproof
from slotproof.cli import progress
from slotproof.solver.explain import repairs as repairing
from slotproof.solver.run.engine import Quiet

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


def test_a_yes_is_told_before_the_last_piece_and_a_no_is_never_told_as_one():
    class Listener(Quiet):
        def __init__(self):
            self.left, self.told = 0, []

        def pieces(self, done, total):
            self.left = total - done

        def so_far(self, text):
            self.told.append((self.left, text))

    yes, no = Listener(), Listener()
    slotproof.solve("UL <= 9 ms at 99%, FR1, FDD", watcher=yes, jobs=1)
    slotproof.solve(NO, watcher=no, jobs=1)
    assert yes.told[0][0] > 1 and yes.told[0][1].startswith("Feasible") and not no.told


def test_an_early_verdict_is_written_once(monkeypatch, capsys):
    watcher, ends = progress.Progress(), iter([False, False, True])
    monkeypatch.setattr(watcher._finished, "wait", lambda seconds: next(ends))
    watcher.so_far("Feasible.")
    watcher._log()
    assert capsys.readouterr().err.splitlines() == ["Feasible.", "Working"]


def test_a_reader_that_leaves_changes_neither_the_exit_code_nor_the_report(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "slotproof", "predict", "30 kHz, DDDSU, sr_period 10", "--report", "ok.html"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path)
    os.close(writer)
    assert (done.returncode, done.stderr, (tmp_path / "ok.html").exists()) == (0, b"", True)


def test_ctrl_c_while_a_library_loads_is_no_bug(monkeypatch):
    def load(*sources, **options):
        raise ImportError("initialization failed") from KeyboardInterrupt()

    monkeypatch.setattr(slotproof, "check", load)
    done = run("check", "30 kHz")
    assert (done.returncode, done.stderr) == (130, "interrupted\n")
