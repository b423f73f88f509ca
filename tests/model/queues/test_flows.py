"""Priorities, the limit on UEs in a slot and each UE's SR offset, against the plain queue and by hand."""

import math
import random
from functools import partial

import numpy as np
from flow_draws import NO_TIMES, changed, crowded_cell, several_flows
from helpers import cell_for, seeds

from slotproof.model.plain import queue
from slotproof.model.plain.walk import Walk
from slotproof.model.queues.blocks import uniform
from slotproof.model.sampled.crowd import Load, fly
from slotproof.model.sampled.simulate import Simulator
from slotproof.model.traffic import Traffic


@seeds(12)
def test_each_packet_of_several_flows_has_the_fate_that_the_plain_queue_gives_it(seed):
    rng = random.Random(seed)
    cell = changed(crowded_cell(rng), NO_TIMES, propagation=None)
    flows, walk, loads = several_flows(rng, cell, 3)[1], Walk(cell), []
    for flow in flows:
        shape = (1, flow.ues, rng.randint(2, 7))
        ready = np.sort(np.random.default_rng(seed).integers(40, size=shape))
        loads.append(Load(flow, "", ready, np.full(shape, flow.size)))
    for way in ("UL", "DL"):
        own = sorted((x._replace(direction=way) for x in loads if way in x.flow.ways), key=lambda x: x.flow.priority)
        senders = [
            queue.Sender(x.ready[0, ue].tolist(), x.sizes[0, ue].tolist(), x.flow.priority, x.flow.first_ue + ue)
            for x in own
            for ue in range(x.flow.ues)
        ]
        ues = iter(queue.run(cell, way, senders, partial(uniform, 2 * seed + (way == "DL"))))
        for load in own:
            flight = fly(Simulator(cell)._air, [load, *(x for x in own if x is not load)], seed)
            ends = np.where(flight.lost, math.nan, flight.end / (cell.mode.slot_ticks / 14))[0]
            for row, ue in zip(ends, ues):
                expected = [math.nan if n in ue.lost else walk.end_of(way, ue.done[n]) for n in range(len(row))]
                np.testing.assert_allclose(row, expected)


def slots_of(cell, way, *flows):
    """The slot in which each UE of the first flow sends the packet that all have ready at slot 0."""
    loads = [Load(x, way, np.zeros((1, x.ues, 1), int), np.full((1, x.ues, 1), x.size)) for x in flows]
    return (fly(Simulator(cell)._air, loads, 0).end.ravel() // cell.mode.slot_ticks - 1).tolist()


def test_a_higher_priority_goes_first_and_a_slot_takes_few_ues_by_hand():
    link = {"ul_slot_bytes": 1000, "dl_slot_bytes": 1000, "ues_per_slot": 2}
    cell = cell_for("FDD, 15 kHz, cg_period 1, ideal", {"link": link})
    bulk, urgent = Traffic(size=1500, priority=2), Traffic(size=100, ues=5, first_ue=1)
    assert slots_of(cell, "UL", urgent, bulk) == [0] * 5
    assert slots_of(cell, "UL", bulk, urgent) == [1]
    # The downlink starts a slot later, and takes two UEs at a time. The bulk gets a place beside the fifth.
    assert slots_of(cell, "DL", urgent, bulk) == [1, 1, 2, 2, 3]
    assert slots_of(cell, "DL", bulk, urgent) == [4]


def test_ues_take_the_offsets_that_land_in_the_uplink_in_turn():
    cell = cell_for(
        "30 kHz, DDDSU, 10:4:0, sr_period 20, sr_offset 14, k2 1, lead 0, ideal", {"link": {"sr_resources": 2}}
    )
    # Their SRs are in slots 14, 19, 4 and 9, and each is answered in the next U slot.
    assert slots_of(cell, "UL", Traffic(size=10, ues=8)) == [19, 19, 24, 24, 9, 9, 14, 14]
