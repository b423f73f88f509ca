"""Measurements with a known truth, drawn from the plain twin's law and not from the simulation that `fit` uses."""

import numpy as np
from helpers import cell_for

from slotproof.model.plain.chain import ends
from slotproof.model.plain.law import walked
from slotproof.specs.recorded.measurements import Measurement


def planted(sources, direction, count=3000, seed=1, size=1):
    """Latencies in ms of isolated packets at random moments."""
    cell, rng = cell_for(*sources, direction), np.random.default_rng(seed)
    chance, gap, pipe = np.array(walked(cell, direction, size)).T
    picks = rng.choice(len(chance), count, p=np.maximum(chance, 0) / np.maximum(chance, 0).sum())
    hardware = ends(cell.mode, direction).draw_ticks(rng, count) / cell.mode.tti_ticks
    return (pipe[picks] + gap[picks] * rng.random(count) + hardware) * float(cell.mode.tti_ms)


def measurement(latencies_ms, direction, sent_ms=None):
    sent_ns = None if sent_ms is None else np.rint(np.asarray(sent_ms) * 1e6).astype(np.int64)
    return Measurement("planted", direction, latencies_ms, sent_ns=sent_ns)


def waited(sent_ms, period_ms, phase_ms, least_ms):
    """By hand: each packet waits for the next occasion, and then takes a fixed time."""
    return least_ms + -(np.asarray(sent_ms) + phase_ms) % period_ms
