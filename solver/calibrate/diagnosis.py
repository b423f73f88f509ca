"""Is a link as fast as its configuration allows? If not, where does the rest of the time go?"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from slotproof.model.arrays import Bools, Floats
from slotproof.solver.calibrate.misfit import Yardstick, cluster_size, resolution_ms, unrounded
from slotproof.solver.calibrate.rhythm import Rhythm, in_step, occupied_ms
from slotproof.solver.calibrate.shape import Shape, Shaper, Spacings
from slotproof.specs.recorded.measurements import Measurement

FEW_PACKETS = 30
# With no cell: the HARQ rounds that are sought, and the radio frame.
_USUAL_ROUNDS_MS, _FRAME_MS = (2.0, 25.0), 10.0
# A spread is wider, or a figure is off, from these ratios on.
_WIDER, _OFF = 1.25, 0.15
# Humps that no time of the cell explains need this many packets. Fewer may be stalls that are alike by chance.
_LEAST_IN_FAR_HUMPS = 15
# The shortest slot of FR1. A narrower spread is not taken for a period.
_LEAST_PERIOD_MS = 0.25
_PERCENTILES = np.arange(1, 100)
# The verdict names a remainder above both these shares: of the difference between the means, and of the measured mean.
_MUCH_LEFT, _LEAST_LEFT = 0.25, 0.03
_PHRASES = {
    "offset": "a constant offset",
    "spread": "a wider spread",
    "humps": "retransmissions",
    "stalls": "stalls",
}


@dataclass(frozen=True)
class Cause:
    # offset, spread, humps, locked or stalls.
    kind: str
    # What it adds to the mean, where the data show that.
    mean_ms: float | None
    # The offset, the spread's width, the humps' spacing, the cycle that is locked to, or the longest stall.
    size_ms: float
    # Of the packets. A spread with a share below 1 is a tail.
    share: float
    text: str

    @property
    def part_ms(self) -> float | None:
        """Its part of the difference between the means. A locked sender is replayed, so both means have that."""
        return None if self.kind == "locked" else self.mean_ms


@dataclass(frozen=True)
class Diagnosis:
    # as-predicted, slower, faster, undecided, or no-cell.
    verdict: str
    text: str
    causes: tuple[Cause, ...] = ()
    # A command line, and what it is for.
    next_command: str = ""
    next_reason: str = ""
    # The measured less the predicted mean, or with no cell the measured mean; and what the causes leave of that.
    difference_ms: float | None = None
    unexplained_ms: float | None = None

    def cause(self, kind: str) -> Cause | None:
        return next((each for each in self.causes if each.kind == kind), None)

    @property
    def has_tail(self) -> bool:
        return any(each.kind == "spread" and each.share < 1 for each in self.causes)

    def accounted(self, measured_ms: float, predicted_ms: float = 0.0) -> "Diagnosis":
        """With the remainder that makes the causes add up to the difference between these two means."""
        if self.verdict == "undecided":
            return self
        difference_ms = round(measured_ms - predicted_ms, 3)
        left_ms = round(difference_ms - sum(each.part_ms or 0 for each in self.causes), 3)
        is_much = abs(left_ms) > max(_MUCH_LEFT * abs(difference_ms), _LEAST_LEFT * measured_ms)
        told = f" The causes that were found leave {ms_text(abs(left_ms))} of the mean unexplained."
        text = self.text + told * (is_much and any(each.part_ms for each in self.causes))
        return replace(self, text=text, difference_ms=difference_ms, unexplained_ms=left_ms)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"causes": [asdict(each) for each in self.causes]}


def ms_text(value: float) -> str:
    return f"{value:.{2 if abs(value) < 1 else 1 if abs(value) < 100 else 0}f} ms"


def _cause(kind: str, mean_ms: float | None, size_ms: float, share: float, text: str) -> Cause:
    return Cause(kind, mean_ms and round(mean_ms, 3), round(size_ms, 3), float(f"{share:.3g}"), text)


def median_and_p99(latencies_ms: Floats) -> Floats:
    """As in the table of figures. Interpolation would put p99 in the gap before the stalls."""
    return np.quantile(latencies_ms, (0.5, 0.99), method="inverted_cdf")


def _longest_run(holds: Bools) -> slice:
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).tolist()
    return slice(*max(edges, key=lambda run: run[1] - run[0], default=(0, 0)))


def _too_few(measurement: Measurement) -> Diagnosis:
    count = len(measurement.latencies_ms)
    return Diagnosis("undecided", f"Too few packets to say: {count}, where a verdict needs {FEW_PACKETS}.")


class _Parts:
    """A measurement taken apart into a body, humps and stalls. `reach_ms` is how late retries can make a packet."""

    def __init__(
        self, measurement: Measurement, body: Floats, spacings: Spacings, reach_ms: float, loose: bool
    ) -> None:
        """With `loose`, the body's place and width are unknown."""
        self.measured = measured = unrounded(measurement.latencies_ms)
        low, high = np.quantile(measured, (0.1, 0.75)).tolist()
        cluster = 1.0 if measurement.sent_ns is None else cluster_size(measured)
        independent = 1 / (cluster / len(measured) + 1 / len(body))
        self.yardstick = Yardstick(measured, high + max(3 * (high - low), reach_ms), independent)
        self.shaper = Shaper(self.yardstick, body, spacings)
        found, self.in_doubt = self.shaper.explained(("offset", "spread") if loose else ())
        shape = found.shape
        self.shape, self.core = shape, Shape(shape.offset_ms, shape.scale, shape.jitter_ms)
        low, high = self.shaper.range_ms(self.core, 0.01)
        # A short tail is jitter. Beside humps, it is what their one spacing leaves over.
        self.stalled = shape.held_ms > max(high - low, 1.5 * shape.spacing_ms, reach_ms / 4)
        self.body = self.core if self.stalled or shape.retried else shape

    def humps(self, explanation: str) -> Iterator[Cause]:
        shape = self.shape
        # At the least spacing that was sought, they are only a shoulder of the body.
        if shape.retried * len(self.measured) >= 2 and shape.spacing_ms > 1.02 * self.shaper.spacings.least_ms:
            text = f"{shape.retried:.1%} of the packets come in later humps, {ms_text(shape.spacing_ms)} apart."
            doubt = " These data would also allow jitter with a long tail." * self.in_doubt
            yield _cause("humps", shape.humps_ms, shape.spacing_ms, shape.retried, f"{text} {explanation}{doubt}")

    def stalls(self) -> Iterator[Cause]:
        """The packets that are later than the body and its humps explain."""
        measured, shape, count = self.measured, self.shape, len(self.measured)
        later = np.maximum(1 - np.cumsum(self.shaper.shares(shape._replace(held=0) if self.stalled else shape)), 0)
        grid, limit_ms = self.yardstick.grid_ms, self.yardstick.fence_ms
        if self.stalled:
            limit_ms = float(grid[later < shape.held / 50].min(initial=limit_ms)) + self.yardstick.step_ms
        late, expected = measured[measured > limit_ms], count * float(np.interp(limit_ms, grid, later))
        least = max(2, count / 1000)
        if len(late) - 3 * expected < least and shape.retried and not shape.held:
            # The last humps may lie beyond the fence too. They must not hide what is later than any of them.
            late, expected = measured[measured > limit_ms + len(shape.humps) * shape.spacing_ms], 0.0
        if len(late) - 3 * expected >= least:
            text = (
                f"{len(late):,} packets ({len(late) / count:.1%}) took from {ms_text(late.min())} to "
                f"{ms_text(late.max())}, in no pattern of the cell. "
                "Look at the hosts' load, power saving, other traffic and radio outages."
            )
            held_ms = late - np.median(measured)
            yield _cause("stalls", float(held_ms.sum()) / count, float(held_ms.max()), len(late) / count, text)


