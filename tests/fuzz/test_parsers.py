"""A short replay of the parsers' fuzzing: the samples, what was found, and seeded changes to them."""

import random

import pytest
from fuzz.parsers import SAMPLES, TARGETS, is_read
from helpers import seeds


def changed(rng, data):
    start, other = rng.randrange(len(data)), rng.randrange(len(data))
    new = rng.choice([b"", rng.randbytes(1), b"9" * 30, b"-", data[other : other + rng.choice([1, 4, 40])]])
    return data[:start] + new + data[start + rng.choice([0, 1, len(new), 8]) :]


@pytest.mark.parametrize("target", TARGETS)
@seeds(1)
def test_each_input_gets_an_answer_or_a_message(tmp_path, target, seed):
    rng, samples = random.Random(seed), {path.name: path.read_bytes() for path in sorted((SAMPLES / target).iterdir())}
    for name, data in samples.items():
        assert is_read(target, data, tmp_path) or name.startswith("found-"), name
    assert False in {is_read(target, changed(rng, rng.choice([*samples.values()])), tmp_path) for _ in range(20)}
