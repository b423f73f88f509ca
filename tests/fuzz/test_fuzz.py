"""A quick run of the fuzzer. `python -m fuzz` runs it for longer."""

import pytest
from fuzz.checks import CHECKS
from fuzz.questions import KINDS, question


# One for each kind of traffic, none of which takes long to draw.
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 27], ids=KINDS)
def test_every_answer_agrees_with_plain_simulation(seed):
    asked = question(seed)
    for check in CHECKS:
        check(asked)