def _humps_text(rhythm: Rhythm, spacing_ms: float) -> str:
    low, high = rhythm.rounds
    own = ms_text(low) if low == high else f"{ms_text(low)} to {ms_text(high)}"
    if rhythm.is_round(spacing_ms):
        also = " It is also the SR period, so missed SRs would look the same." * rhythm.is_sr_period(spacing_ms)
        return f"That is one HARQ round ({own}), so blocks fail and are sent again.{also}"
    if rhythm.is_sr_period(spacing_ms):
        return f"That is the SR period, and a HARQ round takes {own}: SRs are missed."
    return f"If they are retransmissions, a HARQ round does not take the {own} that the spec implies."


class _Judge:
    """`predicted` is for the measured send times, if there are any, and `anytime` for packets at random moments."""

    def __init__(self, measurement: Measurement, predicted: Floats, anytime: Floats, rhythm: Rhythm) -> None:
        self.predicted, self.anytime, self.rhythm = predicted, anytime, rhythm
        measured, sent_ns = measurement.latencies_ms, measurement.sent_ns
        self.percentiles_ms = np.percentile(measured, _PERCENTILES, method="inverted_cdf")
        # Smaller differences are not worth a word.
        self.least_ms = max(rhythm.tti / 2, resolution_ms(measured), 0.02 * float(np.median(predicted)))
        self.in_step = sent_ns is not None and in_step(sent_ns, rhythm.cycle, rhythm.tti)
        own, usual = occupied_ms(unrounded(measured)), occupied_ms(predicted)
        # A few packets cluster by chance.
        narrower = 0.5 - 2 / float(np.sqrt(len(measured)))
        self.clustered = sent_ns is None and own < narrower * usual and usual - own > self.least_ms
        self.locked = self.in_step or self.clustered
        ends = np.array(
            [np.quantile(each, (0.01, 0.99)) for each in (predicted, anytime if self.in_step else predicted)]
        )
        self.allowed = (float(ends.min()), float(ends.max()))
        (shortest, longest), missed_sr_ms = rhythm.rounds, rhythm.period * (rhythm.period_key == "sr_period")
        spacings = Spacings(0.6 * shortest, max(3 * longest, 1.2 * missed_sr_ms), longest - shortest, rhythm.explains)
        reach_ms = float(np.quantile(predicted, 0.9999) - np.median(predicted)) + max(4 * longest, 2 * missed_sr_ms)
        self.parts = _Parts(measurement, predicted, spacings, reach_ms, loose=self.clustered)
        self._seek_far_humps(measurement, spacings, reach_ms)
        # A body that fills only a part of the cell's range could lie anywhere in it.
        self.floating = self.locked or self.parts.shape.scale < 1 / _WIDER

    def _seek_far_humps(self, measurement: Measurement, near: Spacings, reach_ms: float) -> None:
        """A real HARQ round may take many times what the spec implies. Its humps must not pass for stalls or a tail."""
        shape, most_ms = self.parts.shape, _USUAL_ROUNDS_MS[1]
        left_over = shape.held or any(self.parts.stalls()) or (shape.retried and not near.expected(shape.spacing_ms))
        if near.most_ms >= most_ms or not left_over:
            return
        spacings = near._replace(least_ms=0.8 * near.most_ms, most_ms=1.1 * most_ms)
        far = _Parts(measurement, self.predicted, spacings, max(reach_ms, 3 * most_ms), loose=self.clustered)
        is_inside = near.most_ms < far.shape.spacing_ms < 0.98 * spacings.most_ms
        if is_inside and not far.shape.held and far.shape.retried * len(far.measured) >= _LEAST_IN_FAR_HUMPS:
            self.parts = far

    def _locked(self) -> Iterator[Cause]:
        rhythm, (low, high) = self.rhythm, self.allowed
        advice = f"The cell allows anything from {ms_text(low)} to {ms_text(high)}."
        advice += " Send with random gaps to see it all."
        if self.in_step:
            text = (
                f"The sender is locked to the frame: it meets only a part of the cell's {ms_text(rhythm.cycle)} cycle."
            )
            added_ms = float(self.predicted.mean() - self.anytime.mean())
            text += f" That {'raises' if added_ms > 0 else 'lowers'} both means by {ms_text(abs(added_ms))}."
            yield _cause("locked", added_ms, rhythm.cycle, 1, f"{text} {advice}")
        elif self.clustered:
            text = (
                f"The latencies cluster more than the {rhythm.period_name} allows. Probably the sender is locked to "
                "the frame; a shorter period would do that too."
            )
            yield _cause("locked", None, rhythm.cycle, 1, f"{text} {advice}")

    def _offset(self) -> Iterator[Cause]:
        parts, offset_ms = self.parts, self.parts.shape.offset_ms
        if self.floating:
            # Anywhere in the cell's own range is no offset.
            below, above = np.subtract(parts.shaper.range_ms(parts.core, 0.1), self.allowed).tolist()
            offset_ms = max(min(below, above), 0) + min(max(below, above), 0)
        # Other causes may hide an offset in some of the packets, so only what the percentiles show is claimed.
        sign = 1 if offset_ms > 0 else -1
        gaps = sign * (self.percentiles_ms - np.percentile(self.predicted, _PERCENTILES, method="inverted_cdf"))
        run = _longest_run(gaps > self.least_ms / 2)
        size_ms = min(abs(offset_ms), float(gaps[run].max(initial=0)))
        if size_ms <= self.least_ms:
            return
        (first, last), low, high = _PERCENTILES[run][[0, -1]], gaps[run].min(), gaps[run].max()
        span = " to ".join(dict.fromkeys(map(ms_text, (low, high))))
        levels = f"From p{first} to p{last}" if first < last else f"At p{first}"
        text = f"{levels}, packets take {span} {'longer' if sign > 0 else 'less'} than predicted"
        text += f", though the slowest take {'less' if sign > 0 else 'longer'}." if gaps[-1] < -self.least_ms else "."
        text += f" Of that, {ms_text(size_ms)} is taken for an offset." * bool(high - low > 2 * self.least_ms)
        why = (
            "Slower hardware, a longer lead or the path to the server"
            if sign > 0
            else "Faster hardware or another cell"
        )
        yield _cause("offset", sign * size_ms, sign * size_ms, 1, f"{text} {why} would do that.")

    def _spread(self, alone: bool) -> Iterator[Cause]:
        """`alone`: no humps or stalls widen the data too."""
        parts, rhythm, body = self.parts, self.rhythm, self.parts.body
        width, allowed = float(np.ptp(parts.shaper.range_ms(body, 0.01))), float(np.ptp(self.allowed))
        held_ms = body.held * body.held_ms * np.exp(body.held_sigma**2 / 2)
        # Where a floating body lies is the offset's to say, and must not count twice.
        scale = max(body.scale, 1) if self.floating else body.scale
        added_ms = (scale - 1) * (float(self.predicted.mean()) - parts.shaper.edge_ms) + float(held_ms)
        # Beside a long SR period, even a costly tail widens the whole by little.
        if width >= allowed + 2 * self.least_ms and (width >= _WIDER * allowed or added_ms > self.least_ms):
            why = f"The {rhythm.period_name} may be longer than {ms_text(rhythm.period)}, or a host adds jitter."
            if body.held:
                why = "It is a tail with no clear humps: jitter, or retransmissions that the data do not resolve."
            width = float(np.ptp(self.percentiles_ms)) if alone else width
            which = "From p1 to p99" if alone else "Humps and stalls apart,"
            text = f"{which} the latencies spread over {ms_text(width)}, and the cell explains {ms_text(allowed)}."
            yield _cause("spread", added_ms, width, body.held or 1, f"{text} {why}")

    def causes(self) -> tuple[Cause, ...]:
        parts, spacing_ms = self.parts, self.parts.shape.spacing_ms
        late = list(parts.stalls())
        # A locked sender's clusters are no humps, as long as they lie within one cycle.
        wider = np.ptp(np.quantile(parts.yardstick.kept, (0.002, 0.998))) > np.ptp(self.allowed)
        if not self.locked or wider or (self.in_step and self.rhythm.is_round(spacing_ms)):
            late += parts.humps(_humps_text(self.rhythm, spacing_ms))
        found = [*self._offset(), *self._spread(alone=not late), *late]
        return (*sorted(found, key=lambda each: -abs(each.mean_ms or 0)), *self._locked())

    def unexplained(self) -> float:
        """The measured less the predicted median or p99, if either is clearly off."""
        parts = self.parts
        if self.locked or parts.shape == Shape():
            return 0.0
        ours, theirs = (np.quantile(each, (0.5, 0.99)) for each in (self.predicted, parts.yardstick.kept))
        off = np.abs(theirs - ours) > np.maximum(_OFF * ours, self.least_ms)
        return float((theirs - ours)[off][0]) if off.any() else 0.0


