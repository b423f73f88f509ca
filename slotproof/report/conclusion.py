"""The top of a page: the verdict in plain words, and everything that qualifies it."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from slotproof.report.brief import counted
from slotproof.report.proposal import file_warnings, proposed
from slotproof.solver.answers.advise import PING_SIZE, Advice
from slotproof.solver.answers.answer import Answer, Search
from slotproof.solver.answers.optimize import Optimum
from slotproof.solver.answers.own_cell import PATTERN_WARNING
from slotproof.solver.answers.predict import Check, Prediction
from slotproof.solver.answers.reasons import BOUNDED_FIGURES
from slotproof.solver.answers.solve import Solution
from slotproof.solver.answers.sweep import Sweep
from slotproof.solver.answers.table import Table
from slotproof.solver.calibrate.compare import REPLAYED, Survey
from slotproof.solver.calibrate.fit import Fit
from slotproof.solver.fronts.worth import AGAINST
from slotproof.solver.planning.capacity import MONOTONIC, Capacity
from slotproof.solver.planning.tradeoff import Tradeoff
from slotproof.solver.shown import Shown
from slotproof.solver.single.rows import Row, overall_method
from slotproof.solver.verify.certificate import Verification
from slotproof.specs.spec import setting_text
from slotproof.wording.blocks import WAYS, assumed_carrier, joined, ms, percent
from slotproof.wording.cells import frame_text, lost_text, unasked_overloads
from slotproof.wording.planning import all_but_full, value_text, what_it_takes
from slotproof.wording.searches import sweep_groups

_NOT_A_NO = "This is not a no."
_SAMPLED = "This rests on simulation, at 99% confidence."
_DIAGNOSES = {"as-predicted": "good", "slower": "bad", "undecided": "open"}


class Conclusion(NamedTuple):
    headline: str
    # good, bad, open, or none.
    tone: str
    lines: Sequence[str] = ()
    cautions: Sequence[str] = ()


def _sentence(text: str) -> str:
    # Names of keys, files and rules keep their case.
    first = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if re.fullmatch("[a-z-]+", first) else text) + "." * (text[-1] not in ".?")


def _asked(found: Answer) -> str:
    asked = [*(each.label for each in found._spec.requirements), *map(str, found._spec.limits)]
    return f"all {len(asked)} requirements" if len(asked) > 2 else joined(asked) or "the rules"


def _spare(row: Row) -> Iterator[str]:
    if known := [each for each in row.requirements if each.margin_ms is not None]:
        least = min(known, key=lambda each: each.margin_ms or 0)
        spare = f"{'at least ' * (least.method == 'bounds')}{ms(least.margin_ms)} ms to spare"
        share = least.text.rpartition(" at ")[2]
        what = "the mean is" + " at most" * (least.method == "bounds")
        what = what if least.reliability is None else f"{share} of the packets arrive within"
        if (least.margin_ms or 0) >= 0 and known[1:]:
            yield f"The least margin is that of {least.label}, with {spare}."
        elif (least.margin_ms or 0) >= 0:
            yield f"Against the requirement, {what} {ms(least.latency_ms)} ms, with {spare}."


def _no_flags(reason: str | None) -> str:
    """A customer runs no command. The whole reason stands with the funnel."""
    return " ".join(part for part in re.split(r"(?<=\.) ", reason or "") if "--" not in part)


def _in_short(found: Answer, row: Row) -> str:
    access = "configured grants" if row.cell["access"] == "grant-free" else "scheduling requests"
    return f"{frame_text(row.cell)} at {row.cell['scs_khz']} kHz" + f", with {access}" * (
        found._spec.directions != ("DL",)
    )


def _scope(found: Answer) -> Iterator[str]:
    """A claim about all configurations holds only for those that were allowed."""
    spec = found._spec
    stated = ["your file's cell"] if spec.gnb else [setting_text(*pair) for pair in spec.space.stated.items()]
    if given := [*stated, *map(str, spec.limits)]:
        yield f"The search was for {', '.join(given)}."


def _no(found: Search) -> Conclusion:
    proof = found.proof
    if found.status != "infeasible":
        headline = f"Undecided: no configuration was shown to meet {_asked(found)}"
        return Conclusion(headline, "open", [f"{_NOT_A_NO} {found.reason or ''}"])
    if proof and proof.kind == "conflict":
        return Conclusion("Infeasible: no valid configuration has these settings", "bad", ["The proof is below."])
    lines = ["This is proved for the model." if proof else "Exact laws and bounds rule out every configuration."]
    if not proof and found.method == "monte-carlo":
        lines = [f"This rests on simulation, at {percent(found.confidence)} confidence, so it is no proof."]
    if proof and proof.loss is not None:
        lines += ["Too many packets are lost, however long the rest may take."]
    elif proof and proof.floor_ms is not None:
        lines += [f"Even a packet that never waits needs {ms(proof.floor_ms)} ms."]
    which = " together".join((joined(proof.requirements), *[""] * (len(proof.requirements) > 1))) if proof else ""
    return Conclusion(f"Infeasible: no configuration meets {which or _asked(found)}", "bad", [*lines, *_scope(found)])


def _solution(found: Solution) -> Conclusion:
    counts, row = found.counts, proposed(found)
    if not row:
        return _no(found)._replace(
            cautions=[f"{counts.undecided:,} configurations are undecided."] * bool(counts.undecided)
        )
    lines = [f"We recommend {_in_short(found, row)}.", *_spare(row)]
    least = "At least " * bool(counts.undecided)
    lines += [f"{least}{counts.feasible:,} of {counts.valid:,} valid configurations qualify."]
    sampled = found.method == "monte-carlo"
    surely = "surely " * (not sampled or overall_method(each.method for each in row.requirements) != "monte-carlo")
    unsure = [
        f"The configuration shown here {surely}meets the requirements. Some others were not settled either way, so "
        "there may be an even better one."
    ]
    lines += ["That count rests in part on simulation, at 99% confidence." if surely else _SAMPLED] * sampled
    return Conclusion(f"Feasible: the cell can meet {_asked(found)}", "good", lines, unsure * bool(counts.undecided))


def _optimum(found: Optimum) -> Conclusion:
    if not (row := proposed(found)):
        return _no(found)
    what = f"{found.objective} latency" + f" of {found._spec.focus}" * bool(found._spec.flows)
    lines, way = [f"It takes {_in_short(found, row)}.", *_spare(row)], found.objective.split()[-1]
    lines += [f"Its 99% interval is {ms(low)} to {ms(high)} ms." for low, high in filter(None, [found.interval_ms])]
    lost = row.latency[way].lost
    cautions = [f"The figure is of the packets that arrive, and {lost_text(lost)} are lost."] * bool(lost)
    if found.status == "optimal":
        headline, lines = (
            f"Optimal: the least {what} is",
            [*lines, "No valid configuration does better.", *_scope(found)],
        )
    else:
        headline = f"Best found: the {what} can be as low as"
        cautions += [f"A better configuration may exist. {_no_flags(found.reason) or 'Not all were scored exactly.'}"]
    return Conclusion(f"{headline} {ms(found.objective_ms)} ms", "good", lines, cautions)


def _check(found: Check) -> Conclusion:
    if found.broken_rules:
        broken = f"{counted(len(found.broken_rules), 'rule')}: {joined(found.broken_rules)}"
        return Conclusion(f"Invalid: this configuration breaks {broken}", "bad", (), found.cautions)
    return Conclusion("Valid: this configuration keeps every rule", "good", (), found.cautions)


def _prediction(found: Prediction) -> Conclusion:
    flows = found.row.by_flow() if found.row else {}
    lines = [
        _sentence(f"{f'{name}: ' * bool(name)}the {WAYS[way]} latency is {ms(own.mean_ms)} ms on average")[:-1]
        + f", and within {ms(own.p99_ms)} ms for 99% of the packets"
        + (f" that arrive; {lost_text(own.lost)} are lost." if own.lost else ".")
        for name, figures in list(flows.items())[:1]
        for way, own in figures.latency.items()
        if own.mean_ms is not None and len(flows) == 1
    ]
    overloads = [
        f"The {WAYS[way]} load is {own['load_mbps']:.2f} Mbit/s, and the capacity {own['capacity_mbps']:.2f} Mbit/s."
        + f" That overloads {joined(own.get('flows', ()))}." * ("flows" in own)
        + " The figures are those of this finite run." * found._spec.traffic.finite
        for way, own in found.overloaded.items()
    ]
    missed = [each.label for each in found.requirements if not each.met and each.label not in found.undecided]
    unsure = [f"Undecided: {joined(found.undecided)}. {found.reason}"] * bool(found.undecided)
    if found.broken_rules:
        lines = [*["The figures are those that it would give if it ran."] * bool(found.row), *overloads, *lines]
        lines += [f"It also misses {joined(missed)}."] * bool(missed)
        return _check(found)._replace(lines=lines, cautions=[*unsure, *found.cautions])
    if overloads:
        headline, tone = "Overloaded: this cell cannot carry its traffic", "bad"
        overloads += [f"It misses {joined(missed)}."] * bool(missed)
    elif missed:
        headline, tone = f"Not met: this configuration misses {joined(missed)}", "bad"
    elif found.undecided:
        headline, tone = (
            f"Undecided: it is not known whether this configuration meets {joined(found.undecided)}",
            "open",
        )
        lines, unsure = [f"{_NOT_A_NO} {found.reason}", *lines], []
    elif found.row and found.requirements:
        headline, tone = f"Met: this configuration meets {_asked(found)}", "good"
        lines = [*_spare(found.row), *lines]
    else:
        way = next((way for way in (*found._spec.main.directions, *found.latency) if way in found.latency), "DL")
        mean_ms, whose = found.latency[way].mean_ms, f" of {found._spec.focus}" * bool(found._spec.flows)
        headline, tone = f"The mean {WAYS[way]} latency{whose} is {ms(mean_ms)} ms", ""
        if mean_ms is None:
            headline, tone = f"This configuration gives no {WAYS[way]} latency: packets do not get through", "bad"
    return Conclusion(headline, tone, [*overloads, *lines], [*unsure, *found.cautions])


def _capacity(found: Capacity) -> Conclusion:
    whose, sampled = f" of {found.flow}" * bool(found.flow), [_SAMPLED] * (found.method == "monte-carlo")
    fit = f"{counted(found.ues, 'UE')}{whose} {'fits' if found.ues == 1 else 'fit'} in the cell"
    takes, full = list(what_it_takes(found)), list(all_but_full(found))
    if found.status == "found":
        lines = [*takes, f"No configuration takes one more. The limit is {found.limit}.", *sampled]
        return Conclusion(fit, "good", lines, full)
    if found.status == "infeasible":
        return Conclusion(f"Infeasible: not one UE{whose} fits", "bad", [f"The limit is {found.limit}.", *sampled])
    headline = f"Undecided: at least {fit}" if found.ues else f"Undecided: no number of UEs{whose} was shown to fit"
    lines = [f"{found.too_many:,} surely do not fit."] if found.too_many else []
    return Conclusion(headline, "open", [*takes, *lines, _no_flags(found.reason), *sampled], full)


def _tradeoff(found: Tradeoff) -> Conclusion:
    front, name = found.front, AGAINST[found.against][0]
    if found.status == "infeasible":
        return Conclusion(f"Infeasible: no valid configuration meets {_asked(found)}", "bad", ["`solve` says why."])
    if not front:
        return Conclusion("Undecided: no configuration was shown to qualify", "open", [f"{_NOT_A_NO} {found.reason}"])
    ends = [f"{ms(x.objective_ms)} ms ({name} {value_text(found.against, x.value)})" for x in (front[0], front[-1])]
    headline = f"The {found.objective} latency goes from {ends[0]} to {ends[1]}"
    lines = [
        f"{len(front):,} configurations are worth choosing from: each costs more latency, and buys a greater {name}."
    ]
    if len(front) == 1:
        headline, lines = f"There is nothing to trade: the least {found.objective} latency is {ends[0]}", []
        lines += ["One configuration is best in both."]
        lines += ["FDD has a carrier for each direction, so it gives up nothing."] * (
            front[0].row.cell["duplex"] == "fdd"
        )
    texts = [text for point in front for text in point.row.cautions]
    cautions = [
        f"{_sentence(x)[:-1]} ({texts.count(x)} of {counted(len(front), 'point')})." for x in dict.fromkeys(texts)
    ]
    if found.status != "optimal":
        cautions.insert(
            0, f"These are the best that were found. {_no_flags(found.reason) or 'Their figures are simulated.'}"
        )
    return Conclusion(headline, "", lines, cautions)


def _advice(found: Advice) -> Conclusion:
    now, fewest = f"{found.objective} is {ms(found.objective_ms)} ms", found.fewest
    if fewest and fewest.edits:
        headline = f"Feasible: the cell meets {_asked(found)} after {counted(len(fewest.edits), 'change')} to its file"
        lines = [f"Change the {joined(edit.lever for edit in fewest.edits)}."]
        lines += [f"The {now} today, and {ms(fewest.edits[0].objective_ms)} ms afterwards.", *_spare(fewest.after)]
        warnings = [text.removeprefix("Caution: ") for edit in fewest.edits for text in edit.warnings]
        return Conclusion(headline, "good", lines, warnings)
    if fewest:
        return Conclusion(f"Feasible: the file meets {_asked(found)} as it is", "good", [*_spare(fewest.after)])
    tried = [f"As it is, the {now}.", f"These levers were tried: {joined(found._levers) or 'none'}."]
    if found.closest and found.closest.edits:
        tried += [f"Changing the {joined(edit.lever for edit in found.closest.edits)} comes closest, as shown below."]
    if found.status == "infeasible" and found.broken_rules and not found.edits:
        return Conclusion(
            f"Infeasible: the file breaks {joined(found.broken_rules)}, and no lever mends it", "bad", tried
        )
    if found.status == "infeasible":
        return Conclusion(f"Infeasible: no setting of the file's levers meets {_asked(found)}", "bad", tried)
    if found.status == "undecided":
        return Conclusion("Undecided: no setting that was tried surely qualifies", "open", [_NOT_A_NO, *tried])
    if not found.edits:
        return Conclusion(f"The {now}, and no single change lowers it", "", tried[1:])
    best = found.edits[0]
    headline = f"The {now}, and one change can make it {ms(best.objective_ms)} ms"
    warnings = [f"{best.lever}: {text.removeprefix('Caution: ')}" for text in best.warnings]
    return Conclusion(headline, "", [f"Change the {best.lever}. The table gives the risk of each change."], warnings)


def _sweep(found: Sweep) -> Conclusion:
    groups = sweep_groups(found)
    rows = [row for own in groups.values() for row in own]
    if rows and "objective_ms" in rows[0]:
        unsure = sum(row["status"] in ("undecided", "best-found") for row in rows)
        cautions = [f"At {unsure} of {counted(len(rows), 'point')}, a better configuration may exist."] * bool(unsure)
        times = {name: own[0]["objective_ms"] for name, own in groups.items() if own[0]["objective_ms"] is not None}
        if not times:
            verdict = "Undecided: no configuration was shown to qualify" if unsure else "Infeasible: nothing qualifies"
            return Conclusion(f"{verdict} at any point", "open" if unsure else "bad", (), cautions)
        best = min(times, key=lambda name: times[name])
        headline = f"The least {found._spec.objective} latency of this sweep is {ms(times[best])} ms"
        return Conclusion(headline, "", [f"It is reached with {best}."], cautions)
    met, unsure = sum(bool(row["feasible"]) for row in rows), sum(bool(row.get("undecided")) for row in rows)
    left = sum(bool(row.get("undecided")) and not row["feasible"] for row in rows)
    headline = f"The {WAYS[found.direction]} target is surely met in {met:,} of {counted(len(rows), 'case')}"
    cautions = [f"In {counted(unsure, 'case')} some configurations are undecided, so more may qualify."] * bool(unsure)
    lines = ["A case is one bound and reliability, for one kind of cell."]
    return Conclusion(
        headline + f", with {left:,} more undecided" * bool(left), "open" if left else "", lines, cautions
    )


def _survey(found: Survey) -> Conclusion:
    headline, _, rest = found.diagnosis.text.partition(". ")
    counts = f"{counted(found.packets, f'{WAYS[found.direction]} packet')} arrived"
    counts += f", and {found.lost:,} did not." if found.lost else "."
    counts += f" There were {counted(found.duplicates, 'duplicate')}." * bool(found.duplicates)
    return Conclusion(headline.removesuffix("."), _DIAGNOSES.get(found.diagnosis.verdict, ""), [rest, counts])


def _verdict(found: Shown) -> Conclusion:
    match found:
        case Solution():
            return _solution(found)
        case Optimum():
            return _optimum(found)
        case Prediction():
            return _prediction(found)
        case Check():
            return _check(found)
        case Capacity():
            return _capacity(found)
        case Tradeoff():
            return _tradeoff(found)
        case Advice():
            return _advice(found)
        case Sweep():
            return _sweep(found)
        case Survey():
            return _survey(found)
        case Fit() if found.poor_fit:
            headline = f"Poor fit: with {joined(found.fitted)} fitted, the model still misses the data"
            return Conclusion(headline, "bad", [_sentence(found.poor_fit)])
        case Fit(comparison=own):
            headline = f"With {joined(found.fitted)} fitted, the model is {ms(own.wasserstein_ms)} ms from the data"
            return Conclusion(headline, "", ["That is the mean distance between like percentiles.", own.diagnosis.text])
        case Verification():
            tone = {"verified": "good", "rejected": "bad"}.get(found.status, "open")
            return Conclusion(f"{found.status.capitalize()}: {found.reason}", tone)
        case Table():
            return Conclusion(f"A table of {counted(len(found), 'row')}", "")
    raise TypeError(f"{type(found).__name__} has no page")


def _given_up(found: Shown, row: Row) -> Iterator[str]:
    before = found.before if isinstance(found, Search | Advice) else None
    for way, old in before.throughput_mbps.items() if before else ():
        if (new := row.throughput_mbps[way]) < old - 0.05:
            yield f"This gives up {old - new:.1f} Mbit/s of peak {WAYS[way]} throughput ({1 - new / old:.0%})."


def _defaults(found: Answer) -> Iterator[str]:
    rates = isinstance(found, Tradeoff) and found.against.endswith("throughput")
    if isinstance(found, Search | Capacity | Tradeoff | Prediction | Advice) and (
        assumed := assumed_carrier(found._spec, rates)
    ):
        yield f"The capacity rests on {joined(assumed.values())}, which we assumed."


def notes_on_method(found: Answer) -> list[str]:
    """Those that only say how figures were made, and stand with the assumptions. Any other note is a caution."""
    searched = found._spec.gnb.search_notes if found._spec.gnb else ()
    return [
        note for note in found.notes if note.startswith((BOUNDED_FIGURES, MONOTONIC, PING_SIZE, REPLAYED, *searched))
    ]


def conclusion(found: Shown) -> Conclusion:
    own, row = _verdict(found), proposed(found)
    texts = [*(row.cautions if row else ()), *own.cautions]
    texts += [*_given_up(found, row), *unasked_overloads(row)] if row else []
    if isinstance(found, Answer):
        own, elsewhere = own._replace(lines=[*own.lines, *_defaults(found)]), notes_on_method(found)
        if row and isinstance(found, Search | Capacity):
            # The answer's own warnings are about its fastest row, which may not be the one that is proposed.
            texts, elsewhere = texts + file_warnings(found._spec, row), [*elsewhere, PATTERN_WARNING]
        texts = [*found._doubts, *texts]
        texts += [*getattr(found, "_faults", ()), *(note for note in found.notes if note not in elsewhere)]
    cautions = list(dict.fromkeys(_sentence(text.strip()) for text in texts))
    # Green is only for an answer with nothing more to say.
    if cautions and own.tone == "good":
        own = own._replace(headline=f"{own.headline}, with {counted(len(cautions), 'caution')}", tone="open")
    return own._replace(lines=list(filter(None, own.lines)), cautions=cautions)
