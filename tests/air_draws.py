"""Random small specs with HARQ, sub-slots, DRX, pre-scheduling and satellites, and right answers for them."""

import itertools
import math

from brute import brute_valid
from draws import small_space, some

from slotproof.model.plain.law import plain_law
from slotproof.model.targets import Metric
from slotproof.specs.load import load
from slotproof.specs.syntax.errors import InputError


def _sub_slots(rng, cell):
    key = "cg" if "cg_period" in cell else "sr"
    cell |= {"tti_symbols": some(rng, [14, 7, 2]), f"{key}_offset": [0, *cell[f"{key}_offset"][:1]]}
    cell[f"{key}_period"] = [*cell[f"{key}_period"][:1], *rng.sample(["2 symbols", "7 symbols"], rng.randint(0, 2))]
    if key == "sr":
        cell |= {"pucch_start": some(rng, [0, 1, 5, 8, 12, 13], 3), "k2": some(rng, range(4))}


def _link(rng):
    link = {}
    if rng.random() < 0.7:
        link[rng.choice(["bler", "bler", "ul_bler", "dl_bler"])] = rng.choice([0.1, 0.02, [0.3, 0.1, 0], [0.4, 0.2]])
        link |= {"max_transmissions": rng.choice([1, 2, 3, 3]), "k1": rng.choice([0, 0, 3])}
        link |= {rng.choice(["repetitions", "ul_repetitions"]): rng.choice([1, 1, 1, 2, 4])}
    if rng.random() < 0.15:
        link["sr_miss"] = rng.choice([0.001, 0.02])
    if rng.random() < 0.3:
        times = {"cycle": [4, 10, 6], "on_duration": [1, 2], "inactivity": [0, 1, 2, 5], "offset": [0, 1.5]}
        link["drx"] = {key: f"{rng.choice(values)} ms" for key, values in times.items()}
    elif rng.random() < 0.3:
        link["prescheduling"] = rng.choice(["2 ms", "3 ms", "5 ms", "3 slots"])
    if rng.random() < 0.12:
        link |= rng.choice(
            [{"propagation": "1.3 ms"}, {"koffset": "2 ms"}, {"propagation": "1.1 ms", "koffset": "2 ms"}]
        )
    return link


def air_space(rng):
    source = small_space(rng)
    source["link"] = source.get("link", {}) | _link(rng) | {"loss": rng.choice([0, 0, 0.001])}
    if source.get("stack") is None and rng.random() < 0.4:
        _sub_slots(rng, source["cell"])
    if "traffic" in source or rng.random() < 0.15:
        source["traffic"] = {"size": rng.choice([100, 300, 700])}
        source["link"] |= {"initial_grant": rng.choice([64, 256]), "ul_slot_bytes": 700, "dl_slot_bytes": 600}
    return source | {"requirements": [rng.choice(["UL >= 2 Mbit/s", "DL >= 3 Mbit/s"])] * (rng.random() < 0.15)}


def populated(rng, most=250):
    """A space, its spec, and its valid configurations."""
    while True:
        source = air_space(rng)
        try:
            spec = load([source])
        except InputError:
            # DRX with OAI's inactivity grants.
            continue
        if 4 <= len(valid := list(itertools.islice(brute_valid(spec), most + 1))) <= most:
            return source, spec, valid


def served_cell(rng):
    """A spec of one valid configuration in which packets get through, and that configuration."""
    while True:
        source, _, valid = populated(rng, 2000)
        if plain_law(cell := rng.choice(valid), "RTT", 1):
            return load([source | {"cell": cell.to_dict(), "requirements": []}]), cell


def walked_figure(spec, cell, metric):
    """By the plain walk."""
    law = plain_law(cell, metric.direction, spec.traffic.bytes)
    if law is None or metric.kind != "needed":
        return law.estimate(metric).value if law else metric.worst
    low, high = 0.0, 1024.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        enough = law.estimate(Metric(metric.direction, "missed", middle)).value <= 1 - metric.at + 1e-12
        low, high = (low, middle) if enough else (middle, high)
    return high if high < 1024 else math.inf


def walked_feasible(spec, cells):
    return [cell for cell in cells if all(walked_figure(spec, cell, x.metric) <= x.most for x in spec.requirements)]


def target(rng):
    """A sentence with a gap for its bound, and the metric that the bound is on."""
    way, percent = rng.choice(["UL", "UL", "DL", "RTT", "RTT"]), rng.choice([None, 50, 90, 97, 99.5])
    if percent is None:
        return f"mean {way} <= {{}} ms", Metric(way, "mean")
    return f"{way} <= {{}} ms at {percent}%", Metric(way, "needed", percent / 100)


def split_question(rng):
    """A spec that some of its valid configurations meet and others miss, and the valid configurations."""
    while True:
        source, spec, valid = populated(rng)
        targets = [target(rng) for _ in range(rng.choice([1, 1, 2]))]
        figures = [[walked_figure(spec, cell, metric) for _, metric in targets] for cell in rng.sample(valid, 4)]
        slowest = max(own[0] for own in figures)
        if faster := [own for own in figures if max(own) < math.inf and own[0] < slowest - 0.002]:
            bounds = (math.ceil(round(ms * 1000, 3)) / 1000 for ms in rng.choice(faster))
            sentences = [text.format(ms) for (text, _), ms in zip(targets, bounds)]
            return load([source | {"requirements": sentences + source["requirements"]}]), valid
