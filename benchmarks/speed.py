"""Times and memory, beside baselines from the same run. Name some groups, or wait some 15 minutes for all."""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

import slotproof
from benchmarks.timing import ROOT, Timed, call, duration, import_seconds, machine, process, table
from slotproof.export.tables import save_table
from slotproof.model.plain.walk import Walk
from slotproof.model.sampled.simulate import Packets, Simulator
from slotproof.model.traffic import Trace, Traffic

Row = tuple[str, ...]
HEADER = ("what", "measured", "target")
CELL = "30 kHz, DDDSU, sr_period 10, testbed"
SAMPLED = (
    "UL <= 50 ms at 99.9%, FR1, 30 kHz, DDDSU, 10:2:2, sr_period 10 or 20 or 40, sr_offset 4, pucch_start 0, k2 1..16",
    *("--set", "traffic={size: 300, arrivals: {kind: poisson, interval: 4 ms}}"),
)


# Each with the most units that it may take, if it has a target.
SEARCHES = (
    (2, "solve", "UL <= 1.9 ms at 99.9%, FR1, grant-based"),
    (3, "solve", "UL <= 1.1 ms at 99.9%, FR1, grant-based"),
    (10, "solve", "UL <= 1 ms at 99.9%, FR2, grant-based", "--proof", "proof.json"),
    (40, "verify", "proof.json"),
    (10, "solve", "UL <= 1.2 ms at 99.9%, FR1, oai"),
    (6, "solve", "5QI 83, FR1, 1354 B"),
    (7, "sweep", "UL"),
    (8, "solve", "UL <= 6 ms at 99.999%, FR1, BLER 1%"),
    (8, "solve", "UL <= 1 ms at 99.99%, FR1, grant-based, any TTI"),
    (0, "solve", "RTT <= 10 ms at 99%, FR1"),
    (0, "solve", "DL <= 0.5 ms at 99.9%, FR1, oai"),
)
SLOWEST = ("5QI 84, FR1, 1354 B", "5QI 83, FR1, 1354 B, BLER 1%", "RTT <= 15 ms at 99%, FR1, 1500 B")


def _against(met: bool, target: str) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


def _whole(what: str, timed: Timed, most: float = 0, most_mb: int = 1000) -> Row:
    met = timed.seconds <= most and timed.megabytes <= most_mb
    target = _against(met, f"{duration(most)}, {most_mb} MB") if most else ""
    return what, f"{duration(timed.seconds)}, {timed.megabytes:.0f} MB", target


def _call(what: str, seconds: float, most: float = 0) -> Row:
    return what, duration(seconds), _against(seconds <= most, duration(most)) if most else ""


