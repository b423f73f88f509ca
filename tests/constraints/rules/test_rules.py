"""Each rule, as a predicate and as an encoding."""

import itertools
import random

import pytest
from air_draws import populated
from draws import limited_space
from helpers import WORKED, seeds

import slotproof
from slotproof.constraints.registry import RULES, rules_for
from slotproof.constraints.variables.derived import DERIVED, PRIMARY, encode_derived, with_derived
from slotproof.constraints.variables.domains import domains
from slotproof.constraints.variables.encoder import Encoder
from slotproof.specs.load import load

GRANT_FREE = {key: value for key, value in WORKED.items() if key[:2] not in ("sr", "pu", "k2")} | {
    "cg_period": 10,
    "cg_offset": 4,
}
SRSRAN = {"stack": "srsran", "cell": WORKED | {"pucch_start": 0, "pucch_symbols": 14, "band": "n78"}}
OAI = {"stack": "oai", "cell": WORKED | {"sr_offset": 3}}
BASES = {
    "srsran": SRSRAN,
    "oai": OAI,
    "amarisoft": {"stack": "amarisoft", "cell": WORKED},
    "commercial": {"stack": "commercial", "cell": WORKED},
    "cg": {"cell": GRANT_FREE},
}
# For each rule, what turns its valid base cell into one that breaks it.
BREAKERS = {
    "scs-for-range": "FR2",
    "sub-slot-spacing": "FR2, 480 kHz, 7-symbol TTI",
    "band": "n3",
    "bandwidth": "12 MHz",
    "fdd-needs-fr1": "FR2, 120 kHz, FDD",
    "tdd-period": "DDDDSU",
    "slots-fit-period": "pattern DDDSU@4",
    "guard-time": "cell_radius 30 km",
    "both-directions": "DDDDS, 13:1:0",
    "ssb-room": "standalone, 60 kHz, SU, 6:2:6",
    "k2-range": "k2 33",
    "sr-period": "sr_period 5",
    "sr-offset": "sr_offset 14",
    "sr-lands-in-uplink": "sr_offset 1",
    "cg-period": "cg_period 15",
    "cg-offset": "cg_offset 14",
    "cg-lands-in-uplink": "cg_offset 1",
    "pucch-format": "pucch_symbols 3",
    "pucch-fits-slot": "pucch_symbols 2",
    "k2-processing": "ue_grant 1 ms",
    "radio-lead": "radio 1 ms",
    "dl-share": "DL share >= 75%",
    "ul-share": "UL share >= 23%",
    "dl-throughput": "DL >= 100 Mbit/s",
    "ul-throughput": "UL >= 20 Mbit/s",
    **{f"{stack}-whole-slots": "7-symbol TTI" for stack in ("srsran", "oai", "commercial", "amarisoft")},
    "srsran-modes": "grant-free, cg_period 5",
    "srsran-sr-offset": "sr_offset 9",
    "srsran-spacing": "15 kHz",
    "srsran-bandwidth": "35 MHz",
    "srsran-pattern-period": "pattern S",
    "srsran-frame": "DDDDDDSU",
    "srsran-special-slot": "DDDDU",
    "srsran-symbols": "11:1:2",
    "srsran-csi-rs": "DSUUU, 8:4:2",
    "srsran-sr-period": "sr_period 32",
    "srsran-sr-multiple": "sr_period 8",
    "srsran-pucch": "pucch_symbols 1",
    "srsran-k2": "k2 5",
    "srsran-k1": {"stack": {"min_k1": 5}},
    "srsran-k2-within-k1": {"stack": {"min_k1": 1}},
    "srsran-coreset": "pdcch_symbols 3",
    "srsran-carrier": {"stack": {"dl_arfcn": 428000}},
    "srsran-keys": {"stack": {"refused_keys": ["min_kk2 is misspelt."]}},
    "srsran-values": {"stack": {"refused_values": ["min_ue_mcs is above max_ue_mcs."]}},
    "srsran-pucch-share": {"stack": {"long_pucch_prbs": 26}},
    "srsran-k2-reach": "DDS" + "U" * 17,
    "srsran-sib1": "SUUUU",
    "srsran-csi-slots": {"stack": {"csi_tracking_offset": 3}},
    "srsran-csi-reports": {"stack": {"csi_reports": 0}},
    "srsran-prach": {"stack": {"prach_index": 0}},
    "srsran-lead": "lead 0",
    "oai-modes": "mini-slot",
    "oai-sr-offset": "sr_offset 4",
    "oai-spacing": "FR2, 480 kHz",
    "oai-period": "DDDDDDSU",
    "oai-symbols": "10:3:1",
    "oai-pattern2": "DDDSU+DSUUU",
    "oai-k2": "DSUUUUUUUU, k2 4",
    "oai-timetable": "DSU, 10:4:0, k2 6",
    "oai-sr-period": "sr_period 20",
    "oai-pucch": "pucch_start 12",
    "oai-prach-index": {"stack": {"prach_index": 192}},
    "oai-prach": "DDDDS, 8:2:4",
    "oai-ssb": {"stack": {"ssb_bitmap": 0b10001}},
    "oai-coreset": "pdcch_symbols 2",
    "commercial-spacing": "60 kHz",
    "sr-capacity": {"link": {"sr_resources": 1}, "traffic": {"ues": 5}},
    "commercial-guard": "DDDDU",
    "commercial-dl-slot": "SUUUU",
}


@pytest.mark.parametrize("name", RULES)
def test_each_rule_accepts_and_rejects(name):
    base = BASES.get(name.split("-")[0], {"cell": WORKED})
    assert slotproof.check(base).broken_rules == ()
    broken = {each.rule: each for each in slotproof.check(base, BREAKERS[name]).explanation}
    assert broken[name].why.endswith(".")


@seeds(20)
def test_each_encoding_is_its_predicate(seed):
    rng = random.Random(seed)
    spec = load([limited_space(rng) if seed % 5 < 3 else populated(rng)[0] | {"requirements": "UL >= 3 Mbit/s"}])
    scope = rng.choice(spec.scopes())
    allowed = {
        name: rng.sample(list(values), min(len(values), 3)) for name, values in domains(spec.space, scope).items()
    }
    allowed["ul_slots"] = sorted(domains(spec.space, scope)["ul_slots"])[:6]
    for rule in rules_for(scope):
        m = Encoder(allowed["special"])
        needed = [name for name in PRIMARY if depends(rule, name)]
        terms = {
            name: m.variable(range(len(m.specials)) if name == "special" else sorted(allowed[name])) for name in needed
        }
        encode_derived(m, scope, terms, set(rule.variables))
        m.require(rule.literal(m, scope, terms))
        listed = m.solutions([terms[name] for name in needed])
        rows = itertools.product(*(m.values_of(terms[name]) for name in needed))
        named = (
            (row, {name: m.specials[v] if name == "special" else v for name, v in zip(needed, row)}) for row in rows
        )
        assert listed == sorted(row for row, values in named if rule.check(scope, with_derived(scope, values))), (
            rule.name
        )


def depends(rule, primary):
    def reaches(name):
        return name == primary or (name in DERIVED and any(map(reaches, DERIVED[name].inputs)))

    return any(map(reaches, rule.variables))


def test_release_18_adds_an_sr_period():
    assert slotproof.check({"cell": WORKED}, "sr_period 5, release 18").status == "valid"
