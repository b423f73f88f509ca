"""Random cells with random flows, light enough for the plain queue and crowded enough to differ."""

from dataclasses import replace
from fractions import Fraction

from air_draws import served_cell

from slotproof.model.radio.harq import ways_of
from slotproof.model.sampled.simulate import Simulator
from slotproof.model.traffic import WAYS, Traffic
from slotproof.specs.flows.views import with_rivals

NO_TIMES = dict.fromkeys(("ue_prepare", "ue_receive", "gnb_prepare", "gnb_receive", "wired"), Fraction(0))
NO_ERRORS = {"bler": None, "ul_bler": None, "dl_bler": None, "sr_miss": 0.0}


def changed(cell, times=None, **link):
    mode = replace(cell.mode, link=replace(cell.mode.link, **link), times=replace(cell.mode.times, **times or {}))
    return replace(cell, mode=mode)


def crowded_cell(rng):
    return changed(
        served_cell(rng)[1],
        ul_slot_bytes=rng.choice([400, 900]),
        dl_slot_bytes=rng.choice([300, 1000]),
        initial_grant=rng.choice([40, 120]),
        ues_per_slot=rng.choice([None, 1, 2]),
        sr_resources=rng.choice([None, 1, 2]),
        in_order=rng.random() < 0.7,
        loss=0.0,
    )


def periodic_flow(rng, cell, **fields):
    slots = rng.choice([5, 8, 12, 20, 40, 80, Fraction(25, 2), Fraction(100, 3)])
    sizes, ues, stagger = [30, 100, 250], rng.randint(1, 4), rng.choice(["together", "together", "evenly"])
    return Traffic("periodic", rng.choice(sizes), slots * cell.mode.slot_ms, ues=ues, stagger=stagger, **fields)


def several_flows(rng, cell, count):
    """The first is both ways, and has the others that can delay it as its rivals."""
    flows, first_ue = [], 0
    for number in range(count):
        ways = rng.choice([WAYS, ("UL",), ("DL",)]) if number else WAYS
        own = {"priority": rng.choice([1, 1, 2]), "ways": ways, "echo": ways == WAYS and rng.random() < 0.3}
        flows.append(periodic_flow(rng, cell, name=str(number), first_ue=first_ue, **own))
        first_ue += flows[-1].ues
    return with_rivals(flows[0], flows, (), Fraction(0)), flows


def carries(cell, flow, most=0.8):
    simulator = Simulator(cell)
    return all(simulator.load(flow, way) < most for way in ways_of("RTT"))
