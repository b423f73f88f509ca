"""Every speed and memory target, each beside a baseline from the same run. It takes about ten minutes."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

import slotproof
from benchmarks.timing import ROOT, Timed, call, duration, import_seconds, machine, process, table
from slotproof.export.tables import save_table
from slotproof.model.plain.walk import Walk
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.traffic import Trace, Traffic

Row = tuple[str, ...]
HEADER = ("what", "measured", "target", "met")
CELL = "30 kHz, DDDSU, sr_period 10, testbed"
SAMPLED = (
    "UL <= 50 ms at 99.9%, FR1, 30 kHz, DDDSU, 10:2:2, sr_period 10 or 20 or 40, sr_offset 4, pucch_start 0, k2 1..16",
    *("--set", "traffic={size: 300, arrivals: {kind: poisson, interval: 4 ms}}"),
)


def _row(what: str, seconds: float, most: float, megabytes: float = 0, most_mb: int = 0) -> Row:
    met = seconds <= most and (not most_mb or megabytes <= most_mb)
    memory, limit = f", {megabytes:.0f} MB" * bool(megabytes), f", {most_mb} MB" * bool(most_mb)
    return what, duration(seconds) + memory, duration(most) + limit, "yes" if met else "NO"


def _whole(what: str, timed: Timed, most: float, most_mb: int = 0) -> Row:
    return _row(what, timed.seconds, most, timed.megabytes, most_mb)


def _trace(packets: int, gap_ms: float = 5) -> Trace:
    rng = np.random.default_rng(0)
    return Trace(np.cumsum(rng.exponential(gap_ms * 1e6, packets)).astype(np.int64), rng.integers(60, 1500, packets))


def commands(folder: Path) -> Iterator[Row]:
    yield "baseline: starting, and reading one cell (`check`)", duration(process(folder, "check", CELL).seconds), "", ""
    yield _whole("`--help`", process(folder, "--help"), 0.3)
    yield _whole("`predict` on a gNB file", process(folder, "predict", ROOT / "tests/fixtures/oai.conf"), 1)
    for name, target in (("srsran.yml", "mean RTT <= 15 ms"), ("oai.conf", "mean RTT <= 9 ms")):
        yield _whole(f"`advise` {name}, {target}", process(folder, "advise", ROOT / "tests/fixtures" / name, target), 5)
    first = process(folder, "solve", "UL ≤2 ms at 99.99%, FR1, grant-based", "--out", "feasible.csv")
    yield _whole("`solve` 2 ms, FR1, with its table", first, 4, 1000)
    yield _whole(
        "`optimize` over the paper's space",
        process(folder, "optimize", ROOT / "specs/examples/paper-space.yaml"),
        2.5,
        1000,
    )
    for question in (
        "UL <= 20 ms at 50%",
        "RTT <= 10 ms at 99%",
        "UL <= 4 ms at 99.9%, DL <= 3 ms at 99%, DL share >= 60%",
    ):
        yield _whole(f"`solve` FR1, {question}", process(folder, "solve", f"{question}, FR1"), 8, 1000)
    yield _whole("`solve` FR1, 5QI 82, 255 B", process(folder, "solve", "5QI 82, FR1, 255 B"), 8, 1000)
    yield _whole(
        "`solve` 1 ms, FR1: proof and repairs", process(folder, "solve", "UL ≤1 ms at 99.99%, FR1, grant-based"), 5
    )
    process(folder, "solve", "UL ≤1.3 ms at 99.99%, FR1, grant-based", "--proof", "proof.json", repeats=1)
    yield _whole("`verify` an exhaustive FR1 proof", process(folder, "verify", "proof.json"), 60)
    yield _whole("`sweep`, the FR1 half", process(folder, "sweep", "UL, FR1"), 4, 2000)
    yield _whole("`sweep`, the whole table", process(folder, "sweep", "UL"), 30, 2000)
    trace = _trace(10_000)
    np.savetxt(
        folder / "trace.csv", np.c_[trace.times_ns, trace.sizes], "%d", ",", header="time_ns,size_bytes", comments=""
    )
    arrivals = "traffic.arrivals={kind: trace, file: trace.csv}"
    searched = process(folder, "optimize", "minimize p99 UL, n78, 30 kHz", "--set", arrivals, repeats=1)
    yield _whole("`optimize` a 10,000-packet trace, n78 at 30 kHz", searched, 60)
    save_table(slotproof.predict(CELL, "ue_prepare 2 ms").packets, folder / "measured.csv")
    yield _whole("`fit` 10,000 packets", process(folder, "fit", CELL, "--measured", "measured.csv"), 10)


def air(folder: Path) -> Iterator[Row]:
    unit = import_seconds(folder)
    yield "baseline: importing CP-SAT (the targets are 8 times this)", duration(unit), "", ""
    for question in ("UL <= 6 ms at 99.999%, FR1, BLER 1%", "UL <= 1 ms at 99.99%, FR1, grant-based, any TTI"):
        yield _whole(f"`solve` {question}", process(folder, "solve", question), 8 * unit, 1000)


def site(folder: Path) -> Iterator[Row]:
    yield "baseline: importing CP-SAT", duration(import_seconds(folder)), "", ""
    vehicles, cell = ROOT / "benchmarks/vehicles.yaml", "10:2:2, cg_period 1"
    few, many = (process(folder, "predict", vehicles, cell, f"{ues} UEs") for ues in (40, 400))
    yield _whole("`predict` 40 vehicles", few, 1.5, 2000)
    yield _whole("`predict` 400 vehicles", many, 12 * few.seconds, 2000)
    yield _whole("`solve` the vehicles", process(folder, "solve", vehicles, repeats=1), 20, 2000)
    yield _whole(
        "`solve` the factory", process(folder, "solve", ROOT / "specs/examples/factory.yaml", repeats=1), 30, 2000
    )
    yield _whole("`capacity` for the vehicles", process(folder, "capacity", vehicles, repeats=1), 30, 2000)
    front = process(folder, "tradeoff", "minimize p99 UL, FR1", "--against", "dl-share")
    yield _whole("`tradeoff` p99 UL in FR1 against the DL share", front, 4, 2000)


def simulation(folder: Path) -> Iterator[Row]:
    cell = slotproof.predict(CELL)._scorer.cell

    def timed(traffic: Traffic, count: int) -> float:
        """With a new simulator, and with the random numbers drawn."""
        return call(lambda: Simulator(cell).latencies_ms(Packets.draw(cell.mode, traffic, "UL", 1, count, 0)))

    walk = Walk(cell)
    yield (
        "baseline: 10,000 packets by the plain slot walk",
        duration(call(lambda: list(map(walk.uplink, range(10_000))), 3)),
        "",
        "",
    )
    drawn = Packets.draw(cell.mode, Traffic(), "UL", 1, 10_000, 0)
    ready = Simulator(cell)
    yield _row("10,000 packets through one configuration", call(lambda: ready.latencies_ms(drawn), 99), 0.5e-3)
    yield _row(
        "the same, with its timetable built first", call(lambda: Simulator(cell).latencies_ms(drawn), 99), 0.5e-3
    )
    yield "the same, with its random numbers drawn too", duration(timed(Traffic(), 10_000)), "", ""
    once = timed(Traffic("trace", trace=_trace(10_000)), 10_000)
    yield _row("a 10,000-packet trace", once, 0.02)
    yield _row(
        "ten times the packets (target: 15 times as long at most)",
        timed(Traffic("trace", trace=_trace(100_000)), 100_000),
        15 * once,
    )
    idle = timed(Traffic("trace", trace=_trace(10_000, 50)), 10_000)
    yield _row(
        "gaps of 50 s, not 50 ms (target: 1.5 times at most)",
        timed(Traffic("trace", trace=_trace(10_000, 50_000)), 10_000),
        1.5 * idle,
    )
    yield _row("20 UEs with 10,000 packets each", timed(Traffic("poisson", 200, Fraction(10), ues=20), 10_000), 1)
    sizes = (100_000, 1_000_000, 10_000_000)
    runs = (f"traffic={{size: 200, packets: {n}, arrivals: {{kind: poisson, interval: 5 ms}}}}" for n in sizes)
    peaks = [process(folder, "predict", CELL, "--set", traffic, repeats=1).megabytes for traffic in runs]
    yield (
        "`predict` on 0.1, 1 and 10 million packets",
        ", ".join(f"{peak:.0f}" for peak in peaks) + " MB",
        "linear",
        "yes" if peaks[2] <= 10 * peaks[1] else "NO",
    )


def scaling(folder: Path) -> Iterator[Row]:
    one, two = (process(folder, "solve", *SAMPLED, "--json", "--jobs", jobs, repeats=1) for jobs in (1, 2))
    met = one.seconds >= 1.7 * two.seconds and one.answer == two.answer
    speedup = f"{one.seconds / two.seconds:.2f} times ({duration(one.seconds)}, {duration(two.seconds)})"
    yield "a sampled search: two workers against one", speedup, "1.7 times", "yes" if met else "NO"
    question = ("solve", "UL <= 4 ms at 99%, FR1, grant-based", "--expand", "--out", "rows.csv", "--limit")
    small, large = (process(folder, *question, rows, repeats=1) for rows in (1_000_000, 10_000_000))
    with (folder / "rows.csv").open("rb") as file:
        rate = (sum(1 for _ in file) - 1) / large.seconds
    yield (
        "`--expand`, 10 million rows, whole process",
        f"{rate:,.0f} rows/s",
        "500,000 rows/s",
        "yes" if rate >= 500_000 else "NO",
    )
    same = large.megabytes <= 1.15 * small.megabytes
    yield (
        "its memory at 1 and 10 million rows",
        f"{small.megabytes:.0f}, {large.megabytes:.0f} MB",
        "the same",
        "yes" if same else "NO",
    )


GROUPS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "commands": commands,
    "air": air,
    "site": site,
    "simulation": simulation,
    "scaling": scaling,
}

if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or GROUPS:
            table(name.capitalize(), HEADER, GROUPS[name](Path(scratch)))
