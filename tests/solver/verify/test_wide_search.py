"""Conflicts over wide domains, and the stand-ins that make them quick."""

import json
import math
import operator
import random
from fractions import Fraction
from itertools import product

import pytest
from draws import limited_space
from helpers import FIXTURES

import slotproof
from slotproof.cli.run import verified
from slotproof.constraints.plain_search import PlainSearch
from slotproof.constraints.registry import RULES, rules_for
from slotproof.solver.verify import conflict
from slotproof.solver.verify.spans import UNSURE, Hidden, Span
from slotproof.solver.verify.wide_search import WideSearch
from slotproof.specs.load import load


def test_what_a_span_answers_holds_for_each_of_its_values():
    rng, answered = random.Random(1), 0
    sums = [operator.add, operator.sub, operator.mul, lambda a, b: 3 - a * b, lambda a, b: a / (b * Fraction(1, 2))]
    tests = [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne, lambda a, b: bool(a)]
    for _ in range(3000):
        (a, b), (c, d) = (sorted(rng.choices(range(-3, 6), k=2)) for _ in range(2))
        combine, test, limit = rng.choice(sums), rng.choice(tests), rng.randint(-4, 8)
        try:
            answer = test(combine(Span(a, b), Span(c, d)), limit)
        except UNSURE:
            continue
        answered += 1
        assert {test(combine(x, y), limit) for x, y in product(range(a, b + 1), range(c, d + 1))} == {answer}
    assert answered > 1000


@pytest.mark.parametrize("use", [bool, hash, str, int, lambda x: x == 2, lambda x: x in (2, 9), lambda x: x % 2])
@pytest.mark.parametrize("stand_in", [Hidden(), Span(0, 3)], ids=["hidden", "span"])
def test_a_stand_in_does_not_pass_for_one_value(use, stand_in):
    with pytest.raises(UNSURE):
        use(stand_in)


def test_it_agrees_with_trying_each_value():
    rng, answers = random.Random(2), []
    for _ in range(60):
        spec, search = load([limited_space(rng)]), WideSearch()
        for share in (1, 0.8):
            names = {name for name in RULES if rng.random() < share or name == "slots-fit-period"}
            own = ((scope, rules_for(scope, spec.ignore_rules)) for scope in spec.scopes())
            plain = any(PlainSearch(spec.space, s, [x for x in rules if x.name in names]).count() for s, rules in own)
            assert search.solvable(spec, names, math.inf) == plain
            answers.append(plain)
    assert 15 < sum(answers) < len(answers) - 15


def shares(dl, ul):
    spec = {"requirements": [f"DL share ≥ {dl}%", f"UL share ≥ {ul}%"], "cell": {"duplex": "tdd"}}
    proof = {"kind": "conflict", "rules": ["slots-fit-period", "dl-share", "ul-share"], "settings": ["duplex"]}
    return {"format": 1, "spec": spec, "proof": proof}


def test_a_clash_over_all_frames_is_checked_whole():
    assert slotproof.verify(shares(80, 50)).status == "verified"
    # 2 in 7 slots is no TDD period, so the spec has nothing valid. But that rule is not among those named.
    false = shares(71.42, 28.57)
    false["spec"]["cell"] |= {"special_slot": "none", "scs_khz": 15}
    assert "do not clash" in slotproof.verify(false).reason


def test_a_part_that_was_not_checked_is_undecided(monkeypatch, capsys):
    monkeypatch.setattr(conflict, "TRIES", 10)
    assert verified(FIXTURES / "format-1" / "conflict.json", as_json=True) == 3
    assert json.loads(capsys.readouterr().out)["status"] == "undecided"
