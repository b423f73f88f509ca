"""Prediction against public measurements: `python -m benchmarks.accuracy DATA_FOLDER`.

It prints the tables of docs/accuracy.md, which names each data set's source and what is assumed here.
"""

import csv
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import slotproof
from benchmarks.timing import table
from slotproof.model.targets import Metric
from slotproof.solver.calibrate.compare import Comparison, compare
from slotproof.solver.calibrate.fit import Fit, fit
from slotproof.solver.run.engine import Engine
from slotproof.solver.single.rows import Scorer
from slotproof.specs.load import Source, load
from slotproof.specs.recorded.measurements import Measurement, read_measurement

Rows = Iterator[Sequence[object]]
DISTANCES = ("data", "role", "packets", "W (ms)", "normalised", "p5", "p50", "p95", "p99", "best baseline W (ms)")


def _csv(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _line(name: str, role: str, found: Comparison) -> Sequence[object]:
    baseline = min(own["wasserstein_ms"] or 0 for key, own in found.baselines.items() if key != "means_only")
    distances = (f"{found.wasserstein_ms:.2f}", f"{found.wasserstein_normalized:.3f}")
    return (
        name,
        role,
        f"{found.packets:,}",
        *distances,
        *(f"{x:+.2f}" for x in found.errors_ms.values()),
        f"{baseline:.2f}",
    )


def _fitted_text(found: Fit) -> str:
    def text(value: Any) -> str:
        return " ± ".join(value[key] for key in ("mean", "sd")) if isinstance(value, dict) else str(value)

    return "fitted: " + ", ".join(f"{key} {text(value)}" for key, value in found.fitted.items())


def _fit_then_test(sources: Sequence[Source], free: Sequence[str], first: Measurement, *others: Measurement) -> Rows:
    found = fit(load(sources), first, free, Engine())
    yield _line(Path(first.name).name, _fitted_text(found), found.comparison)
    yield from (_line(Path(each.name).name, "held out", compare(found._spec, each, 1)) for each in others)


def _halves(whole: Measurement) -> tuple[Measurement, Measurement]:
    middle = len(whole.latencies_ms) // 2
    parts = (("first", slice(middle)), ("second", slice(middle, None)))
    first, second = (
        replace(whole, name=f"{whole.name}, {name} half", latencies_ms=whole.latencies_ms[part]) for name, part in parts
    )
    return first, second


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
    yield from _fit_then_test([cell], ["ue_prepare"], a, b)
    yield from _fit_then_test(
        [cell, "initial_grant 48 B"], ["ue_prepare"], replace(a, name="ul_run_a.csv, 48 B first grant"), b
    )
    # The BLER is counted from the first run's own record of HARQ rounds, not fitted.
    rows = _csv(data / "edaf-oai-uplink/ul_run_a.csv")
    clean = np.mean([row["max_harq_round"] == "0" for row in rows])
    bler = round(1 - clean ** (1 / np.mean([int(row["rlc_segments"]) for row in rows])), 3)
    named = replace(a, name=f"ul_run_a.csv, 48 B, BLER {bler:.1%}")
    yield from _fit_then_test([cell, f"initial_grant 48 B, BLER {bler}"], ["ue_prepare"], named, b)
    yield from _fit_then_test([cell, "DDDDDDDSUU, 128 B"], ["ue_prepare"], *slow)


def _oai_spec(row: dict[str, str]) -> dict[str, Any]:
    size, kind = int(row["size_b"]), "poisson" if row["profile"] == "poisson" else "periodic"
    frames = {"default": 10, "sr": "never", "pp": 0}[row["mac_config"]]
    return {
        "cell": {"band": "n78", "scs_khz": 30, "pattern": "DDDSU", "special_slot": "10:2:2", "k2": 6, "lead_slots": 4},
        "stack": {"name": "oai", "inactivity_frames": frames},
        "hardware": "testbed",
        "link": {"initial_grant": 480 if row["mac_config"] == "pp" else 70},
        # With IP and UDP headers on each datagram.
        "traffic": {
            "size": size + 28 * -(-size // 1400),
            "arrivals": {"kind": kind, "interval": f"{1000 / int(row['rate_hz'])} ms"},
        },
    }


def oai_grid(data: Path) -> Rows:
    rows = _csv(data / "oai-rfsim-isaacnet/owd_grid.csv")
    found = slotproof.fit(_oai_spec(rows[0]), measured=data / "oai-rfsim-isaacnet/ul_default_100B_10Hz.csv")
    for row in rows:
        spec = load([_oai_spec(row)], hardware=found.hardware)
        scorer = Scorer(spec, slotproof.predict(spec.to_dict(), samples=1000)._scorer.cell, 1, 40_000)
        pairs = (
            f"{float(row[f'delay_p{n}_ms']):.1f} / {scorer(Metric('UL', 'quantile', n / 100)):.1f}" for n in (5, 50, 95)
        )
        name = f"{row['mac_config']}, {row['size_b']} B, {row['rate_hz']} Hz" + ", Poisson" * (
            row["profile"] == "poisson"
        )
        yield name, _fitted_text(found) if row is rows[0] else "held out", *pairs


def unknown_cells(data: Path) -> Rows:
    cell = "n78, 30 kHz, 40 MHz, DDDSU, testbed, lead 1"
    yield from _fit_then_test(
        [cell], ["ue_prepare", "sr_period"], read_measurement(data / "det6g-kth-cots-histograms/ul_s1.csv")
    )
    yield from _fit_then_test(
        [cell], ["gnb_prepare"], read_measurement(data / "det6g-kth-cots-histograms/dl_s10.csv", "DL")
    )
    for path in sorted((data / "ping-5g-cumucore").glob("ping*.txt")):
        yield from _fit_then_test(
            [cell], ["ue_prepare", "sr_period"], *_halves(replace(read_measurement(path), sizes=None))
        )


def wuerzburg(data: Path) -> Rows:
    rows = {float(row["percentile"]): row for row in _csv(data / "wuerzburg-srsran-stats/percentiles.csv")}
    for name, split in (("5D1S4U", "5:2:7"), ("15D1S4U", "12:2:0")):
        scorer = slotproof.predict(
            f"n78, 30 kHz, {name}, {split}, srsran, testbed, sr_period 20 ms, k2 4, lead 7, pucch_symbols 14"
        )._scorer
        for way in ("UL", "DL"):
            measured = np.array([float(rows[level][f"{way.lower()}_{name}_ms"]) for level in (5, 50, 95)])
            yield (
                f"{name}, {way}",
                *(
                    f"{own:.1f} / {scorer(Metric(way, 'quantile', q)):.1f}"
                    for own, q in zip(measured, (0.05, 0.5, 0.95))
                ),
            )


def main(data: Path) -> None:
    pairs = tuple(f"p{level} measured / predicted" for level in (5, 50, 95))
    table("srsRAN at EPFL: mean latency in ms", ("", "stock", "I1", "I1+I2", "I1+I2+I3"), epfl(data))
    table("OAI over the air (EDAF)", DISTANCES, edaf(data))
    table("OAI in its RF simulator", ("run", "role", *pairs), oai_grid(data))
    table("Commercial cells with unknown settings", DISTANCES, unknown_cells(data))
    table("srsRAN at Würzburg", ("run", *pairs), wuerzburg(data))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
