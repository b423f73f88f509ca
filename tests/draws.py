"""Random small specs. Bounds come from a space's own latencies, so that a wrong count would show."""

import itertools
import math

from brute import brute_least, brute_valid, plain

from slotproof.model.plain.law import walked
from slotproof.model.targets import Metric
from slotproof.specs.load import load

LIMITS = ["DL share >= 40%", "UL share >= 30%", "DL >= 20 Mbit/s", "UL >= 12 Mbit/s"]


def some(rng, values, most=2):
    return rng.sample(list(values), rng.randint(1, most))


def small_space(rng):
    """A spec of some thousand configurations, with every feature now and then."""
    stack = rng.choice([None] * 5 + ["srsran", "oai", "commercial"])
    cell = {
        "range": rng.choice(["FR1"] * 4 + ["FR2"]),
        "scs_khz": some(rng, [15, 30, 60, 120]),
        "duplex": rng.choice([["tdd"], ["tdd"], ["tdd", "fdd"], ["tdd", "mini-slot"]]),
        "special_slot": some(rng, ["none", "10:2:2", "6:4:4", "2:2:10", "0:2:12", "12:1:1", "3:11:0"], 4),
        "pdcch_symbols": some(rng, [1, 2, 3]),
        "lead_slots": some(rng, range(6), 3),
    }
    if rng.random() < 0.3:
        cell["pattern"] = some(rng, ["DDDSU", "DSUU", "DDUU", "DDDSU+DDSUU", "DDSUUU+DDDD", "DSUDSUUU", "SU"], 3)
    else:
        cell |= {"period_slots": some(rng, [2, 4, 5, 8, 10], 3), "dl_slots": rng.sample(range(5), 3)}
    if rng.random() < 0.25 and stack not in ("srsran", "oai"):
        cell |= {"cg_period": some(rng, [1, 2, 3, 4, 5, 10], 3), "cg_offset": rng.sample(range(6), 4)}
    else:
        cell |= {"sr_period": some(rng, [1, 2, 4, 5, 8, 10], 3), "sr_offset": rng.sample(range(6), 3)}
        cell |= {
            "pucch_start": some(rng, [0, 6, 11, 13]),
            "pucch_symbols": some(rng, [1, 2, 4]),
            "k2": some(rng, range(1, 7), 3),
        }
    if stack in ("srsran", "oai"):
        cell |= {"range": "FR1", "scs_khz": 30, "sr_period": [4, 10, 20], "sr_offset": "0..4", "pdcch_symbols": 1}
        cell |= (
            {"pucch_start": 0, "pucch_symbols": [2, 14]}
            if stack == "srsran"
            else {"pucch_start": 13, "pucch_symbols": 1}
        )
    spec = {"cell": cell, "hardware": rng.choice(["reference", "reference", "ideal", "testbed"])}
    if stack:
        spec["stack"] = {"name": stack, "inactivity_frames": rng.choice([0, 1, 10])} if stack == "oai" else stack
    if rng.random() < 0.35:
        spec["traffic"] = {"size": rng.choice([100, 600, 3000])}
        spec["link"] = {"initial_grant": rng.choice([64, 256]), "sr_prohibit": rng.choice(["0 ms", "0 ms", "1 ms"])}
        spec["link"] |= rng.choice([{}, {"ul_slot_bytes": 800, "dl_slot_bytes": 1000}])
    if rng.random() < 0.2:
        spec["ignore_rules"] = some(
            rng, ["tdd-period", "sr-period", "sr-offset", "sr-lands-in-uplink", "both-directions", "k2-processing"]
        )
    return spec


def limited_space(rng):
    """With a share, a throughput or a loss now and then. It may have no valid configuration."""
    source = small_space(rng)
    limits = [rng.choice(LIMITS)] if rng.random() < 0.4 else []
    return source | {"requirements": limits, "link": source.get("link", {}) | {"loss": rng.choice([0, 0, 0, 0.01])}}


def populated_space(rng):
    """A space with several valid configurations, and those configurations."""
    while True:
        source = limited_space(rng)
        valid = list(brute_valid(load([source])))
        if 4 <= len(valid) <= 1500:
            return source, valid


def _target(rng, loss):
    """A sentence with a gap for its bound, and the metric that the bound is on."""
    way = rng.choice(["UL", "UL", "DL", "RTT"])
    percent = rng.choice([None, 50, 90, 98.9 if loss else 99.99])
    if percent is None:
        return f"mean {way} <= {{}} ms", Metric(way, "mean")
    return f"{way} <= {{}} ms at {percent}%", Metric(way, "quantile", percent / 100 / (1 - loss))


def _just_above(ms):
    """To a microsecond. A latency that is a round number stays an exact tie."""
    return math.ceil(round(ms * 1000, 3)) / 1000


def split_question(rng):
    """A spec that some of its valid configurations meet and others miss, and the valid configurations."""
    while True:
        source, valid = populated_space(rng)
        spec, sample = load([source]), rng.sample(valid, min(len(valid), 8))
        targets = [_target(rng, spec.link.loss) for _ in range(rng.choice([1, 1, 2]))]
        figures = [[plain(spec, cell, metric) for _, metric in targets] for cell in sample]
        served = [own for own in figures if None not in own]
        faster = [own for own in served if own[0] < max(other[0] for other in served) - 0.002]
        if faster:
            sentences = [text.format(_just_above(ms)) for (text, _), ms in zip(targets, rng.choice(faster))]
            return source | {"requirements": sentences + source["requirements"]}, valid


def unmeetable_question(rng, share):
    """A spec whose bound is `share` of the least that it can meet, the valid configurations, and that least."""
    while True:
        source, valid = populated_space(rng)
        spec = load([source])
        text, metric = _target(rng, spec.link.loss)
        if (least := brute_least(spec, valid, metric)) < math.inf:
            sentence = text.format(round(least * share - 0.001, 3))
            return source | {"requirements": [sentence, *source["requirements"]]}, valid, least


def empty_space(rng):
    while True:
        source = limited_space(rng)
        if not any(brute_valid(load([source]))):
            return source


def small_cell(rng, **more):
    """A spec of one valid configuration in which packets get through, and that configuration."""
    while True:
        source = small_space(rng) | {"ignore_rules": []} | more
        if cells := list(itertools.islice(brute_valid(load([source])), 300)):
            cell = rng.choice(cells)
            if walked(cell, "RTT", 1):
                return source | {"cell": cell.to_dict()}, cell
