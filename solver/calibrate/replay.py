"""Simulating the packets of a measurement: at their own send times, where it has them."""

import copy
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from slotproof.model.arrays import Floats
from slotproof.model.clock import TICKS_PER_MS
from slotproof.model.radio.cell import Cell
from slotproof.model.radio.hardware import Hardware
from slotproof.model.radio.harq import ways_of
from slotproof.model.sampled.replications import Replications, arrived
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.stats.distance import wasserstein
from slotproof.model.traffic import Trace, Traffic
from slotproof.solver.single.complete import complete
from slotproof.specs.recorded.measurements import Measurement
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError

# The phase is sought among this many across a cycle, on this many packets.
_PHASES, _PHASE_PACKETS = 160, 2000


def measured_cell(spec: Spec, direction: str) -> tuple[Cell, list[str]]:
    """The cell that was measured, and the rules that it breaks: a measurement outranks a rule."""
    found = complete(replace(spec, named=(direction,), requirements=(), objective=None))
    if not found.has_frame:
        raise InputError(f"the spec: {found.broken[0].why}")
    return found.cell, [f"The configuration breaks {each.rule}: {each.why}" for each in found.broken]


def with_hardware(cell: Cell, hardware: Hardware) -> Cell:
    return replace(cell, mode=replace(cell.mode, times=hardware.at(cell.mode.range, cell.mode.scs_khz)))


class Replay:
    """The same random numbers meet every cell and every hardware."""

    def __init__(
        self, spec: Spec, measurement: Measurement, seed: int, samples: int, most_packets: int | None = None
    ) -> None:
        self.direction, self.seed, self.samples = measurement.direction, seed, samples
        self.measured, traffic, trace = measurement.latencies_ms, spec.traffic, measurement.trace
        # Whether the measured send times are used, and whether each packet then finds an empty queue.
        self.replays = trace is not None and traffic.ues == 1
        self.alone = False
        if trace and self.replays:
            sizes = np.full(len(trace.sizes), traffic.size) if traffic.size else trace.sizes
            trace = Trace(trace.times_ns[:most_packets], sizes[:most_packets], trace.origin_ns)
            self.measured = self.measured[:most_packets]
            # Packets that each arrive before the next is sent never queue.
            apart = bool((np.diff(trace.times_ns) / 1e6 > self.measured.max()).all())
            self.alone = apart and len(np.unique(trace.sizes)) == 1
            traffic = Traffic("trace", int(trace.sizes[0]), phase_ms=traffic.phase_ms, trace=trace)
        elif not traffic.size and measurement.sizes is not None:
            traffic = replace(traffic, size=int(np.median(measurement.sizes)))
        self.traffic, self.sorted = traffic, np.sort(self.measured)
        self.fits_phase = self.replays and traffic.phase_ms is None
        # The most that the link can lose. A file with no loss may just not record any.
        lost = measurement.lost
        self.most_lost = (lost + 3 + 2 * math.sqrt(lost)) / (len(measurement.latencies_ms) + lost) if lost else 1.0

    def fewer(self, samples: int) -> "Replay":
        other = copy.copy(self)
        other.samples, other.measured = samples, self.measured[:samples]
        return other

    def serves(self, cell: Cell) -> bool:
        return bool(cell.usable) and Simulator(cell).serves(self.direction)

    def simulator(self, cell: Cell) -> Simulator:
        simulator = Simulator(cell, self.traffic.bytes if self.alone or self.traffic.isolated else 1)
        if not simulator.serves(self.direction):
            raise InputError(f"the spec: no {self.direction} packet gets through this configuration.")
        return simulator

    def check_load(self, cell: Cell) -> None:
        capacity_mbps = self.simulator(cell).capacity_mbps(self.direction)
        if not self.traffic.finite and self.traffic.overloads(ways_of(self.direction)[0], capacity_mbps):
            raise InputError(
                f"the spec: its traffic is {self.traffic.load_mbps:.2f} Mbit/s, and the cell carries "
                f"{capacity_mbps:.2f} Mbit/s, so there is no steady latency to set beside the measurement."
            )

    def latencies_ms(self, cell: Cell, phase_ms: float | None) -> Floats:
        """Of the packets that arrive, sorted."""
        return arrived(self.simulated_ms(cell, phase_ms))

    def simulated_ms(self, cell: Cell, phase_ms: float | None) -> Floats:
        """NaN for a packet that is lost."""
        simulator, traffic = self.simulator(cell), self.traffic
        if traffic.isolated:
            packets = Packets.draw(cell.mode, traffic, self.direction, 1, self.samples, self.seed)
            evenly = replace(packets, phase=(np.arange(self.samples) + packets.phase) / self.samples)
            return simulator.latencies_ms(evenly).ravel()
        if not self.replays:
            runs = Replications(simulator, traffic, self.direction, self.seed)
            return runs.spread(self.samples).ravel()
        traffic = traffic if phase_ms is None else replace(traffic, phase_ms=Fraction(phase_ms))
        count = len(self.measured)
        packets = Packets.draw(cell.mode, traffic, self.direction, math.ceil(self.samples / count), count, self.seed)
        return simulator.latencies_ms(packets, alone=self.alone).ravel()

    def anytime_ms(self, cell: Cell, samples: int) -> Floats:
        """As `latencies_ms`, for isolated packets of this size at random moments."""
        other = self.fewer(samples)
        other.traffic = Traffic(size=self.traffic.size)
        return other.latencies_ms(cell, None)

    def best_phase_ms(self, cell: Cell, any_offset: bool) -> float | None:
        """The phase at which the packets match best, one by one and as a whole.

        With `any_offset`, a constant difference is free, since the hardware times are still to be fitted.
        """
        if not self.fits_phase:
            return None
        simulator, measured = self.simulator(cell), self.measured[:_PHASE_PACKETS]
        start = replace(self.traffic, phase_ms=Fraction(0))
        packets = Packets.draw(cell.mode, start, self.direction, 1, len(measured), self.seed)
        origin = simulator.phases(packets).ravel()
        cycle = simulator.cycle(self.direction) * cell.mode.tti_ticks
        in_order = np.sort(measured)

        def misfit(phase: int) -> float:
            latencies = simulator.latencies_ms(packets, origin + phase, self.alone).ravel()
            # A packet that the simulation loses says nothing about the phase.
            latencies = np.where(np.isnan(latencies), measured, latencies)
            if any_offset:
                latencies = latencies + np.median(measured - latencies)
            return float(np.abs(latencies - measured).mean()) + wasserstein(np.sort(latencies), in_order)

        # Across the whole cycle, and then twice around the best, each time eight times finer.
        best, step = 0, cycle // _PHASES
        for steps in (range(_PHASES), range(-8, 9), range(-8, 9)):
            best = min([(best + step * each) % cycle for each in steps], key=misfit)
            step = max(step // 8, 1)
        return best / TICKS_PER_MS
