"""Rules at their very edge, worked out by hand: the last value allowed, and the first refused."""

import pytest

import slotproof

FRAME = "FR1, 30 kHz, DDDSU, 10:2:2, sr_period 10"
FDD = "FR1, 30 kHz, FDD, sr_period 10, ideal"
SRSRAN = "FR1, 30 kHz, srsran, DDDSU, sr_period 10, pdcch_symbols 1"
OAI = "FR1, 30 kHz, oai, 6:4:4, k2 2"


@pytest.mark.parametrize(
    ("rule", "cell", "allowed", "refused"),
    [
        # Two symbols last 71.43 µs and switching takes 26.04. In the rest, light goes 6.804 km and back.
        ("guard-time", FRAME, "cell_radius 6.8 km", "cell_radius 6.81 km"),
        # 3 + 2 ms divides 20 ms, and 3 + 5 does not.
        ("tdd-period", "FR1, 15 kHz, 10:2:2, sr_period 1", "DSU+SU", "DSU+DDDSU"),
        ("dl-share", "FR1, 30 kHz, DDUU, sr_period 4", "DL share >= 50%", "DL share >= 50.01%"),
        # The stricter of two limits counts. The frame has 52 of 70 symbols.
        ("dl-share", f"{FRAME}, DL share >= 10%", "DL share >= 74%", "DL share >= 75%"),
        # The three must take less than a slot.
        ("radio-lead", f"{FDD}, lead 0, radio 0.2 ms, gnb_mac 0.2 ms", "gnb_phy 0.099 ms", "gnb_phy 0.1 ms"),
        ("k2-processing", f"{FDD}, k2 2, pdcch_symbols 1", "ue_grant 27 symbols", "ue_grant 27.1 symbols"),
        ("both-directions", "FR1, 30 kHz, SU, sr_period 2, pdcch_symbols 1", "3:9:2", "2:10:2"),
        ("srsran-symbols", SRSRAN, "4:8:2", "3:9:2"),
        # A period of 10 has the offsets 0 to 9, and the first SR goes in the special slot.
        ("oai-sr-period", f"{OAI}, sr_period 10", "9D1S10U", "10D1S9U"),
    ],
)
def test_one_step_past_the_edge_breaks_the_rule(rule, cell, allowed, refused):
    assert slotproof.check(f"{cell}, {allowed}").broken_rules == ()
    assert rule in slotproof.check(f"{cell}, {refused}").broken_rules
    # `check` asks the predicate, and a search the encoding.
    counts = [sum(row["valid"] for row in slotproof.sweep(f"{cell}, {each}").rows) for each in (allowed, refused)]
    assert counts[0] > 0 == counts[1]


def test_a_frame_may_be_all_uplink_once_the_downlink_is_waived():
    cell = "FR1, 15 kHz, period_slots 2, no special slot, cg_period 1, lead 0, pdcch_symbols 1"
    found = slotproof.solve({"ignore_rules": ["both-directions"]}, f"UL <= 9 ms at 90%, {cell}")
    # DD has no slot for the grant.
    assert [row.cell["pattern"] for row in found.best] == ["UU", "DU"]
