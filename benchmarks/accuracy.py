"""Prediction against public measurements: `python -m benchmarks.accuracy DATA_FOLDER`.

docs/accuracy.md sums up these tables, and names each data set's source and what is assumed here.
"""

import csv
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import slotproof
from benchmarks.timing import table
from slotproof.model.targets import Metric
from slotproof.solver.calibrate.compare import Comparison, compare
from slotproof.solver.calibrate.fit import Fit, fit
from slotproof.solver.run.engine import DEFAULT_SEED, Engine
from slotproof.solver.single.complete import complete
from slotproof.solver.single.scorer import Scorer
from slotproof.specs.load import Source, load
from slotproof.specs.recorded.measurements import Measurement, read_measurement

Rows = Iterator[Sequence[object]]
LEVELS = (0.5, 0.99, 0.999)
ERRORS = ("data", "role", "packets", *(f"p{100 * level:g} measured / predicted" for level in LEVELS))
PAIRS = tuple(f"p{level} measured / predicted" for level in (5, 50, 95))
_TAIL = ("bler", "gnb_harq")
_AACHEN_PACKETS = 100_000


def _csv(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _line(name: str, role: str, found: Comparison) -> Sequence[object]:
    measured, predicted = (np.quantile(each, LEVELS) for each in found._samples)
    pairs = (f"{own:.2f} / {ours:.2f} ({ours / own - 1:+.0%})" for own, ours in zip(measured, predicted))
    return Path(name).name, role, f"{found.packets:,}", *pairs


def _fitted_text(found: Fit) -> str:
    return "fitted: " + ", ".join(f"{name} {each.value:.3g}" for name, each in found.intervals.items())


def _fit_then_test(
    sources: Sequence[Source], free: Sequence[str], first: Measurement, *others: Measurement, seed: int = DEFAULT_SEED
) -> Rows:
    found = fit(load(sources), first, free, Engine(seed=seed))
    yield _line(first.name, _fitted_text(found), found.comparison)
    yield from (_line(each.name, f"held out, seed {seed}", compare(found._spec, each, seed)) for each in others)


def _halves(whole: Measurement) -> tuple[Measurement, Measurement]:
    middle = len(whole.latencies_ms) // 2
    first, second = np.split(whole.latencies_ms, [middle])
    return Measurement(f"{whole.name}, first half", "RTT", first), Measurement(
        f"{whole.name}, second half", "RTT", second
    )


def epfl(data: Path) -> Rows:
    rows = _csv(data / "epfl-srsran-means/means.csv")

    def means(direction: str, pucch_symbols: int) -> Iterator[str]:
        for row in rows:
            lead = int(row["scheduling_offset_slots"]) + int(row["radio_offset_slots"]) - 1
            asks = f"sr_period 4, sr_offset 3, pucch_start 0, pucch_symbols {pucch_symbols}, k2 2"
            uplink = asks if row["ul_access"] == "grant-based" else "cg_period 4, cg_offset 3"
            found = slotproof.predict(
                f"30 kHz, DDSU, 8:6:0, pdcch_symbols 2, testbed, radio 0.3 ms, lead {lead}, {uplink}"
            )
            yield f"{found.latency[direction].mean_ms:.3f}"

    yield "UL measured", *(row["ul_mean_ms"] for row in rows)
    yield "UL predicted, 2-symbol PUCCH", *means("UL", 2)
    yield "UL predicted, 14-symbol PUCCH", *means("UL", 14)
    yield "DL measured", *(row["dl_mean_ms"] for row in rows)
    yield "DL predicted", *means("DL", 2)


def edaf(data: Path) -> Rows:
    a, b, *slow = (
        read_measurement(data / f"edaf-oai-uplink/ul_{name}.csv")
        for name in ("run_a", "run_b", "20ms_run1", "20ms_run2", "20ms_run3")
    )
    cell = "n78, 30 kHz, 40 MHz, DDDSU, 6:4:4, oai, testbed, lead 4, k2 6"
    # The medians lie at the edges of humps, so one seed would say too little.
    for seed in (1, 2, 3):
        for pair in ((a, b), (b, a)):
            yield from _fit_then_test([cell, "initial_grant 48 B"], ["ue_prepare", *_TAIL], *pair, seed=seed)
    yield from _fit_then_test([cell, "DDDDDDDSUU, 128 B"], ["ue_prepare"], *slow)


def _oai_spec(row: dict[str, str]) -> dict[str, Any]:
    size, kind = int(row["size_b"]), "poisson" if row["profile"] == "poisson" else "periodic"
    frames = {"default": 10, "sr": "never", "pp": 0}[row["mac_config"]]
    # OAI raises the MCS of a UE that gets over 3 grants in 100 ms, and else lowers it (get_mcs_from_bler).
    # A packet earns two, by its SR and the repeat of that. Both sizes of the first grant are the published ones.
    busy = row["mac_config"] == "pp" or 2 * int(row["rate_hz"]) / 10 > 3
    return {
        # The published HARQ round of 10 slots leaves room for a lead of 1 at most.
        "cell": {"band": "n78", "scs_khz": 30, "pattern": "DDDSU", "special_slot": "10:2:2", "k2": 6, "lead_slots": 1},
        "stack": {"name": "oai", "inactivity_frames": frames},
        "hardware": "testbed",
        "link": {"initial_grant": 480, "mcs": 28} if busy else {"initial_grant": 70},
        # With IP and UDP headers on each datagram.
        "traffic": {
            "size": size + 28 * -(-size // 1400),
            "arrivals": {"kind": kind, "interval": f"{1000 / int(row['rate_hz'])} ms"},
        },
    }


def _pairs(sources: Sequence[Source], way: str, measured: Sequence[str], hardware: Source | None = None) -> list[str]:
    spec = load(sources, hardware=hardware)
    scorer = Scorer(spec, complete(spec).cell, DEFAULT_SEED, 40_000)
    levels = (0.05, 0.5, 0.95)
    return [f"{float(own):.1f} / {scorer(Metric(way, 'quantile', level)):.1f}" for own, level in zip(measured, levels)]


def oai_grid(data: Path) -> Rows:
    rows = _csv(data / "oai-rfsim-isaacnet/owd_grid.csv")
    measured = data / "oai-rfsim-isaacnet/ul_default_100B_10Hz.csv"
    found = slotproof.fit(_oai_spec(rows[0]), measured=measured, free="ue_prepare")
    for row in rows:
        pairs = _pairs([_oai_spec(row)], "UL", [row[f"delay_p{n}_ms"] for n in (5, 50, 95)], found.hardware)
        name = f"{row['mac_config']}, {row['size_b']} B, {row['rate_hz']} Hz, {row['profile']}"
        yield name, _fitted_text(found) if row is rows[0] else "held out", *pairs


def _aachen(path: Path, direction: str) -> Measurement:
    """Each row has a bin's lower edge and its count or share. The last only closes the last bin."""
    edges, counts = np.loadtxt(path).T
    below = np.append(0, np.cumsum(counts[:-1])) / counts[:-1].sum()
    levels = (np.arange(_AACHEN_PACKETS) + 0.5) / _AACHEN_PACKETS
    return Measurement(path.name, direction, np.interp(levels, below, edges))


def histograms(data: Path) -> Rows:
    mid_band, millimetre = "n78, 30 kHz, 40 MHz, DDDSU, testbed, lead 1", "120 kHz, DDDSU, reference, lead 1"
    kth = (("ul_s1.csv", "UL"), ("dl_s10.csv", "DL"))
    runs = [(read_measurement(data / "det6g-kth-cots-histograms" / name, way), mid_band) for name, way in kth]
    for path in sorted((data / "det6g-aachen-histograms").glob("*.csv")):
        way = "UL" if "Uplink" in path.name or "-UL-" in path.name else "DL"
        runs.append((_aachen(path, way), millimetre if "mmW" in path.name else mid_band))
    for measured, cell in runs:
        period = "cg_period" if "URLLC" in measured.name else "sr_period"
        free = ["gnb_prepare"] if measured.direction == "DL" else ["ue_prepare", period]
        yield from _fit_then_test([cell], [*free, *_TAIL], measured)


def pings(data: Path) -> Rows:
    for path in sorted((data / "ping-5g-cumucore").glob("ping*.txt")):
        cell = "n78, 30 kHz, 40 MHz, DDDSU, testbed, lead 1"
        yield from _fit_then_test([cell], ["ue_prepare", "sr_period"], *_halves(read_measurement(path)))


def wuerzburg(data: Path) -> Rows:
    rows = {float(row["percentile"]): row for row in _csv(data / "wuerzburg-srsran-stats/percentiles.csv")}
    # The pings left 10 to 18 ms apart, with a median of 13 to 14 ms.
    sender = {"traffic": {"size": 84, "arrivals": {"kind": "gaussian", "interval": "13.5 ms", "sd": "2 ms"}}}
    for name, split in (("5D1S4U", "5:2:7"), ("15D1S4U", "12:2:0")):
        cell = f"n78, 30 kHz, {name}, {split}, srsran, testbed, sr_period 20 ms, k2 4, lead 7, pucch_symbols 14"
        for way in ("UL", "DL"):
            measured = [rows[level][f"{way.lower()}_{name}_ms"] for level in (5, 50, 95)]
            yield f"{name}, {way}", *_pairs([cell, sender], way, measured)


def main(data: Path) -> None:
    table("srsRAN at EPFL: mean latency in ms", ("", "stock", "I1", "I1+I2", "I1+I2+I3"), epfl(data))
    table("srsRAN at Würzburg", ("run", *PAIRS), wuerzburg(data))
    table("OAI over the air (EDAF)", ERRORS, edaf(data))
    table("OAI in its RF simulator", ("run", "role", *PAIRS), oai_grid(data))
    table("Histograms of commercial cells", ERRORS, histograms(data))
    table("Pings through commercial cells", ERRORS, pings(data))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