def _in_units(folder: Path, most: int, *arguments: str, repeats: int = 5) -> Row:
    """The machine's speed drifts, so each run is set against the unit just before and after it."""
    runs, after = [], import_seconds(folder)
    for _ in range(repeats):
        before, timed, after = after, process(folder, *arguments, repeats=1), import_seconds(folder)
        runs.append((2 * timed.seconds / (before + after), timed))
    units, timed = sorted(runs)[repeats // 2]
    target = _against(units <= most and timed.megabytes <= 1000, f"{most} units, 1000 MB") if most else ""
    return f'`{arguments[0]} "{arguments[1]}"`', f"{units:.1f} units, {_whole('', timed)[1]}", target


def _trace(packets: int, gap_ms: float = 5) -> Trace:
    rng = np.random.default_rng(0)
    return Trace(np.cumsum(rng.exponential(gap_ms * 1e6, packets)).astype(np.int64), rng.integers(60, 1500, packets))


def searches(folder: Path) -> Iterator[Row]:
    """A first run may have to compile, so each figure is the median of five."""
    yield _call("one unit: starting Python and importing CP-SAT's `cp_model`", import_seconds(folder))
    yield from (_in_units(folder, *each) for each in SEARCHES)


def slowest(folder: Path) -> Iterator[Row]:
    yield from (_in_units(folder, 0, "solve", question, repeats=1) for question in SLOWEST)
    process(folder, "solve", "UL <= 1.5 ms at 99.9%, n78, 30 kHz, oai", "--proof", "oai.json", repeats=1)
    yield _in_units(folder, 0, "verify", "oai.json", repeats=1)


def commands(folder: Path) -> Iterator[Row]:
    yield _whole("`check` one cell", process(folder, "check", CELL))
    yield _whole("`--help`", process(folder, "--help"), 0.3)
    yield _whole("`predict` on a gNB file", process(folder, "predict", ROOT / "tests/fixtures/oai.conf"), 1)
    for name, target in (("srsran.yml", "mean RTT <= 15 ms"), ("oai.conf", "mean RTT <= 9 ms")):
        yield _whole(f"`advise` {name}, {target}", process(folder, "advise", ROOT / "tests/fixtures" / name, target))
    first = process(folder, "solve", "UL ≤2 ms at 99.99%, FR1, grant-based", "--out", "feasible.csv")
    yield _whole("`solve` 2 ms, FR1, with its table", first, 4)
    paper = process(folder, "optimize", ROOT / "specs/examples/paper-space.yaml")
    yield _whole("`optimize` over the paper's space", paper, 2.5)
    trace = _trace(10_000)
    np.savetxt(
        folder / "trace.csv", np.c_[trace.times_ns, trace.sizes], "%d", ",", header="time_ns,size_bytes", comments=""
    )
    arrivals = "traffic.arrivals={kind: trace, file: trace.csv}"
    searched = process(folder, "optimize", "minimize p99 UL, n78, 30 kHz", "--set", arrivals, repeats=1)
    yield _whole("`optimize` a 10,000-packet trace, n78 at 30 kHz", searched, 60)
    save_table(slotproof.predict(CELL, "ue_prepare 2 ms").packets, folder / "measured.csv")
    yield _whole("`fit` 10,000 packets", process(folder, "fit", CELL, "--measured", "measured.csv"), 10)


def site(folder: Path) -> Iterator[Row]:
    within = partial(_whole, most_mb=2000)
    yield _call("one unit", import_seconds(folder))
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
    yield _call("10,000 packets by the plain slot walk", call(lambda: list(map(walk.uplink, range(10_000))), 3))
    drawn, ready = Packets.draw(cell.mode, Traffic(), "UL", 1, 10_000, 0), Simulator(cell)
    yield _call("10,000 packets through one configuration", call(lambda: ready.latencies_ms(drawn), 99), 0.25e-3)
    anew = call(lambda: Simulator(cell).latencies_ms(drawn), 99)
    yield _call("the same, and building its timetable", anew, 0.25e-3)
    yield _call("the same, and drawing its random numbers", timed(Traffic(), 10_000))
    traffic = Traffic("trace", trace=_trace(10_000))
    replayed = Packets.draw(cell.mode, traffic, "UL", 1, 10_000, 0)
    yield _call("a trace of 10,000 packets, 5 ms apart", call(lambda: ready.latencies_ms(replayed), 99), 2e-3)
    yield _call("the same, with its timetable and its random numbers", timed(traffic, 10_000), 2e-3)
    near, far = (timed(Traffic("trace", trace=_trace(10_000, gap_ms)), 10_000) for gap_ms in (50, 50_000))
    yield _call("the same, 50 ms apart", near)
    yield _call("the same, 50 s apart", far, 1.5 * near)
    crowd = timed(Traffic("poisson", 200, Fraction(10), ues=20), 10_000)
    yield _call("20 UEs with 10,000 packets each", crowd, 1)


def _tenfold(folder: Path, what: str, *commands: Sequence[object]) -> Row:
    runs = [process(folder, *command, "--json", repeats=1) for command in commands]
    if sizes := [run.answer["counts"]["valid"] for run in runs if "counts" in run.answer]:
        what += f": {' and '.join(f'{size:,}' for size in sizes)} valid"
    return what, "; ".join(_whole("", run)[1] for run in runs), ""


def growth(folder: Path) -> Iterator[Row]:
    asked = "UL <= 20 ms at 99%, FR1, 60 kHz, grant-based, period_slots 40"
    yield _tenfold(folder, "3 and 30 values of k2", *(("solve", asked, f"k2 1..{n}") for n in (3, 30)))
    frames = ("dl_slots 5 or 15 or 25 or 35", "dl_slots 0..39")
    yield _tenfold(folder, "4 and 40 frames", *(("solve", asked, some) for some in frames))
    yield _tenfold(folder, "the same at 1354 B", *(("solve", asked, some, "1354 B") for some in frames))
    queue = "traffic={{size: 100, ues: {}, packets: {}, arrivals: {{kind: poisson, interval: 50 ms}}}}".format
    ues = (("predict", CELL, "--set", queue(count, 10_000)) for count in (20, 200))
    yield _tenfold(folder, "20 and 200 UEs, each with 10,000 Poisson packets", *ues)
    packets = (("predict", CELL, "--set", queue(1, count)) for count in (1_000_000, 10_000_000))
    yield _tenfold(folder, "1 and 10 million Poisson packets", *packets)


def scaling(folder: Path) -> Iterator[Row]:
    one, two = (process(folder, "solve", *SAMPLED, "--json", "--jobs", jobs, repeats=1) for jobs in (1, 2))
    if one.answer != two.answer:
        raise RuntimeError("two workers gave another answer than one")
    speedup = f"{one.seconds / two.seconds:.2f} times ({duration(one.seconds)}, {duration(two.seconds)})"
    yield "a sampled search: two workers against one", speedup, _against(one.seconds >= 1.7 * two.seconds, "1.7 times")
    question = ("solve", "UL <= 4 ms at 99%, FR1, grant-based", "--expand", "--out", "rows.csv", "--limit")
    small, large = (process(folder, *question, rows, repeats=1) for rows in (1_000_000, 10_000_000))
    with (folder / "rows.csv").open("rb") as file:
        rate = (sum(1 for _ in file) - 1) / large.seconds
    yield (
        "`--expand`, 10 million rows, whole process",
        f"{rate:,.0f} rows/s",
        _against(rate >= 500_000, "500,000 rows/s"),
    )
    same = _against(large.megabytes <= 1.15 * small.megabytes, "the same")
    yield "its memory at 1 and 10 million rows", f"{small.megabytes:.0f}, {large.megabytes:.0f} MB", same


GROUPS: dict[str, Callable[[Path], Iterator[Row]]] = {
    "searches": searches,
    "slowest": slowest,
    "commands": commands,
    "site": site,
    "simulation": simulation,
    "growth": growth,
    "scaling": scaling,
}

if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or GROUPS:
            table(name.capitalize(), HEADER, GROUPS[name](Path(scratch)))
