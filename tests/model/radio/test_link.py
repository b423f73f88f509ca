"""The bytes that a slot carries."""

import csv

from helpers import ROOT

from slotproof.model.radio.link import transport_block_bits


def test_transport_block_sizes():
    rows = list(csv.DictReader((ROOT / "tests/cases/tbs_cases.csv").read_text().splitlines()))
    assert len(rows) > 10
    for row in rows:
        names = (
            "mcs_table",
            "mcs_index",
            "n_prb",
            "n_symbols",
            "dmrs_re_per_prb",
            "overhead_re_per_prb",
            "layers",
            "tbs_bits",
        )
        table, mcs, prbs, symbols, dmrs, overhead, layers, bits = (int(row[name]) for name in names)
        assert transport_block_bits(table, mcs, prbs, 12 * symbols - dmrs - overhead, layers) == bits
