"""Retransmissions, missed SRs and satellites, against figures worked out by hand."""

import pytest
from outcomes import assert_each_repair_works, assert_verifies

import slotproof

FDD = "FR1, FDD, 30 kHz, ideal, pdcch_symbols 1, lead 0"
ASKS = f"{FDD}, sr_period 1, pucch_start 0, pucch_symbols 1, k2 1"


def stages(found, way):
    return {name: pytest.approx(ms) for name, ms in found.stages[way]}


def test_a_retransmission_in_each_direction():
    found = slotproof.predict(ASKS, "RTT, BLER 20%, 2 transmissions, loss 1%")
    # Of the blocks that arrive, 0.16 / 0.96 are resent: 3 slots later going up, and 3 going down.
    assert (stages(found, "UL")["retransmissions"], stages(found, "DL")["retransmissions"]) == (0.25, 0.25)
    assert [found.latency[way].lost for way in ("UL", "RTT")] == pytest.approx([1 - 0.99 * 0.96, 1 - 0.99 * 0.96**2])
    assert found.latency["UL"].max_ms == 4


def test_retransmissions_and_repetitions_cost_throughput():
    def mbps(*more):
        return slotproof.predict(FDD, "cg_period 2, ul_slot_bytes 1001", *more).row.throughput_mbps["UL"]

    assert mbps() == 8.008
    assert mbps("BLER 50%, 3 transmissions") == pytest.approx(8.008 / 1.75, abs=1e-6)
    # Two copies fit between the occasions; four share them.
    assert (mbps("2 repetitions"), mbps("4 repetitions")) == (8.008, 2)
    limit = f"{FDD}, cg_period 2, cg_offset 0, ul_slot_bytes 1001, 4 repetitions, UL >= "
    assert [slotproof.check(f"{limit}{least} Mbit/s").status for least in (2, 2.001)] == ["valid", "invalid"]


def test_a_missed_sr_waits_for_the_prohibit_timer_and_leaves_no_maximum():
    found = slotproof.predict(ASKS, "SR miss 20%, sr_prohibit 4 ms")
    assert stages(found, "UL")["SRs that are missed"] == 4 * 0.2 / 0.8
    assert found.latency["UL"].max_ms is None
    assert slotproof.predict(ASKS, "SR miss 20%, pre-scheduling 5 ms").latency["UL"].max_ms == 5.5
    with pytest.raises(slotproof.InputError, match="no maximum"):
        slotproof.optimize(ASKS, "minimize max UL, SR miss 20%")


def test_a_satellite_adds_its_path_and_koffset():
    found = slotproof.predict(ASKS, "RTT, propagation 13 ms, koffset 26 ms, BLER 1%, 2 transmissions")
    # Up: the SR's path, 2 slots to schedule, Koffset and k2, the data. Down: 1 slot ahead, the data, the path.
    up, down = 13 + 1 + 26.5 + 0.5, 0.5 + 0.5 + 13
    assert [found.latency[way].min_ms for way in ("UL", "DL", "RTT")] == [up, down, up + down]
    assert [found.latency[way].max_ms for way in ("UL", "DL")] == [up + 0.5 + 27.5, down + 0.5 + 27.5]


def test_k2_must_cover_what_koffset_leaves_of_the_round_trip():
    path = "propagation 13 ms, koffset 24 ms"
    assert slotproof.check(ASKS, path, "k2 4").broken_rules == ("k2-processing",)
    assert slotproof.check(ASKS, path, "k2 5").status == "valid"


def test_a_satellite_band_needs_its_path():
    question = "UL <= 50 ms at 99%, n256, 15 kHz, cg_period 1, lead 0"
    with pytest.raises(slotproof.InputError, match="propagation"):
        slotproof.solve(question)
    assert slotproof.solve(question, "propagation 13 ms").status == "feasible"
    refused = slotproof.solve(question, "propagation 270 ms")
    assert ("path through the satellite", 270) in refused.proof.chain
    assert_verifies(refused)


def test_a_floor_counts_the_rounds_that_the_target_needs():
    found = slotproof.solve(ASKS, "UL <= 4 ms at 99.9%, BLER 10%")
    # Three rounds leave exactly 0.1 %.
    assert (found.proof.kind, found.proof.floor_ms) == ("floor", 2 + 2 * 1.5)
    assert found.proof.chain[-1] == ("2 retransmissions for the target", 3)
    assert {"a BLER of 2%", "4 repetitions", "a 7-symbol TTI"} <= {each.text for each in found.relaxations}
    assert_verifies(found)
    assert_each_repair_works(found)


def test_a_proof_says_when_the_loss_alone_is_too_much():
    found = slotproof.solve(ASKS, "UL <= 50 ms at 99.999%, BLER 10%")
    assert found.proof.loss == pytest.approx(1e-4)
    assert "5 transmissions" in [each.text for each in found.relaxations]
    assert_verifies(found)


def test_drx_can_leave_a_valid_cell_no_downlink():
    cell = "DL <= 500 ms at 50%, FR1, 15 kHz, DSUUUUUUUU, 10:2:2, cg_period 1, lead 0, DRX 40 ms offset 4 ms"
    found = slotproof.predict(cell)
    assert (found.status, found.latency["DL"].mean_ms, found.requirements[0].met) == ("valid", None, False)
    assert "no on-duration" in found.cautions[-1]
    assert "DRX off" in [each.text for each in slotproof.solve(cell).relaxations]
