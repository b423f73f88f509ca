"""The exact law of a periodic flow: when it has one, and the phases that must be walked for it."""

import math
import time
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slotproof.model.arrays import Bools, Ints
from slotproof.model.clock import TICKS_PER_MS, OutOfTimeError
from slotproof.model.radio.harq import ways_of
from slotproof.model.radio.mode import Mode
from slotproof.model.stats.delay_sum import in_ticks
from slotproof.model.sure.route import NEVER, TO_DATA, TO_FULL, Route, waits, ways_met
from slotproof.model.sure.spread import Spread
from slotproof.model.targets import Requirement
from slotproof.model.traffic import Traffic

if TYPE_CHECKING:
    from slotproof.model.sure import walk

# In visits to a UE, of which some 100 million take a second: what one configuration may cost, and what is cheap.
_BUDGET, _CHEAP = 60_000_000, 100_000
_ENTRIES = 1 << 21
# Walks that never repeated. They are the dearest, and every class that is sampled in their place would try them again.
_GIVEN_UP: set[Hashable] = set()
_MOST_REMEMBERED = 10_000


def has_exact_law(mode: Mode, traffic: Traffic, direction: str) -> bool:
    """Whether it is periodic, alone at the highest priority, and leaves nothing to chance before its end."""
    if traffic.kind != "periodic" or traffic.finite or (traffic.stagger == "random" and traffic.ues > 1):
        return False
    if any(len(traffic.level(way)) > 1 for way in ways_of(direction)):
        return False
    random = mode.before(direction).random or (direction == "RTT" and mode.turnaround().random)
    return not (random or mode.is_chancy(direction) or ways_met(traffic, direction)[0] != (direction != "DL"))


class Walked(NamedTuple):
    """For each of some steps. `laws` has one for each that is `known`."""

    known: Bools
    too_slow: Bools
    laws: Spread


