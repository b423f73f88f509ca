"""Corners of the model that random cells seldom reach, worked out by hand."""

import pytest

import slotproof


@pytest.mark.parametrize(("prohibit", "latency_ms"), [("0 ms", 10), ("2 ms", 11), ("2.1 ms", 12), ("5 ms", 17)])
def test_an_sr_may_be_repeated_as_soon_as_its_timer_has_run_out(prohibit, latency_ms):
    # An SR in slot n earns 512 B in slot n + 8, and may be repeated up to slot 4. A full grant lands in slot 16.
    cell = f"FR1, 15 kHz, FDD, ideal, sr_period 1, k2 4, lead 2, sr_prohibit {prohibit}, 1000 B"
    on_time = {"traffic": {"arrivals": {"kind": "periodic", "interval": "100 ms", "phase": "0 ms"}}}
    assert slotproof.predict(cell).latency["UL"].min_ms == latency_ms
    assert slotproof.predict(cell, on_time).latency["UL"].mean_ms == latency_ms


def test_a_quantile_in_a_gap_of_the_law_is_its_lower_end():
    # Half the packets take 2 to 3 ms, and half 12 to 13.
    hardware = {"base": "ideal", "wired": {"dist": "empirical", "values_ms": [1, 11]}}
    found = slotproof.predict("FR1, 15 kHz, FDD, cg_period 1", hardware=hardware)
    assert found.latency["UL"].p50_ms == pytest.approx(3)


def test_oai_leaves_out_the_downlink_slots_that_no_k1_reaches():
    # k1 is 2 to 9 and the uplink starts in slot 15, so slots 6 to 15 carry data. The unluckiest packet
    # waits 1 slot for the next to start, 2 for the lead and 10 for slot 6, and takes 1 on the air.
    found = slotproof.predict("n78, 30 kHz, ideal, oai, 15D1S4U, 10:2:2, sr_period 20, lead 1, k2 2")
    assert found.latency["DL"].max_ms == 14 * 0.5


@pytest.mark.parametrize(("pattern", "ul_symbols"), [("DSUDSUUU", 4 * 14 + 2 + 10), ("DDDD+DSUU", 2 * 14 + 10)])
def test_two_splits_go_to_the_two_special_slots_or_else_to_the_two_patterns(pattern, ul_symbols):
    cell = {"scs_khz": 30, "pattern": pattern, "special_slot": "10:2:2+2:2:10", "sr_period": 8}
    assert slotproof.predict({"cell": cell}).row.share["UL"] == pytest.approx(ul_symbols / (8 * 14))
