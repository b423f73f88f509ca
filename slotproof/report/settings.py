"""What to set: a cell's keys in plain words, or a gNB file's changes in its own keys."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from slotproof.constraints.standard.channels import serving
from slotproof.constraints.standard.values import bands
from slotproof.model.clock import decimal
from slotproof.model.radio.cell import Cell
from slotproof.report.brief import counted
from slotproof.report.parts import Bullets, Part, Sheet, Text
from slotproof.report.proposal import file_warnings
from slotproof.solver.advice.rewrite import rewrite, setup_of
from slotproof.solver.answers.advise import Advice, Edit, Fewest
from slotproof.solver.answers.answer import Search
from slotproof.solver.answers.own_cell import file_changes
from slotproof.solver.answers.solve import Solution
from slotproof.solver.explain.carrier import LAYERS, MCS, WIDTH, carrier, left_to_default
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.planning.capacity import Capacity
from slotproof.solver.planning.tradeoff import Point, Tradeoff
from slotproof.solver.single.rows import Row
from slotproof.specs.gnb.changes import key_paths
from slotproof.specs.spec import Spec
from slotproof.wording import planning
from slotproof.wording.advice import value_text
from slotproof.wording.blocks import ms
from slotproof.wording.cells import cell_text, frame_text, short_pattern

_NAMES = {
    "range": "Frequency range",
    "scs_khz": "Subcarrier spacing",
    "duplex": "Duplex mode",
    "pattern": "Frame: down, special and up slots",
    "special_slot": "Special slot: down, guard and up symbols",
    "tti_symbols": "Scheduling unit",
    "access": "Uplink access",
    "sr_period": "Time between scheduling requests",
    "sr_offset": "First slot for a request",
    "pucch_start": "First symbol of a request",
    "pucch_symbols": "Length of a request",
    "k2": "Least time from grant to data",
    "cg_period": "Time between configured grants",
    "cg_offset": "First slot of a configured grant",
    "pdcch_symbols": "Length of the downlink control channel",
    "lead_slots": "How far ahead the gNB plans",
}
_OF_CARRIER = {WIDTH: "Bandwidth", MCS: "Modulation and coding", LAYERS: "MIMO layers"}
_OF_UPLINK = ("access", "sr_", "cg_", "pucch_", "k2")
_RISKS = {
    "low": "low",
    "real-time": "real-time: the host must keep up",
    "licence": "licence: neighbours and the radio unit must agree",
}


def _value(key: str, value: Any, cell: Cell) -> str:
    if key in ("sr_period", "cg_period"):
        time = f" ({decimal(cell.period_ttis * cell.mode.tti_ms)} ms)" if not cell.mode.sub_slots else ""
        return value if isinstance(value, str) else counted(value, "slot") + time
    if key in ("k2", "lead_slots"):
        return str(value) if cell.mode.sub_slots else counted(value, "slot")
    if key.endswith("_symbols"):
        return counted(value, "symbol")
    if key == "pattern":
        return short_pattern(value)
    return f"{value} kHz" if key == "scs_khz" else value.upper() if value in ("tdd", "fdd") else str(value)


def _carrier_rows(spec: Spec, cell: Cell) -> Iterator[list[str | Text]]:
    mode, assumed = cell.mode, left_to_default(spec)
    fitting = (
        x for x in spec.space.values("band") if serving([bands()[x]], mode.range, mode.duplex == "fdd", mode.scs_khz)
    )
    if named := " or ".join(fitting):
        yield ["Band", named, Text("band", "code")]
    for key, text in carrier([mode]).items():
        yield [_OF_CARRIER[key], text + " (assumed)" * (key in assumed), Text(key, "code")]


def cell_sheet(spec: Spec, cell: Cell, uplink: bool = True, assumed: Collection[str] = ()) -> Sheet:
    values = cell.to_dict()
    rows: list[list[str | Text]] = [
        [name, _value(key, values[key], cell) + " (assumed)" * (key in assumed), Text(key, "code")]
        for key, name in _NAMES.items()
        if key in values and (uplink or not key.startswith(_OF_UPLINK))
    ]
    return Sheet("", ("Setting", "Value", "Key"), [*_carrier_rows(spec, cell), *rows], "lll")


def _codes(*values: Any) -> list[Text]:
    return [Text("not set", "quiet") if each is None else Text(value_text(each), "code") for each in values]


def _figures(rows: Mapping[str, Row]) -> Sheet:
    each = list(rows.values())
    lines = [["Frame", *(frame_text(row.cell) for row in each)]]
    for way, name in ((way, name) for way in each[0].latency for name in ("mean", "p99")):
        lines.append([f"{way} {name} (ms)", *(ms(getattr(row.latency[way], f"{name}_ms")) for row in each)])
    for way in each[0].throughput_mbps:
        lines.append([f"Peak {way} (Mbit/s)", *(f"{row.throughput_mbps[way]:.1f}" for row in each)])
    return Sheet("Your file, before and after", ("", *rows), lines, "l" + "r" * len(rows))


def file_diff(found: Search | Capacity, row: Row) -> Iterator[Part]:
    best, search = found.best[0], found if isinstance(found, Search) else None
    choices = {"Recommended" if isinstance(found, Solution) else "Best": row}
    choices |= {"Fastest": best} if best.cell != row.cell else {}
    choices |= {"Same frame": search.same_pattern} if search and search.same_pattern else {}
    for name, own in choices.items():
        title = name + " (what --write saves)" * (own.cell == best.cell and len(choices) > 1)
        if (changes := file_changes(found._spec, own._config)) is None:
            yield cell_sheet(found._spec, own._config)._replace(
                title=f"{title}: the file cannot state this configuration"
            )
        elif changes:
            paths = key_paths(setup_of(found._spec), rewrite(found._spec, own._config).setup, changes)
            lines = [_codes(paths[key], *pair) for key, pair in changes.items()]
            yield Sheet(title * (len(choices) > 1), ("Key in your file", "Now", "Set to"), lines, "lll")
        else:
            yield Text(f"{title}: the file needs no change.")
        # The first choice has its cautions in the conclusion.
        for text in (*own.cautions, *file_warnings(found._spec, own)) if own.cell != row.cell else ():
            yield Text(f"Caution: {text.removesuffix('.')}.", "open")
    if search and search.before:
        yield _figures({"Now": search.before} | choices)


def _by_path(edit: Edit) -> list[tuple[str, tuple[Any, Any]]]:
    return [(edit._paths.get(key, key), pair) for key, pair in edit.keys.items()]


def changes_together(found: Advice, together: Fewest) -> Iterator[Part]:
    if together.edits:
        rows: list[list[str | Text]] = [
            [*_codes(path, *pair), _RISKS[edit.risk]] for edit in together.edits for path, pair in _by_path(edit)
        ]
        yield Sheet("", ("Key in your file", "Now", "Set to", "Risk"), rows, "llll", cards=True)
        yield _figures({"Now": found.before, "After": together.after})


def each_lever(found: Advice) -> Iterator[Part]:
    def figures(objective_ms: float | None, of: Edit | Row) -> list[str]:
        return [ms(objective_ms), *(f"{of.throughput_mbps[way]:.1f}" for way in ("UL", "DL"))]

    rows: list[list[str | Text]] = [["as it is", "", *figures(found.objective_ms, found.before), ""]]
    for edit in found.edits:
        keys = "\n".join(f"{key}: {value_text(old)} → {value_text(new)}" for key, (old, new) in _by_path(edit))
        rows.append([edit.lever, Text(keys, "code"), *figures(edit.objective_ms, edit), _RISKS[edit.risk]])
    if found.edits:
        header = ("Lever", "Keys in your file", f"{found.objective} (ms)", "UL Mbit/s", "DL Mbit/s", "Risk")
        yield Sheet("Each lever alone, at its best", header, rows, "llrrrl", cards=True)
    if warnings := [f"{edit.lever}: {text}" for edit in found.edits for text in edit.warnings]:
        yield Bullets("Before you use one", warnings)


def ends(found: Tradeoff) -> dict[str, Point]:
    names = ("Fastest", f"Greatest {AGAINST[found.against][0]}")
    return dict(zip(names, (*found.front[:1], *found.front[1:][-1:])))


def ends_of_front(found: Tradeoff) -> Iterator[Part]:
    rows: list[list[str | Text]] = [
        [name, ms(x.objective_ms), planning.value_text(found.against, x.value), Text(cell_text(x.row.cell), "code")]
        for name, x in ends(found).items()
    ]
    if rows:
        header = ("End of the front", f"{found.objective} (ms)", AGAINST[found.against][0], "Configuration")
        yield Sheet("", header, rows, "lrrl", cards=True)
