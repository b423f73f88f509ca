"""Times and memory, beside baselines from the same run. Name some groups, or wait about ten minutes for all."""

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
HEADER = ("what", "measured")
CELL = "30 kHz, DDDSU, sr_period 10, testbed"
SAMPLED = (
    "UL <= 50 ms at 99.9%, FR1, 30 kHz, DDDSU, 10:2:2, sr_period 10 or 20 or 40, sr_offset 4, pucch_start 0, k2 1..16",
    *("--set", "traffic={size: 300, arrivals: {kind: poisson, interval: 4 ms}}"),
)


SEARCHES = (
    ("solve", "UL <= 1.9 ms at 99.9%, FR1, grant-based"),
    ("solve", "UL <= 1.1 ms at 99.9%, FR1, grant-based"),
    ("solve", "UL <= 1 ms at 99.9%, FR2, grant-based", "--proof", "proof.json"),
    ("verify", "proof.json"),
    ("solve", "UL <= 1.2 ms at 99.9%, FR1, oai"),
    ("solve", "5QI 83, FR1, 1354 B"),
    ("solve", "UL <= 6 ms at 99.999%, FR1, BLER 1%"),
    ("solve", "UL <= 1 ms at 99.99%, FR1, grant-based, any TTI"),
    ("solve", "RTT <= 10 ms at 99%, FR1"),
    ("sweep", "UL"),
)


def _whole(what: str, timed: Timed) -> Row:
    return what, f"{duration(timed.seconds)}, {timed.megabytes:.0f} MB"


def _trace(packets: int, gap_ms: float = 5) -> Trace:
    rng = np.random.default_rng(0)
    return Trace(np.cumsum(rng.exponential(gap_ms * 1e6, packets)).astype(np.int64), rng.integers(60, 1500, packets))


def searches(folder: Path) -> Iterator[Row]:
    """CPU time on one core. Each runs once, so numba must have its compiled code already."""
    unit = import_seconds(folder)
    yield "one unit: starting Python and importing CP-SAT's `cp_model`", duration(unit)
    for command, question, *more in SEARCHES:
        timed = process(folder, command, question, *more, *(["--jobs", 1] * (command != "verify")), repeats=1)
        figures = f"{timed.cpu_seconds / unit:.1f} units, {duration(timed.cpu_seconds)}, {timed.megabytes:.0f} MB"
        yield f'`{command} "{question}"`', figures


def commands(folder: Path) -> Iterator[Row]:
    yield _whole("`check` one cell", process(folder, "check", CELL))
    yield _whole("`--help`", process(folder, "--help"))
    yield _whole("`predict` on a gNB file", process(folder, "predict", ROOT / "tests/fixtures/oai.conf"))
    for name, target in (("srsran.yml", "mean RTT <= 15 ms"), ("oai.conf", "mean RTT <= 9 ms")):
        yield _whole(f"`advise` {name}, {target}", process(folder, "advise", ROOT / "tests/fixtures" / name, target))
    first = process(folder, "solve", "UL ≤2 ms at 99.99%, FR1, grant-based", "--out", "feasible.csv")
    yield _whole("`solve` 2 ms, FR1, with its table", first)
    paper = process(folder, "optimize", ROOT / "specs/examples/paper-space.yaml")
    yield _whole("`optimize` over the paper's space", paper)
    trace = _trace(10_000)
    np.savetxt(
        folder / "trace.csv", np.c_[trace.times_ns, trace.sizes], "%d", ",", header="time_ns,size_bytes", comments=""
    )
    arrivals = "traffic.arrivals={kind: trace, file: trace.csv}"
    searched = process(folder, "optimize", "minimize p99 UL, n78, 30 kHz", "--set", arrivals, repeats=1)
    yield _whole("`optimize` a 10,000-packet trace, n78 at 30 kHz", searched)
    save_table(slotproof.predict(CELL, "ue_prepare 2 ms").packets, folder / "measured.csv")
    yield _whole("`fit` 10,000 packets", process(folder, "fit", CELL, "--measured", "measured.csv"))


