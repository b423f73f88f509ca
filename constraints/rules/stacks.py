"""What the rules of all stacks share. Each stack refuses some of what 3GPP allows."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from slotproof.constraints.rules.frame import lasts
from slotproof.constraints.rules.rule import mode_rule, rule
from slotproof.constraints.rules.uplink import grant_based
from slotproof.constraints.variables.derived import usable_codes, usable_positions
from slotproof.constraints.variables.encoder import Encoder, Lit, Term
from slotproof.constraints.variables.scope import Scope, Values
from slotproof.model.clock import SYMBOLS
from slotproof.model.radio.frame import Special, special_text
from slotproof.model.radio.stack import STACKS

_SOURCES = {
    "srsran": "srsRAN Project 25.10",
    "oai": "OAI 2025.w36",
    "commercial": "common UE capabilities",
    "amarisoft": "Amarisoft's sample files",
}
NEVER = 1 << 20
# A count of DL symbols, and a test of the slots that have so many. More such slots never fail it.
Need = tuple[int, Callable[[Sequence[bool]], bool]]


def facts_of(
    name: str, says: str, keys: tuple[str, ...], when: Callable[[Scope], bool] | None = None
) -> dict[str, Any]:
    """What `rule` takes beside the predicate. The name begins with the stack that it applies to."""
    stack = name.split("-")[0]
    return {
        "name": name,
        "kind": stack,
        "says": says,
        "source": _SOURCES[stack],
        "keys": keys,
        "applies": lambda scope: scope.mode.stack.name == stack and (when is None or when(scope)),
    }


def listing_rule(facts: dict[str, Any], holds: Callable[..., bool], why: Callable[[Scope, Values], str]) -> None:
    """A rule over one or two variables with small domains, encoded as the table of what it allows."""

    @rule(**facts, holds=holds, why=why)
    def encode(m: Encoder, scope: Scope, *terms: Term) -> Lit:
        return m.equal(m.lookup(lambda *values: holds(scope, *values), *terms), 1)


def symbols_rule(facts: dict[str, Any], holds: Callable[..., bool]) -> None:
    """As `listing_rule`, for one whose first variable is the special slot."""

    @rule(**facts, holds=holds, why=lambda scope, v: f"The special slot is {special_text(v['special'])}.")
    def encode(m: Encoder, scope: Scope, special: Term, *terms: Term) -> Lit:
        return m.equal(m.of_special(lambda *values: holds(scope, *values), special, *terms), 1)


def is_tdd(scope: Scope) -> bool:
    return scope.tdd


def why_value(key: str) -> Callable[[Scope, Values], str]:
    return lambda scope, v: f"{key} is {v[key]}."


def why_spacing(scope: Scope, v: Values) -> str:
    return f"The spacing is {scope.mode.scs_khz} kHz in {scope.mode.range}."


def why_pucch(scope: Scope, v: Values) -> str:
    return f"The PUCCH has {v['pucch_symbols']} symbols from symbol {v['pucch_start']}."


def why_frame(scope: Scope, v: Values) -> str:
    return f"The frame is {scope.mode.written or 'D' * v['dl_slots'] + 'S' * v['specials'] + 'U' * v['ul_slots']}."


def why_lasts(scope: Scope, v: Values) -> str:
    return f"{lasts(scope, v['period_slots'])}."


def _dl_symbols(scope: Scope, period_slots: int, dl_slots: int, special: Special) -> list[int] | None:
    """Of each slot. None for a written frame that slots-fit-period refuses."""
    if written := scope.mode.written:
        return [dl for dl, _ in written.symbols(special)] if written.takes(len(special)) else None
    return ([SYMBOLS] * dl_slots + [split.dl for split in special[:1]] + [0] * period_slots)[:period_slots]


def downlink_rule(
    facts: dict[str, Any],
    needs: Callable[[Scope], Sequence[Need]],
    why: Callable[[Scope, list[int]], str],
) -> None:
    """A rule on the room for signals that the gNB sends in fixed slots."""

    @lru_cache(maxsize=1 << 12)
    def least_runs(scope: Scope, size: int) -> list[int]:
        """For each need, how many slots at the start of a searched frame must have its symbols."""
        runs = ((n for n in range(size + 1) if test([slot < n for slot in range(size)])) for _, test in needs(scope))
        return [next(each, NEVER) for each in runs]

    def in_special(special: Special, symbols: int) -> bool:
        return bool(special) and special[0].dl >= symbols

    def holds(scope: Scope, period_slots: int, dl_slots: int, special: Special) -> bool:
        if scope.mode.written:
            frame = _dl_symbols(scope, period_slots, dl_slots, special)
            return frame is None or all(test([dl >= symbols for dl in frame]) for symbols, test in needs(scope))
        if not within_radio_frame(scope, period_slots):
            return True
        runs = least_runs(scope, period_slots)
        return all(dl_slots + in_special(special, symbols) >= run for (symbols, _), run in zip(needs(scope), runs))

    def encode(m: Encoder, scope: Scope, period_slots: Term, dl_slots: Term, special: Term) -> Lit:
        if scope.mode.written:
            return m.equal(m.of_special(lambda splits: holds(scope, 0, 0, splits), special), 1)

        def met(index: int, symbols: int) -> Lit:
            run = m.lookup(lambda n: least_runs(scope, n)[index] if within_radio_frame(scope, n) else 0, period_slots)
            return m.at_most(run, dl_slots + m.of_special(lambda splits: in_special(splits, symbols), special))

        return m.all_of(*(met(index, symbols) for index, (symbols, _) in enumerate(needs(scope))))

    def explain(scope: Scope, v: Values) -> str:
        frame = _dl_symbols(scope, v["period_slots"], v["dl_slots"], v["special"]) or []
        return f"{why_frame(scope, v)} {why(scope, frame)}"

    rule(**facts, holds=holds, why=explain)(encode)


def within_radio_frame(scope: Scope, period_slots: int) -> bool:
    """A longer frame is for the stack's other rules to refuse."""
    return period_slots <= min(scope.mode.slots_per_frame, 80)