def _verdict(gaps_ms: Floats, least_ms: float, why: str, has_lead: bool) -> tuple[str, str]:
    """For a link that is not as predicted. Its words must agree with `gaps_ms`, at the median and at p99.

    `why` names the causes that slow it down. With `has_lead`, an offset speeds it up.
    """
    (median_up, tail_up), (median_down, tail_down) = gaps_ms > least_ms, gaps_ms < -least_ms
    slower = "slower than its configuration allows"
    through = f"through {why}" if why else "and none of the usual causes explains it"
    in_spite = f", in spite of {why}" * bool(why)
    if median_down and tail_up:
        text = f"This link's median is faster than predicted, but its tail is {slower}, {through}."
        return "slower" if why else "faster", text
    if median_up and tail_down:
        return "slower", f"This link's tail is shorter than predicted, but its median is {slower}, {through}."
    if median_up or tail_up:
        return "slower", f"This link is {slower}, {through}."
    if median_down or (tail_down and not why) or (has_lead and (gaps_ms < 0).all()):
        return "faster", f"This link is faster than predicted{in_spite}."
    if has_lead and not why:
        return "faster", "Some of this link's packets are faster than predicted."
    return "slower", f"Some of this link's packets are {slower}, {through}."


def diagnose(measurement: Measurement, predicted: Floats, anytime: Floats, rhythm: Rhythm) -> Diagnosis:
    if len(measurement.latencies_ms) < FEW_PACKETS:
        return _too_few(measurement)
    judge = _Judge(measurement, predicted, anytime, rhythm)
    causes = judge.causes()
    faults = [each for each in causes if each.kind != "locked"]
    ours, theirs = median_and_p99(predicted), median_and_p99(measurement.latencies_ms)
    median, p99 = (f"{ms_text(measured)} against {ms_text(own)}" for measured, own in zip(theirs, ours))
    figures = f"The median is {median}, and p99 {p99}."
    slowing = [_PHRASES[each.kind] for each in faults if each.size_ms > 0]
    slowing = ["missed SRs" if x == _PHRASES["humps"] and missed_srs(causes, rhythm) else x for x in slowing]
    why = " and ".join(filter(None, (", ".join(slowing[:-1]), *slowing[-1:])))
    if faults or judge.unexplained():
        verdict, text = _verdict(theirs - ours, judge.least_ms, why, len(slowing) < len(faults))
        return Diagnosis(verdict, f"{text} {figures}", causes)
    locked = ", for a sender that is locked to the frame" * judge.locked
    return Diagnosis("as-predicted", f"This link is as fast as its configuration allows{locked}. {figures}", causes)


