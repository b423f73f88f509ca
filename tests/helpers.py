"""What the tests share: paths, the cases, and running the command."""

import io
import json
import os
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest
import yaml

from slotproof.cli import main
from slotproof.solver.single.complete import complete
from slotproof.specs.load import load

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
# Other people's gNB files and measurements, which may not be copied here.
OUTSIDE = Path(os.environ.get("SLOTPROOF_TEST_DATA", ROOT.parent / "shared"))
needs_outside_data = pytest.mark.skipif(not (OUTSIDE / "stacks").is_dir(), reason="set SLOTPROOF_TEST_DATA")
SEEDS = int(os.environ.get("SLOTPROOF_TEST_SEEDS", "1"))

WORKED = {
    "range": "FR1",
    "scs_khz": 30,
    "pattern": "DDDSU",
    "special_slot": "10:2:2",
    "sr_period": 10,
    "sr_offset": 4,
    "pucch_start": 13,
    "pucch_symbols": 1,
    "k2": 2,
    "pdcch_symbols": 1,
    "lead_slots": 1,
}


def seeds(count):
    """SLOTPROOF_TEST_SEEDS multiplies them, for a longer hunt."""
    return pytest.mark.parametrize("seed", range(count * SEEDS))


def cases(name):
    return [pytest.param(case, id=case["name"]) for case in yaml.safe_load((ROOT / "tests/cases" / name).read_text())]


def run_process(*arguments, **options):
    """For what only a process of its own can show: its environment, limits, imports and workers."""
    command = [sys.executable, "-m", "slotproof", *map(str, arguments)]
    options.setdefault("cwd", FIXTURES)
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)


def run(*arguments, cwd=FIXTURES, **options):
    """The command. It runs in this process, which saves a second or two, unless `options` ask for more."""
    # The probe changes its process's priority.
    if options or arguments[:1] == ("probe",):
        return run_process(*arguments, cwd=cwd, **options)
    command, out, errors = ["slotproof", *map(str, arguments)], io.StringIO(), io.StringIO()
    with chdir(cwd), redirect_stdout(out), redirect_stderr(errors), patch.object(sys, "argv", command):
        code = main._run()
    return subprocess.CompletedProcess(command, code, out.getvalue(), errors.getvalue())


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.stdout, done.stderr
    return done.returncode, json.loads(done.stdout)


def cell_for(*sources):
    return complete(load(sources)).cell
