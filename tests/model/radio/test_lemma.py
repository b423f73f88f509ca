"""Which periodic occasions land in usable slots."""

import math
import random

from slotproof.model.radio.lemma import occasions


def test_the_lemma_lists_what_a_scan_finds():
    rng = random.Random(0)
    for _ in range(2000):
        frame, period = rng.randint(1, 40), rng.randint(1, 40)
        offset, usable = rng.randrange(period), rng.sample(range(frame), rng.randint(0, frame))
        scanned = [
            slot for slot in range(math.lcm(frame, period)) if slot % period == offset and slot % frame in usable
        ]
        assert occasions(frame, usable, period, offset) == scanned