def missed_srs(causes: tuple[Cause, ...], rhythm: Rhythm) -> bool:
    """Whether there are humps that only missed SRs explain."""
    spacings = [each.size_ms for each in causes if each.kind == "humps"]
    return any(rhythm.is_sr_period(each) and not rhythm.is_round(each) for each in spacings)


def suggest(measurement: Measurement) -> Diagnosis:
    """With no cell, the body is an even wait of any length."""
    if len(measurement.latencies_ms) < FEW_PACKETS:
        return _too_few(measurement)
    spacings = Spacings(*_USUAL_ROUNDS_MS, 0.0, lambda _: True)
    parts = _Parts(measurement, np.linspace(0, 1, 100_000), spacings, spacings.most_ms, loose=True)
    body, sent_ns = parts.body, measurement.sent_ns
    floor_ms = max(parts.shaper.range_ms(body, 0.005)[0], float(measurement.latencies_ms.min()))
    faster = float(np.mean(measurement.latencies_ms < floor_ms))
    which = "No packet takes much less than"
    if measurement.latencies_ms.min() < (1 - _OFF) * floor_ms:
        which = f"All but {100 * faster:.2g}% of the packets take at least"
    text = f"{which} {ms_text(floor_ms)}: scheduling, the hardware and the path to the server."
    causes = [_cause("offset", floor_ms, floor_ms, 1, text)]
    locked = sent_ns is not None and in_step(sent_ns, _FRAME_MS, 0)
    width_ms, hint = float(np.ptp(parts.shaper.range_ms(body, 0.01))), ""
    # An even wait has sharp edges. So has the tool's rounding.
    least_ms = max(4 * body.jitter_ms, 1.5 * resolution_ms(measurement.latencies_ms), 0.8 * _LEAST_PERIOD_MS)
    if body.scale > least_ms and not locked:
        period = "gap between downlink slots" if measurement.direction == "DL" else "period of the SR or the grant"
        width_ms, hint = body.scale, f" They do so evenly, which suggests that this is the {period}."
    text = f"Most packets spread over {ms_text(width_ms)}.{hint}"
    # The body's own middle, since humps and stalls raise the data's median and are counted apart.
    middle_ms = max(parts.shaper.range_ms(body, 0.5)[0], floor_ms)
    causes.append(_cause("spread", middle_ms - floor_ms, width_ms, 1, text))
    causes += [*parts.humps("That suggests retransmissions, one HARQ round apart."), *parts.stalls()]
    if locked:
        text = (
            "The sender is locked to the 10 ms radio frame, so the spread says little about the cell, and another "
            "run may differ. Send with random gaps."
        )
        causes.append(_cause("locked", None, _FRAME_MS, 1, text))
    median, p99 = map(ms_text, median_and_p99(measurement.latencies_ms))
    text = f"The median is {median}, and p99 {p99}. Whether the cell allows less takes its configuration to say."
    return Diagnosis("no-cell", text, tuple(causes))
