"""One configuration's figures: each requirement's margin, each flow, and where the time goes."""

from collections.abc import Collection, Iterator, Mapping

from slotproof.model.targets import Limit
from slotproof.report.parts import Part, Sheet, Text
from slotproof.solver.answers.predict import Prediction
from slotproof.solver.single.rows import Latency, Outcome, Row
from slotproof.specs.flows.reader import traffic_text
from slotproof.specs.spec import Spec
from slotproof.wording.blocks import ms
from slotproof.wording.cells import carrier_text, load_text, lost_text, margin_text, reliability_percent

_MET, _MISSED, _OPEN = Text("Met", "good"), Text("Not met", "bad"), Text("Undecided", "open")
_METHODS = {"exact": "exact", "bounds": "a sure bound", "monte-carlo": "simulation"}


def _verdict(outcome: Outcome, undecided: Collection[str]) -> Text:
    return _OPEN if outcome.label in undecided else _MET if outcome.met else _MISSED


def _outcome(each: Outcome, undecided: Collection[str]) -> list[str | Text]:
    least, most = ("≥ ", "≤ ")[:: 1 if each.met else -1] if each.method == "bounds" else ("", "")
    return [
        each.label,
        _verdict(each, undecided),
        "-" if each.margin_ms is None else f"{least}{margin_text(each)} ms",
        "no bound would do" if each.latency_ms is None else f"{most}{ms(each.latency_ms)} ms",
        least * (each.reliability not in (None, 1)) + reliability_percent(each),
        _METHODS[each.method],
    ]


def _limit(limit: Limit, row: Row) -> list[str | Text]:
    scale, unit, own = (100, "%", row.share) if limit.kind == "share" else (1, " Mbit/s", row.throughput_mbps)
    spare = round(own[limit.direction] - float(limit.least), 6) + 0
    margin = f"{scale * spare:.1f}{' points' if limit.kind == 'share' else unit}"
    return [
        str(limit),
        _MET if spare >= 0 else _MISSED,
        margin,
        f"{scale * own[limit.direction]:.1f}{unit}",
        "-",
        "exact",
    ]


def margins(spec: Spec, row: Row, undecided: Collection[str] = ()) -> Iterator[Part]:
    rows = [_outcome(each, undecided) for each in row.requirements]
    rows += [_limit(limit, row) for limit in spec.limits if limit.direction in row.throughput_mbps]
    if rows:
        yield Sheet("", ("Requirement", "Verdict", "Margin", "Reached", "In time", "Known by"), rows, "llrrrl", True)
    if row.requirements:
        yield Text(
            "Reached is the latency that the required share of packets stays within, and the margin is the bound less "
            "that. In time is the share of packets within the bound.",
            "quiet",
        )


def flows(spec: Spec, row: Row, undecided: Collection[str] = ()) -> Iterator[Part]:
    ways, rows = list(row.latency), list[list[str | Text]]()
    for flow in spec.flows if row.flows else ():
        own = row.flows[flow.name]
        verdicts = [_verdict(each, undecided) for each in own.requirements]
        verdict = next((each for each in (_MISSED, _OPEN, _MET) if each in verdicts), Text("No target", "quiet"))
        times = [_mean_and_p99(own.latency[way]) if way in own.latency else "" for way in ways]
        rows.append([flow.name, traffic_text(flow), verdict, *times])
    if rows:
        header = ("Flow", "Traffic", "Verdict", *(f"{way} mean / p99 (ms)" for way in ways))
        yield Sheet("Each flow", header, rows, "lll" + "r" * len(ways), cards=True)


def _mean_and_p99(own: Latency) -> str:
    return "not carried" if own.mean_ms is None else f"{ms(own.mean_ms)} / {ms(own.p99_ms)}"


def latencies(title: str, by_name: Mapping[str, Latency]) -> Sheet:
    loses = any(own.lost for own in by_name.values())
    rows = [[name, *map(ms, own.times_ms), *[lost_text(own.lost)] * loses] for name, own in by_name.items()]
    return Sheet(title, ("", "min", "mean", "median", "p99", "max", *["lost"] * loses), rows, "l" + "r" * (5 + loses))


def figures(row: Row) -> Iterator[Part]:
    by_name = {f"{name} {way}".strip(): x for name, own in row.by_flow().items() for way, x in own.latency.items()}
    yield latencies("Latency in ms", by_name)
    lines = [
        [way, f"{mbps:.1f} Mbit/s", f"{row.share[way]:.0%}", *[load_text(row.load.get(way) or 0)] * bool(row.load)]
        for way, mbps in row.throughput_mbps.items()
    ]
    header = ("", "Peak throughput", "Share of the time", *["Load"] * bool(row.load))
    yield Sheet(
        ", with ".join(filter(None, ("Capacity", carrier_text(row)))), header, lines, "l" + "r" * (len(header) - 1)
    )


def stages(found: Prediction) -> Iterator[Part]:
    whose = f" of {found._spec.focus}" * bool(found._spec.flows)
    # A round trip's stages hold those of both ways.
    for way in (way for way in found.stages if "RTT" not in found.stages or way in found._spec.directions):
        rows = [[name, f"{ms(time)} ms"] for name, time in found.stages[way]]
        yield Sheet(f"Where the {way} time{whose} goes", ("Stage", "Mean"), rows, "lr")
    for way, phases in found.phases.items():
        named = {f"{name}, {own['phase_ms']:.4f} ms": Latency(*list(own.values())[1:]) for name, own in phases.items()}
        yield latencies(f"Periodic traffic can lock to the frame: {way} latency{whose} by phase, in ms", named)
    for way in found.ues[0] if found.ues else ():
        order = sorted(range(len(found.ues)), key=lambda ue: found.ues[ue][way].mean_ms or 0)
        ends = {f"{name}, UE {ue}": found.ues[ue][way] for name, ue in (("fastest", order[0]), ("slowest", order[-1]))}
        yield latencies(f"{way} latency of the {len(order):,} UEs, in ms", ends)