def site(folder: Path) -> Iterator[Row]:
    def within(what: str, timed: Timed, most: float) -> Row:
        met = timed.seconds <= most and timed.megabytes <= 2000
        return what, f"{_whole(what, timed)[1]} ({'within' if met else 'OVER'} {duration(most)} and 2 GB)"

    yield "one unit", duration(import_seconds(folder))
    vehicles, cell = ROOT / "benchmarks/vehicles.yaml", "10:2:2, cg_period 1"
    few, many = (process(folder, "predict", vehicles, cell, f"{ues} UEs") for ues in (40, 400))
    yield within("`predict` 40 vehicles", few, 1.5)
    yield within("`predict` 400 vehicles", many, 12 * few.seconds)
    yield within("`solve` the vehicles", process(folder, "solve", vehicles, repeats=1), 20)
    factory = ROOT / "specs/examples/factory.yaml"
    yield within("`solve` the factory", process(folder, "solve", factory, repeats=1), 30)
    yield within("`capacity` for the vehicles", process(folder, "capacity", vehicles, repeats=1), 30)
    front = process(folder, "tradeoff", "minimize p99 UL, FR1", "--against", "dl-share")
    yield within("`tradeoff` p99 UL in FR1 against the DL share", front, 4)


def simulation(folder: Path) -> Iterator[Row]:
    cell = slotproof.predict(CELL)._scorer.cell

    def timed(traffic: Traffic, count: int) -> float:
        """With a new simulator, and with the random numbers drawn."""
        return call(lambda: Simulator(cell).latencies_ms(Packets.draw(cell.mode, traffic, "UL", 1, count, 0)))

    walk = Walk(cell)
    yield "10,000 packets by the plain slot walk", duration(call(lambda: list(map(walk.uplink, range(10_000))), 3))
    drawn = Packets.draw(cell.mode, Traffic(), "UL", 1, 10_000, 0)
    ready = Simulator(cell)
    yield "10,000 packets through one configuration", duration(call(lambda: ready.latencies_ms(drawn), 99))
    yield "the same, with its timetable built first", duration(call(lambda: Simulator(cell).latencies_ms(drawn), 99))
    yield "the same, with its random numbers drawn too", duration(timed(Traffic(), 10_000))
    for packets, gap_ms in ((10_000, 5), (100_000, 5), (10_000, 50), (10_000, 50_000)):
        traffic = Traffic("trace", trace=_trace(packets, gap_ms))
        yield f"a trace of {packets:,} packets, {gap_ms:,} ms apart", duration(timed(traffic, packets))
    for ues in (2, 20):
        traffic = Traffic("poisson", 200, Fraction(10), ues=ues)
        yield f"{ues} UEs with 10,000 packets each", duration(timed(traffic, 10_000))


def scaling(folder: Path) -> Iterator[Row]:
    sizes = (100_000, 1_000_000, 10_000_000)
    runs = (f"traffic={{size: 200, packets: {n}, arrivals: {{kind: poisson, interval: 5 ms}}}}" for n in sizes)
    peaks = [process(folder, "predict", CELL, "--set", traffic, repeats=1).megabytes for traffic in runs]
    yield "`predict` on 0.1, 1 and 10 million packets", ", ".join(f"{peak:.0f}" for peak in peaks) + " MB"
    one, two = (process(folder, "solve", *SAMPLED, "--json", "--jobs", jobs, repeats=1) for jobs in (1, 2))
    if one.answer != two.answer:
        raise RuntimeError("two workers gave another answer than one")
    speedup = f"{one.seconds / two.seconds:.2f} times ({duration(one.seconds)}, {duration(two.seconds)})"
    yield "a sampled search: two workers against one", speedup
    question = ("solve", "UL <= 4 ms at 99%, FR1, grant-based", "--expand", "--out", "rows.csv", "--limit")
    small, large = (process(folder, *question, rows, repeats=1) for rows in (1_000_000, 10_000_000))
    with (folder / "rows.csv").open("rb") as file:
        rate = (sum(1 for _ in file) - 1) / large.seconds
    yield "`--expand`, 10 million rows, whole process", f"{rate:,.0f} rows/s"
    yield "its memory at 1 and 10 million rows", f"{small.megabytes:.0f}, {large.megabytes:.0f} MB"


GROUPS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "searches": searches,
    "commands": commands,
    "site": site,
    "simulation": simulation,
    "scaling": scaling,
}

if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or GROUPS:
            table(name.capitalize(), HEADER, GROUPS[name](Path(scratch)))
