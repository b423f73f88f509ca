"""How often a sampled verdict is wrong, on queues with known answers and targets on either side of the truth."""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from benchmarks.known_queues import SLOT_MS, Queue, drifting, lognormal_stall, poisson, rare_stall, recorded
from benchmarks.timing import machine, table
from slotproof.model.targets import Requirement
from slotproof.solver.single.complete import complete
from slotproof.solver.single.sequential import SequentialTest, log_risk_of
from slotproof.specs.load import load

# A target is this many times the true mean, or the true share of late packets. The close ones test the risk,
# and the clear ones that there are verdicts at all.
CLOSE, CLEAR_MEAN, CLEAR_SHARE = (0.99, 1.01), (2 / 3, 1.5), (1 / 3, 3)


def queues() -> Iterator[tuple[Queue, int]]:
    """Each with its number of seeds, which is smaller where a verdict takes more packets."""
    for load_share, seeds in ((0.3, 100), (0.6, 100), (0.8, 60), (0.9, 30), (0.95, 10), (0.99, 8)):
        yield poisson(load_share), seeds
    yield poisson(0.8, direction="DL"), 20
    yield poisson(0.8, direction="RTT"), 20
    yield poisson(0.9, period=10, per_grant=10), 10
    yield poisson(0.9, ues=8), 20
    yield recorded("a huge packet, 1 in 5,000", {(2, 1): 4999, (2, 200): 1}, 2000), 10
    yield recorded("a long pause, 1 in 500", {(2, 3): 499, (2000, 3): 1}, 6000), 4
    yield rare_stall(20_000, 400), 10
    yield lognormal_stall(1.5), 20
    yield drifting("periodic, drifting 1 ns", {"kind": "periodic", "interval": "10.000001 ms", "phase": "4 ms"}), 20
    yield drifting("Gaussian, sd 1 µs", {"kind": "gaussian", "interval": "10 ms", "sd": "1 us", "phase": "4 ms"}), 20


def targets(queue: Queue) -> Iterator[tuple[float, Requirement]]:
    """On the mean, and on a bound that about 2 % of packets miss."""
    for factor in (*CLOSE, *CLEAR_MEAN):
        yield factor, Requirement(queue.direction, Fraction(queue.mean_ms * factor), None)
    if late := queue.late:
        bound_ms = next(slots * SLOT_MS for slots in range(2, 10**6) if late((slots + 1) * SLOT_MS) < 0.019)
        for factor in (*CLOSE, *CLEAR_SHARE):
            yield factor, Requirement(queue.direction, Fraction(bound_ms), 1 - Fraction(late(bound_ms) * factor))


def verdicts(queue: Queue, seeds: int) -> Counter[tuple[str, str]]:
    spec = load([queue.spec])
    cell, counts = complete(spec).cell, Counter[tuple[str, str]]()
    for seed in range(seeds):
        test = SequentialTest(seed, None, log_risk_of(1))
        for factor, requirement in targets(queue):
            status = test.judge(replace(spec, requirements=(requirement,)), cell)
            truth = "feasible" if factor > 1 else "infeasible"
            outcome = status if status == "undecided" else "right" if status == truth else "wrong"
            counts["close" if factor in CLOSE else "clear", outcome] += 1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the number of seeds")
    scale, rows, total = parser.parse_args().scale, [], Counter[tuple[str, str]]()

    def cells(counts: Counter[tuple[str, str]]) -> list[str]:
        outcomes = ("right", "undecided", "wrong")
        return [" / ".join(f"{counts[kind, each]:,}" for each in outcomes) for kind in ("close", "clear")]

    for queue, seeds in queues():
        start = time.process_time()
        counts = verdicts(queue, max(round(seeds * scale), 1))
        total += counts
        seconds = f"{time.process_time() - start:.0f}"
        rows.append([f"{queue.direction}, {queue.name}", f"{queue.mean_ms:.3f}", *cells(counts), seconds])
    print(machine())
    header = ("queue", "true mean, ms", "close targets", "clear targets", "CPU s")
    table("Verdicts: right / undecided / wrong", header, [*rows, ["all", "", *cells(total), ""]])


if __name__ == "__main__":
    main()
