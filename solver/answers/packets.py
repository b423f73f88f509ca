"""One simulated run of packets, as a table."""

import math
from collections.abc import Iterator

import numpy as np

from slotproof.model.clock import TICKS_PER_MS, TICKS_PER_NS
from slotproof.model.sampled.simulate import Packets, crowd_size
from slotproof.solver.answers.table import RowGroup, Table
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError

_PACKETS, _CHUNK, _MOST_SIMULATED = 10_000, 50_000, 10_000_000


def simulated_packets(scorer: Scorer, direction: str) -> Table:
    traffic, mode = scorer.spec.traffic, scorer.cell.mode
    if not scorer.simulator.serves(direction):
        raise InputError(f"--packets-out: no {direction} packet gets through this configuration.")
    most = max(int(_MOST_SIMULATED / (traffic.ues * crowd_size(traffic, direction))), 1)
    count = traffic.run_length or min(_PACKETS, math.ceil(limits.SPAN_MS / max(traffic.gap_ms, 1)), most)
    packets = Packets.draw(mode, traffic, direction, 1, count, scorer.seed)
    latencies, times = scorer.simulator.latencies_ms(packets)[0], (packets.arrival - packets.later)[0] / TICKS_PER_MS
    if traffic.isolated:
        # Each keeps its random place in the hyperperiod, and starts well after the one before has arrived.
        cycle_ms = scorer.simulator.cycle(direction) * float(mode.tti_ms)
        times = scorer.simulator.phases(packets)[0] / TICKS_PER_MS + np.arange(count) * cycle_ms * (
            math.ceil(2 * np.nan_to_num(latencies).max() / cycle_ms) + 1
        )
    elif traffic.kind == "trace" and traffic.trace:
        times = times + traffic.trace.origin_ns * TICKS_PER_NS / TICKS_PER_MS
    order = np.argsort(times.ravel(), kind="stable")
    columns = (
        order // count,
        times.ravel()[order].round(6),
        np.ravel(packets.sizes[0])[order],
        latencies.ravel()[order].round(6),
    )
    if mode.errs(direction):
        # A packet that is lost has an empty latency.
        columns = (*columns[:-1], np.where(np.isnan(columns[-1]), np.array(None), columns[-1]))

    def groups() -> Iterator[RowGroup]:
        for start in range(0, len(order), _CHUNK):
            yield RowGroup((), list(zip(*(each[start : start + _CHUNK].tolist() for each in columns))))

    return Table(("ue", "time_ms", "size_bytes", "latency_ms"), len(order), groups)