class Periodic:
    """For a flow that `has_exact_law`."""

    def __init__(self, route: Route, traffic: Traffic, direction: str) -> None:
        self.route, self.traffic, self.direction, self.mode = route, traffic, direction, route.mode
        apart = traffic.interval_ms / traffic.ues if traffic.stagger == "evenly" and traffic.ues > 1 else 0
        # Every packet becomes ready a multiple of `_step` units after the first.
        self._step, self._per_tti = ((apart or traffic.interval_ms) / self.mode.tti_ms).as_integer_ratio()
        self._stagger, self._interval = (self._step, self._step * traffic.ues) if apart else (0, self._step)
        self._cycle = route.cycle * self._per_tti
        self._lap_packets = self._cycle // math.gcd(self._interval, self._cycle)

    @cached_property
    def _events(self) -> tuple[Bools, Bools]:
        """The TTIs of the frame at which a packet that is ready can set off, and those at which anything happens."""
        route, table = self.route, self.route.table
        here = slice(table.base[route.frame], table.base[route.frame] + route.size)
        up, down = ((table.ul_bytes[here] > 0) | table.usable[here]) & route.up, table.dl_bytes[here] > 0
        return up if route.up else down, up | (down & route.down)

    @cached_property
    def _breaks(self) -> tuple[int, Ints]:
        """Phases with these remainders make some packet ready just in time for such a TTI."""
        every = math.gcd(self._step, self.route.size * self._per_tti)
        return every, np.unique(np.flatnonzero(self._events[0]) * self._per_tti % every)

    @cached_property
    def _least_cost(self) -> float:
        """Two laps from each phase."""
        if self._per_tti > 1 << 20:
            return math.inf
        phases = 1 if self.traffic.phase_ms is not None else self._cycle // self._breaks[0] * len(self._breaks[1])
        ues = self.traffic.ues
        visits = min(ues, self._interval / self._per_tti) if self._stagger else 1
        return 2 * phases * self._lap_packets * (ues + 4) * max(visits, 1)

    @property
    def affordable(self) -> bool:
        return self._least_cost <= _BUDGET / 2

    @property
    def cheap(self) -> bool:
        return self._least_cost <= _CHEAP + 100 * self.traffic.ues

    def _phases(self) -> tuple["walk.Phases", Fraction]:
        """And the units by which a stated phase lies before the one that is walked."""
        from slotproof.model.sure.walk import Phases

        mode, phase_ms = self.mode, self.traffic.phase_ms
        if phase_ms is not None:
            ready = (phase_ms + mode.before(self.direction).constant) / mode.tti_ms * self._per_tti % self._cycle
            return Phases(np.array([math.ceil(ready)]), np.array([0]), np.ones(1), False), math.ceil(ready) - ready
        every, remainders = self._breaks
        ends = np.add.outer(np.arange(0, self._cycle, every), remainders).ravel()
        widths = np.diff(ends, prepend=ends[-1] - self._cycle)
        return Phases(ends, widths, widths / self._cycle, True), Fraction(0)

    def _flow(self) -> "walk.Flow":
        from slotproof.model.sure.walk import Flow

        route, traffic, mode = self.route, self.traffic, self.mode
        resources = mode.link.sr_resources if route.granted else None
        rows = (traffic.first_ue + np.arange(traffic.ues)) // (resources or NEVER)
        return Flow(
            up=route.up,
            down=route.down,
            size=traffic.bytes,
            tti=self._per_tti,
            interval=self._interval,
            stagger=self._stagger,
            lap_ttis=self._lap_packets * self._interval // self._per_tti,
            lap_packets=self._lap_packets,
            sr_row=rows,
            alike=not self._stagger and bool(rows[0] == rows[-1]),
            turnaround=mode.ttis(mode.turnaround().constant),
            to_event=waits(self._events[1]),
        )

    def _work(self, steps: Ints) -> "walk.Work":
        from slotproof.model.queues.scheduler import Turns
        from slotproof.model.sure.walk import MOST_LAPS, MOST_REPLIES, STATE_ROWS, Work

        route, ues, most_ues = self.route, self.traffic.ues, self.mode.link.ues_per_slot or NEVER
        ring = 1 << int(steps[:, [TO_DATA, TO_FULL]].max()).bit_length()
        up, down = (Turns(np.array([ues]), np.array([0]), x) for x in (most_ues if route.granted else NEVER, most_ues))
        initial, reported = np.zeros((2, ring, ues), dtype=np.int64)
        replies = np.zeros((ues * (route.up and route.down), MOST_REPLIES), dtype=np.int64)
        state, laps = np.zeros((STATE_ROWS, ues), dtype=np.int64), np.empty((MOST_LAPS, 5), dtype=np.int64)
        return Work(state, initial, reported, np.zeros(ring, dtype=np.int64), replies, up, down, laps, np.array([0]))

    def walked(self, steps: Ints, requirements: Sequence[Requirement] = (), until: float = math.inf) -> Walked:
        """Those that surely miss a requirement are not walked to the end. It gives up once the clock passes `until`."""
        found = self._walked(steps, requirements, False, until)[0]
        if len(_GIVEN_UP) < _MOST_REMEMBERED:
            _GIVEN_UP.update(map(self._key, steps[~(found.known | found.too_slow)]))
        return found

    def _key(self, steps: Ints) -> Hashable:
        return self.mode, self.traffic, self.direction, self.route.lanes_key, steps.tobytes()

    def law(self, steps: Ints) -> Spread | None:
        """For one configuration."""
        found = None if self._key(steps[0]) in _GIVEN_UP else self.walked(steps)
        return found.laws.merged() if found and found.known[0] else None

    def by_ue(self, steps: Ints) -> list[Spread] | None:
        """For one configuration, each UE's law. Those that are equal are the same object."""
        found, ue, step = self._walked(steps, (), by_ue=True)
        if not found.known[0]:
            return None
        law, laws = found.laws, []
        for number in range(int(np.lcm.reduce(np.unique(step)))):
            own = ue % step == number % step
            laws.append(
                Spread(own.sum()[None], law.low[own], law.width[own], (law.weight * step)[own], law.ends, law.lost)
            )
        return [laws[number % len(laws)] for number in range(self.traffic.ues)]

    def _walked(
        self, steps: Ints, requirements: Sequence[Requirement], by_ue: bool, until: float = math.inf
    ) -> tuple[Walked, Ints, Ints]:
        from slotproof.model.sure import walk  # numba takes a while to import

        mode, (phases, early) = self.mode, self._phases()
        ends, loss = mode.ends(self.direction), mode.link.loss
        unit_ticks = mode.tti_ticks / (self._per_tti * mode.tti_symbols)
        early_ticks = float(early * mode.tti_ms * TICKS_PER_MS / self._per_tti)
        strict = [each for each in requirements if each.reliability is not None]
        # With a tick and a little to spare, so that only `Spread` decides a close call.
        bounds = np.array([in_ticks(float(x.bound_ms) - ends.low) - early_ticks + 1 for x in strict]) / unit_ticks
        most_late = np.array([each.most_of_arrivals(loss) + 1e-9 for each in strict])
        limits = walk.Limits(_BUDGET, bounds, most_late, np.zeros(len(strict)))
        lanes, flow, work = self.route.lanes(self.traffic.first_ue + self.traffic.ues), self._flow(), self._work(steps)
        status, counts = np.zeros((2, len(steps)), dtype=np.int64)
        done, parts = 0, []
        while done < len(steps):
            if done and time.time() > until:
                raise OutOfTimeError
            latency, width = np.empty((2, _ENTRIES), dtype=np.int64)
            ue, step = np.empty((2, _ENTRIES * by_ue), dtype=np.int64)
            out = walk.Entries(latency, width, np.empty(_ENTRIES), ue, step, np.array([0]))
            done += walk.walk_all(lanes, steps[done:], flow, phases, work, out, limits, status[done:], counts[done:])
            parts.append([each[: out.used[0]].copy() for each in out[:-1]])
        latency, width, weight, ue, step = map(np.concatenate, zip(*parts))
        known = status == walk.WALKED
        low, spread = latency * unit_ticks + early_ticks, width.astype(np.float64) * unit_ticks
        laws = Spread(counts[known], low, spread, weight, ends, np.full(known.sum(), loss))
        return Walked(known, status == walk.TOO_SLOW, laws), ue, step