def first_occasion(scope: Scope, period_slots: int, usable: int) -> int:
    """Where both stacks put the first UE's SR: the first slot that can hold it."""
    if not scope.framed:
        return 1 if scope.mode.stack.name == "oai" else 0
    if scope.mode.written is None:
        return period_slots - usable
    return min(usable_positions(scope, period_slots, usable), default=period_slots)


def encode_first(m: Encoder, scope: Scope, period_slots: Term, usable: Term) -> Term:
    if scope.mode.written is None:
        return first_occasion(scope, period_slots, usable)
    return sum(m.equal(usable, code) * first_occasion(scope, period_slots, code) for code in usable_codes(scope))


for _stack in STACKS:
    mode_rule(
        **facts_of(f"{_stack}-whole-slots", "It schedules whole slots.", ("tti_symbols",), lambda s: s.mode.sub_slots),
        holds=lambda scope: not scope.mode.sub_slots,
        why=lambda scope, v: f"The TTI has {scope.mode.tti_symbols} symbols.",
    )

for _stack in ("srsran", "oai"):
    mode_rule(
        **facts_of(f"{_stack}-modes", "It has no mini-slots and no configured grant.", ("duplex", "access")),
        holds=lambda scope: scope.mode.grant_based and scope.mode.duplex != "mini-slot",
        why=lambda scope, v: f"This is {scope.mode.duplex}, {scope.mode.access}.",
    )
    rule(
        **facts_of(
            f"{_stack}-sr-offset",
            "It puts the first UE's SR in the first slot that can hold it; the file cannot move it.",
            ("sr_offset",),
            grant_based,
        ),
        holds=lambda scope, period_slots, usable, offset: offset == first_occasion(scope, period_slots, usable),
        why=lambda scope, v: (
            f"That is slot {first_occasion(scope, v['period_slots'], v['usable'])}, not {v['offset']}."
        ),
    )(lambda m, scope, period_slots, usable, offset: m.equal(offset, encode_first(m, scope, period_slots, usable)))
