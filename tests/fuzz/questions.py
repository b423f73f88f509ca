"""Random whole specs, whose bounds some valid configurations surely meet and others surely miss."""

import itertools
import math
import random
from dataclasses import dataclass

from brute import brute_valid
from draws import LIMITS, small_space
from fuzz.packets import PlainCell
from fuzz.truth import Truth

from slotproof.model.radio.hardware import MAY_BE_RANDOM
from slotproof.model.targets import Metric
from slotproof.specs.load import load

# Seeds take these in turn. Their number has no factor in common with that of the laws.
KINDS = ("random", "trace", "sized", "periodic", "poisson", "gaussian", "empirical")
LAWS = ("constant", "uniform", "normal", "lognormal", "empirical", "mixed")
# A spec has each key now and then. A new key needs only a row here, if the plain walk knows it.
LINK = {
    "loss": [0.001, 0.01],
    "initial_grant": [1, 64, 256, 5000],
    "sr_prohibit": ["1 ms", "3 slots", "16 ms"],
    "ul_slot_bytes": [300, 800],
    "dl_slot_bytes": [400, 1000],
    "mcs": [4, 27],
    "layers": [2, 4],
    "header_bytes": [0, 40],
    "prbs": [11, 51],
    "cell_radius": ["500 m", "8 km"],
    "release": [18],
    "standalone": [True],
}
CONSTANT_TIMES = ("ue_grant", "ue_grant_large", "gnb_control", "radio")
_MOST_CELLS, _MOST_QUEUED_CELLS = 120, 6


@dataclass
class Question:
    rng: random.Random
    # Its requirements begin with the targets.
    source: dict
    limits: list
    # For the first target: a sentence with a gap for the bound, and the figure that it is on.
    sentence: str
    metric: Metric
    options: dict
    cells: list
    truth: Truth


def _ms(rng):
    """Round times make ties with slot boundaries."""
    return rng.choice([0, 0.1, 0.125, 0.2, 0.25, 0.3, 0.5, 1, round(rng.uniform(0, 2), 3)])


def _time(rng, law):
    ms, spread = _ms(rng), rng.choice([0.001, 0.05, 0.25, 1])
    law = rng.choice(LAWS[:-1]) if law == "mixed" else law
    if law == "constant":
        return rng.choice([f"{ms} ms", f"{ms} ms", f"{rng.randrange(30)} symbols"])
    stated = {
        "uniform": {"min": f"{ms} ms", "max": f"{ms + spread:.3f} ms"},
        "normal": {"mean": f"{ms} ms", "sd": f"{spread} ms"},
        "lognormal": {"median": f"{spread / 2} ms", "sigma": rng.choice([0.05, 0.4, 0.8]), "shift": f"{ms} ms"},
        "empirical": {"values_ms": [_ms(rng) for _ in range(rng.choice([1, 3, 11]))] + [rng.choice([0.75, 6])]},
    }
    return {"dist": law} | stated[law]


def _hardware(rng, law):
    base = rng.choice(["reference", "reference-cap1", "ideal"] + ["testbed"] * (law != "constant"))
    times = {key: _time(rng, "constant") for key in CONSTANT_TIMES if rng.random() < 0.15}
    return {"base": base} | times | {key: _time(rng, law) for key in rng.sample(MAY_BE_RANDOM, rng.randint(1, 4))}


def _space(rng, law, most):
    """A spec without targets or traffic, and its valid configurations."""
    while True:
        source = small_space(rng) | {"hardware": _hardware(rng, law), "traffic": {}}
        source["link"] = {key: rng.choice(values) for key, values in LINK.items() if rng.random() < 0.2}
        source["requirements"] = [rng.choice(LIMITS)] if rng.random() < 0.3 else []
        cells = list(itertools.islice(brute_valid(load([source])), most + 1))
        for _ in range(30):
            if len(cells) <= most:
                break
            lists = {key: each for key, each in source["cell"].items() if isinstance(each, list) and len(each) > 1}
            if lists:
                key = rng.choice(list(lists))
                narrower = source | {"cell": source["cell"] | {key: rng.sample(lists[key], len(lists[key]) - 1)}}
                if len(fewer := list(itertools.islice(brute_valid(load([narrower])), most + 1))) > 2:
                    source, cells = narrower, fewer
        if 2 <= len(cells) <= most:
            return source, cells


