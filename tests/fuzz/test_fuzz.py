"""A quick run of the fuzzer. `python -m fuzz` runs it for longer."""

from fuzz.checks import CHECKS
from fuzz.questions import KINDS, question
from helpers import seeds


@seeds(len(KINDS))
def test_every_answer_agrees_with_plain_simulation(seed):
    asked = question(seed)
    for check in CHECKS:
        check(asked)
