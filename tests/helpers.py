"""What the tests share: the cases, random small specs, and brute force over them."""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from slotproof.constraints.derived import PRIMARY, cell_of, with_derived
from slotproof.constraints.domains import domains, listed_frames
from slotproof.constraints.registry import rules_for
from slotproof.model.plain_law import plain_figure, walked
from slotproof.solver.complete import complete
from slotproof.specs.load import load

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
# Other people's gNB files and measurements, which may not be copied here.
OUTSIDE = Path(os.environ.get("SLOTPROOF_TEST_DATA", ROOT.parent / "shared"))
needs_outside_data = pytest.mark.skipif(not (OUTSIDE / "stacks").is_dir(), reason="set SLOTPROOF_TEST_DATA")
SEEDS = int(os.environ.get("SLOTPROOF_TEST_SEEDS", "1"))

WORKED = {
    "range": "FR1",
    "scs_khz": 30,
    "pattern": "DDDSU",
    "special_slot": "10:2:2",
    "sr_period": 10,
    "sr_offset": 4,
    "pucch_start": 13,
    "pucch_symbols": 1,
    "k2": 2,
    "pdcch_symbols": 1,
    "lead_slots": 1,
}


def seeds(count):
    """SLOTPROOF_TEST_SEEDS multiplies them, for a longer hunt."""
    return pytest.mark.parametrize("seed", range(count * SEEDS))


def cases(name):
    return [pytest.param(case, id=case["name"]) for case in yaml.safe_load((ROOT / "tests/cases" / name).read_text())]


def run(*arguments, **options):
    command = [sys.executable, "-m", "slotproof", *map(str, arguments)]
    # From elsewhere than the checkout, whose folders would shadow the installed package.
    options.setdefault("cwd", FIXTURES)
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.stdout, done.stderr
    return done.returncode, json.loads(done.stdout)


def cell_for(*sources):
    return complete(load(sources)).cell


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


def small_question(rng):
    def target():
        way, bound = rng.choice(["UL", "UL", "DL", "RTT"]), rng.choice([1, 1.5, 2.5, 3.3, 5, 7.1, 10, 14])
        return rng.choice(
            [f"{way} <= {bound} ms at {rng.choice([50, 90, 99.99])}%"] * 3 + [f"mean {way} <= {bound} ms"]
        )

    limits = rng.choice([[]] * 4 + [["DL share >= 40%"], ["UL share >= 30%"], ["DL >= 20 Mbit/s"], ["UL >= 12 Mbit/s"]])
    spec = small_space(rng) | {"requirements": [target() for _ in range(rng.choice([1, 1, 2]))] + limits}
    return spec | {"link": spec.get("link", {}) | {"loss": rng.choice([0, 0, 0, 0.01])}}


def brute_valid(spec):
    """Every combination of values, through every predicate."""
    for scope in spec.scopes():
        allowed, rules, frames = (
            domains(spec.space, scope),
            rules_for(scope, spec.ignore_rules),
            listed_frames(spec.space, scope),
        )
        for head in itertools.product(*(allowed[name] for name in ("period_slots", "dl_slots", "ul_slots", "special"))):
            given = with_derived(scope, dict(zip(("period_slots", "dl_slots", "ul_slots", "special"), head)))
            early = [rule for rule in rules if set(rule.variables) <= given.keys()]
            if (frames is not None and head[:3] not in frames) or not all(rule.check(scope, given) for rule in early):
                continue
            rest = [name for name in PRIMARY if name not in given]
            for tail in itertools.product(*(allowed[name] for name in rest)):
                values = with_derived(scope, given | dict(zip(rest, tail)))
                if all(rule.check(scope, values) for rule in rules):
                    yield cell_of(scope, values)


def plain(spec, cell, metric):
    """A mean or a late share by the slot walk; None if packets never arrive."""
    occasions = walked(cell, metric.direction, spec.traffic.bytes)
    return occasions and plain_figure(cell.site, metric, occasions)


def brute_feasible(spec, cells):
    def meets(cell, requirement):
        value = plain(spec, cell, requirement.metric)
        return value is not None and value <= requirement.most(spec.link.loss)

    return [cell for cell in cells if all(meets(cell, each) for each in spec.requirements)]


def small_cell(rng, **more):
    """A spec of one valid configuration in which packets get through, and that configuration."""
    while True:
        source = small_space(rng) | {"ignore_rules": []} | more
        if cells := list(itertools.islice(brute_valid(load([source])), 300)):
            cell = rng.choice(cells)
            if walked(cell, "RTT", 1):
                return source | {"cell": cell.to_dict()}, cell