def _traffic(rng, kind, bytes_per_ms):
    """`bytes_per_ms` is the least capacity."""
    if kind in ("random", "sized"):
        return {"size": rng.choice([65, 513, 1500, 6000])} if kind == "sized" else {}
    ues, gap_ms = rng.choice([1, 1, 2, 3]), rng.choice([1.5, 2, 2.5, 3, 5, 10, 12.5])
    size = max(int(rng.choice([0, 0.02, 0.1, 0.3, 0.6, 1.3]) * bytes_per_ms * min(gap_ms, 3) / ues), 1)
    arrivals = {"kind": kind}
    if rng.random() < (0.75 if kind == "trace" else 0.4):
        arrivals["phase"] = f"{_ms(rng) * rng.choice([1, 4, -1])} ms"
    if kind != "trace" and rng.random() < 0.3:
        arrivals["packets"] = rng.choice([2, 5, 20])
    if kind in ("trace", "empirical"):
        step_ns = rng.choice([1, 1000, 250_000, 500_000])
        steps = int(2e6 * gap_ms / step_ns)
        gaps = [step_ns * rng.randint(1, steps) * (row < 3 or rng.random() < 0.8) for row in range(rng.randint(6, 20))]
        times = list(itertools.accumulate(gaps, initial=rng.choice([0, 0, 1_250_000])))
        return {
            "ues": ues,
            "arrivals": arrivals | {"times_ns": times, "sizes": [rng.randint(1, 2 * size) for _ in times]},
        }
    arrivals["interval"] = f"{gap_ms} ms"
    if kind == "gaussian":
        arrivals["sd"] = f"{gap_ms * rng.choice([0.25, 0.5, 1.5])} ms"
    return {"ues": ues, "size": size, "arrivals": arrivals}


def _target(rng, way, spec):
    percent = rng.choice([None, 50, 90] + [98.9 if spec.link.loss else 99.999] * spec.traffic.isolated)
    if percent is None:
        return f"mean {way} <= {{}} ms", Metric(way, "mean")
    return f"{way} <= {{}} ms at {percent}%", Metric(way, "quantile", percent / 100 / (1 - spec.link.loss))


def bound_for(truth, cell, metric):
    """One that the cell meets, to a microsecond, so that a round latency is an exact tie. None if there is none."""
    high = truth.interval(cell, metric)[1]
    return max(math.ceil(round(high * 1000, 3)), 1) / 1000 if high < math.inf else None


def question(seed):
    rng, kind, law = random.Random(seed), KINDS[seed % len(KINDS)], LAWS[seed % len(LAWS)]
    isolated = kind in ("random", "sized")
    ways = [rng.choice(["UL", "UL", "DL", "RTT"]) for _ in range(rng.choice([1, 1, 1, 2]))]
    # Only with constant times can a trace be compared packet by packet.
    law = "constant" if kind == "trace" and rng.random() < 0.6 else law
    while True:
        source, cells = _space(rng, law, _MOST_CELLS if isolated else _MOST_QUEUED_CELLS)
        capacities = [PlainCell(cell).bytes_per_ms(ways[0]) for cell in cells]
        source["traffic"] = _traffic(rng, kind, min(filter(None, capacities), default=1))
        truth = Truth(load([source]), seed)
        if not all(truth.settles(cell, way) for cell in cells for way in ways):
            continue
        for _ in range(12):
            cell, targets = rng.choice(cells), [_target(rng, way, truth.spec) for way in ways]
            if None in (bounds := [bound_for(truth, cell, metric) for _, metric in targets]):
                continue
            sentences = [text.format(bound) for (text, _), bound in zip(targets, bounds)]
            asked = source | {"requirements": sentences + source["requirements"]}
            requirements = load([asked]).requirements
            if {truth.meets(each, requirements) for each in cells} >= {True, False}:
                method = rng.choice(["auto", "exact", "monte-carlo"] if isolated else ["auto", "monte-carlo"])
                options = {"method": method, "seed": seed, "jobs": 1}
                return Question(rng, asked, source["requirements"], *targets[0], options, cells, truth)
