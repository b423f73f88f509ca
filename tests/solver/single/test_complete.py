"""Filling in the keys that a spec leaves open."""

import slotproof


def test_open_keys_take_their_least_valid_value():
    found = slotproof.check("60 kHz, period_slots 5, dl_slots 3, sr_period 20, testbed")
    expected = {
        "range": "FR1",
        "pattern": "DDDSU",
        "special_slot": "10:2:2",
        "pdcch_symbols": 1,
        "lead_slots": 2,
        "k2": 2,
    }
    assert dict(found.cell).items() >= (expected | {"pucch_symbols": 1, "sr_offset": 3, "pucch_start": 12}).items()
    assert "k2" in found.assumed
    assert "sr_period" not in found.assumed
