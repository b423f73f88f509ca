"""The stacks' own example files, where they are at hand."""

import csv

import pytest
from gnb_files import assert_written_as_promised
from helpers import OUTSIDE, needs_outside_data

import slotproof
from slotproof.specs.gnb.setup import parts_of

# A running srsRAN 25.10 refuses a stock TDD cell of 10 MHz, and the default PRACH in a frame that ends in D.
STOPS_25_10 = {"gnb_custom_cell_properties.yml": ("srsran-pucch-share",), "ocudu_tdd_72b.yml": ("srsran-prach",)}


def expected_rows():
    path = OUTSIDE / "stacks" / "expected.csv"
    return (
        [pytest.param(row, id=row["file"]) for row in csv.DictReader(path.read_text().splitlines())]
        if path.exists()
        else []
    )


@needs_outside_data
@pytest.mark.parametrize("row", expected_rows())
def test_real_files(row, tmp_path):
    files = [OUTSIDE / "stacks" / name for name in (row["load_after"], row["file"]) if name]
    if not row["band"]:
        with pytest.raises(slotproof.InputError, match="fragment"):
            slotproof.check(*files)
        return
    found = slotproof.predict(*files, cell=int(row["cell_index"]))
    if row["slot_pattern"] == "INVALID":
        assert found.broken_rules == ("slots-fit-period",)
        return
    cell, spec = found.row._config, found._spec
    read = {"band": spec.space.values("band")[0][1:], "duplex": cell.mode.duplex.upper(), "scs_khz": cell.mode.scs_khz}
    read |= {"n_rb": cell.mode.prbs, "bandwidth_mhz": spec.link.bandwidth_mhz, "slot_pattern": cell.pattern.letters}
    read |= {"sr_period_slots": cell.period, "sr_offset_first_ue": cell.offset, "min_k2": cell.k2}
    read |= {"min_k1": spec.stack.min_k1 or cell.k2, "ul_inactivity_frames": spec.stack.inactivity_frames}
    extra = spec.stack.radio_lead_slots if row["stack"] == "srsran" else -2
    read |= {"sched_lead_slots": cell.lead_slots - extra, "extra_radio_lead_slots": extra, "n_cells": spec.gnb.cells}
    for number, part in enumerate(parts_of(cell.pattern, cell.special), 1):
        read |= {f"p{number}_slots": part.period_slots, f"p{number}_s_dl_symbols": part.dl_symbols}
        read |= {f"p{number}_s_ul_symbols": part.ul_symbols}
    assert found.broken_rules == STOPS_25_10.get(row["file"].rpartition("/")[2], ())
    assert {key: str(value) for key, value in read.items() if row[key]} == {key: row[key] for key in read if row[key]}
    if cell.mode.scs_khz < 120:
        assert assert_written_as_promised(files, "minimize mean UL, DL share >= 70%", tmp_path / "new.yml").best
