"""An error in the prover gives a false certificate, and `verify` rejects it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

# Its fastest configuration takes 1.179 ms, and waits up to one slot of 0.25 ms before that.
FDD = "FR1, grant-based, 60 kHz, FDD"
# Only its special slot can carry a grant.
SPECIAL = "FR1, 15 kHz, SU, special_slot 10:4:0, grant-based, sr_period 2, ideal hardware"
MISSES = "DDDSU, 30 kHz, sr_period 10, sr_offset 1"


@pytest.mark.parametrize(
    ("error", "sentence", "kind", "reason"),
    [
        ("floor_has_eight_more_slots", f"UL <= 2 ms at 99.99%, {FDD}", "floor", "never waits can meet"),
        ("chain_has_one_more_slot", f"UL <= 1.5 ms at 99.99%, {FDD}", "exhaustive", "meets the requirements"),
        ("chain_has_one_more_slot", f"mean UL <= 1.4 ms, {FDD}", "floor", "never waits can meet"),
        ("law_is_late_too_soon", f"UL <= 1.5 ms at 99.99%, {FDD}", "exhaustive", "meets the requirements"),
        ("pruning_drops_the_shortest_period", f"UL <= 1.5 ms at 99.99%, {FDD}", "exhaustive", "meets the requirements"),
        ("count_is_one_short", f"UL <= 1.3 ms at 99.99%, {FDD}", "exhaustive", "but 92994048 are valid"),
        ("special_slot_has_no_pdcch", f"UL <= 20 ms at 99%, {SPECIAL}", "exhaustive", "meets the requirements"),
        ("encoding_refuses_too_much", f"{FDD}, pucch_start 13", "conflict", "has a valid configuration"),
        ("conflict_drops_a_setting", MISSES, "conflict", "do not clash"),
        ("conflict_keeps_a_spare_setting", MISSES, "conflict", "scs_khz takes no part"),
    ],
)
def test_a_false_certificate_is_rejected(error, sentence, kind, reason):
    # In a process of its own, so that no cache hides the error or keeps it.
    script = Path(__file__).with_name("planted.py")
    done = subprocess.run([sys.executable, script, error, sentence], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert (found["kind"], found.get("status")) == (kind, "rejected")
    assert reason in found["reason"]
