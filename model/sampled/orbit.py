"""Endless periodic traffic in which nothing is random: one run, followed until it repeats itself."""

import math

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.sampled.run_length import LONGEST_RUN_MS, Service, start_up_ms, usual_length
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.traffic import Traffic

MOST_ORBIT_PACKETS = 4_000_000
_MOST_LAPS, _STRETCHES, _TRIES = 1000, 8, 3


def _plan(traffic: Traffic, service: Service, phases: int) -> tuple[int, int]:
    """The packets of the warm-up, and how many laps through all phases follow it."""
    usual = usual_length(traffic)
    warm_up = max(usual.warm_up, math.ceil(start_up_ms(traffic, service) / traffic.gap_ms))
    return warm_up, max(usual.counted // phases, 2)


def orbit_packets(traffic: Traffic, service: Service, phases: int) -> float:
    """What following the run costs; infinite if it cannot be done."""
    warm_up, laps = _plan(traffic, service, phases)
    count = warm_up + laps * phases
    fits = count * traffic.ues <= MOST_ORBIT_PACKETS and count * traffic.gap_ms <= 2 * LONGEST_RUN_MS
    return count * traffic.ues if fits else math.inf


def _period(laps: Floats) -> int | None:
    """After how many laps the latencies repeat. They are shaped (UEs, laps, phases)."""
    count = laps.shape[1]
    like_the_first = np.flatnonzero((laps[:, 1 : min(count // 2, _MOST_LAPS) + 1] == laps[:, :1]).all(axis=(0, 2))) + 1
    return next((int(step) for step in like_the_first if np.array_equal(laps[:, step:], laps[:, :-step])), None)


def follow(simulator: Simulator, traffic: Traffic, direction: str, service: Service, phases: int) -> Floats:
    """Latencies, shaped (stretches, UEs, packets).

    One stretch holds whole periods, and so is the exact law. Several are parts of a run that was not seen to repeat.
    """
    warm_up, count = _plan(traffic, service, phases)
    cool_down = math.ceil(service.start_ms / traffic.gap_ms) + 1
    for _ in range(_TRIES):
        total = warm_up + count * phases + cool_down
        packets = Packets.draw(simulator.mode, traffic, direction, 1, total, 0)
        laps = simulator.latencies_ms(packets)[0, :, warm_up:-cool_down].reshape(traffic.ues, count, phases)
        # UEs take turns, so each one's latencies can repeat much later than those of all together.
        if period := _period(laps) or _period(np.sort(laps, axis=0)):
            return laps[:, : count - count % period].reshape(1, traffic.ues, -1)
        if 4 * total * traffic.ues > MOST_ORBIT_PACKETS or 4 * total * traffic.gap_ms > 2 * LONGEST_RUN_MS:
            break
        warm_up, count = warm_up + count * phases, 2 * count
    stretches = min(_STRETCHES, laps.shape[1])
    whole = laps[:, : laps.shape[1] - laps.shape[1] % stretches]
    return whole.reshape(traffic.ues, stretches, -1).swapaxes(0, 1)
