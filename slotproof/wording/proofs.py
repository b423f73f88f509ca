"""A "no" in words: the verdict first, the causes next, the advice last."""

from collections.abc import Iterator

from slotproof.model.clock import decimal
from slotproof.solver.answers.answer import Search
from slotproof.solver.explain.proof import Proof
from slotproof.specs.spec import Spec, setting_text
from slotproof.wording.blocks import Block, Grid, Items, Line, apart, joined, ms, percent
from slotproof.wording.cells import broken_text, cell_text, lost_text


def _count(number: int, noun: str) -> str:
    return f"{('no', 'one', 'two', 'three', 'four')[number] if number < 5 else number} {noun}{'s' * (number != 1)}"


def _missed(spec: Spec, proof: Proof) -> tuple[float, float]:
    """The bound and the reliability that the proof's figures are about."""
    asked = next((each for each in spec.requirements if each.label == proof.requirements[0]), None)
    return (float(asked.bound_ms), float(asked.reliability or 1)) if asked else (0, 1)


def _conflict(spec: Spec, proof: Proof) -> Iterator[Block]:
    stated = [setting_text(key, spec.space.stated[key]) for key in proof.settings if key in spec.space.stated]
    stated += [str(limit) for limit in spec.limits if f"{limit.direction.lower()}-{limit.kind}" in proof.rules]
    causes = [f"You asked for {joined(stated)}."] * bool(stated)
    causes += [f"The default domain {text} takes part. State the key to widen it." for text in proof.defaults]
    causes += [broken_text(each) + "".join(f" See {place}." for place in each.places) for each in proof.explanation]
    if not proof.rules:
        yield Line("No valid configuration: your settings leave no value.", "bad")
        causes.append("A period typed as a time must be whole slots, and a pattern must agree with the slot counts.")
    else:
        members, rules = len(stated) + len(proof.defaults), _count(len(proof.rules), "rule")
        clash = (
            f"{_count(members, 'setting')} {'clashes' if members == 1 else 'clash'} with {rules}"
            if members
            else f"{rules} cannot hold"
        )
        yield Line(f"No valid configuration: {clash}.", "bad")
    yield Items("", causes)


def _floor(spec: Spec, proof: Proof) -> Iterator[Block]:
    bound_ms, target = _missed(spec, proof)
    if proof.loss is not None:
        if spec.link.errs("RTT"):
            yield Line(f"Even with every transmission, the share of packets lost is {lost_text(proof.loss)}.")
        else:
            yield Line(f"The link alone loses {decimal(proof.loss * 100)}% of packets, and there is one transmission.")
        yield Line(f"So no configuration can be more than {percent(1 - proof.loss, target)} reliable.")
        return
    mode = proof.favourable or {}
    slot_ms, rows = 15 / mode["scs_khz"], []
    for name, time_ms in proof.chain:
        slots = round(time_ms / slot_ms, 6)
        counted = slots.is_integer() and any(word in name for word in ("schedules", "k2", "air", "replies"))
        rows.append([name, f"{ms(time_ms)} ms", f"{slots:g} slot{'s' * (slots != 1)}" * counted])
    access = "" if proof.requirements[0].rpartition(": ")[2].startswith(("DL", "mean DL")) else f", {mode['access']}"
    needs = "no finite time" if proof.floor_ms is None else f"{apart(proof.floor_ms, bound_ms)} ms"
    where = f"{mode['range']}, {mode['scs_khz']} kHz{access}"
    title = f"Even a packet that never waits needs {needs} (at best: {where})"
    yield Grid(title, (), rows, "lrl")


def _exhaustive(spec: Spec, proof: Proof) -> Iterator[Block]:
    first, *others = proof.requirements
    if others:
        yield Line(f"These cannot be met together, though any fewer of them can: {joined(proof.requirements)}.")
    found, (bound_ms, target) = [], _missed(spec, proof)
    if proof.best_reliability is not None:
        found.append(f"The best reliability at that bound is {percent(proof.best_reliability, target)}.")
    if proof.least_bound_ms is not None:
        which = "for the mean" if first.startswith("mean") else f"at {first.rpartition(' at ')[2]}"
        found.append(f"The least bound {which} is {apart(proof.least_bound_ms, bound_ms)} ms.")
    elif not (others or first.startswith("mean") or first.endswith(" 100%")):
        found.append("No bound would do: the packets that are lost are too many by themselves.")
    found += [f"Closest: {cell_text(proof.closest)}."] if proof.closest else []
    scope = f"With the rest met, for {first}" if others else "None is good enough"
    yield Items(f"All {proof.covered:,} valid configurations were covered. {scope}", found)


def refusal(search: Search) -> Iterator[Block]:
    spec, proof = search._spec, search.proof
    if proof and proof.kind == "conflict":
        yield from _conflict(spec, proof)
    elif proof:
        yield Line(f"Infeasible: {joined(proof.requirements)}.", "bad")
        yield from (_floor if proof.kind == "floor" else _exhaustive)(spec, proof)
    else:
        if search.method == "monte-carlo":
            how = f", at {percent(search.confidence)} confidence. This rests on sampling, so it is no proof."
        else:
            how = ". Exact laws and bounds rule out every configuration. That needs no samples, but has no certificate."
        yield Line(f"Infeasible{how}", "bad")
        if loads := [f"{spec.load_mbps(way):.2f} Mbit/s in the {way}" for way in spec.ways if spec.load_mbps(way)]:
            yield Line(f"The traffic offers {joined(loads)}. `capacity` says how many UEs fit.")


def advice(search: Search) -> Iterator[Block]:
    if search._unrepaired:
        yield Line("Repairs were not sought.")
    elif search.relaxations:
        yield Items(
            "It becomes feasible with any one of these (each was solved)", [each.text for each in search.relaxations]
        )
    else:
        yield Line("No single change that was tried makes it feasible, and no pair.")
