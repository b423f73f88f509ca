"""The levers of a gNB file: one key, or keys that must move together."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from slotproof.constraints.variables.hardware import least_lead
from slotproof.model.radio.cell import Cell
from slotproof.solver.advice.rewrite import setup_of
from slotproof.specs.spec import Spec

# From the least.
RISKS = ("low", "real-time", "licence")
LEAD, FIRST_GRANT = "lead", "first grant"
STACKS_WITH_LEVERS = ("srsran", "oai")
_SRSRAN_K, _SRSRAN_PUCCH_SYMBOLS = range(1, 5), (14, 2)

# By the name of a rule's variable, or of a field of the stack or the link, as in `stack.min_k1`.
Setting = Mapping[str, Any]


class Lever(NamedTuple):
    name: str
    risk: str
    # All but the file's own, the nearest first. The frame's are not listed.
    settings: tuple[Setting, ...]
    # If not 0, only so many of the last settings are searched, since none before them is faster.
    fastest: int = 0

    @property
    def searched(self) -> range:
        return range(len(self.settings))[-self.fastest :]


FRAME = Lever("frame", "licence", ({},))
# What a writer mends by itself, such as a PRACH index. Every other lever brings that along.
MENDING = Lever("start-up keys", "low", ({},))


def _listed(name: str, own: int, values: Any) -> tuple[Setting, ...]:
    return tuple({name: value} for value in sorted(set(values) - {own}, key=lambda value: (abs(value - own), -value)))


def _srsran(own: Cell, is_free: Mapping[str, bool]) -> Iterator[Lever]:
    mode = own.mode
    if is_free["cell.sr_period"]:
        # A longer period than the file's helps only where the frame does not divide the file's.
        yield Lever(
            "SR period", "low", _listed("period", own.period, range(1, max(own.period, mode.slots_per_frame) + 1))
        )
    k1 = mode.stack.least_k1(own.k2)
    pairs = {(new_k1, k2) for new_k1 in (_SRSRAN_K if is_free["stack.min_k1"] else (k1,)) for k2 in _SRSRAN_K}
    nearest = sorted(pairs - {(k1, own.k2)}, key=lambda pair: (abs(pair[0] - k1), abs(pair[1] - own.k2), pair))
    yield Lever("k1 and k2", "low", tuple({"stack.min_k1": new_k1, "k2": k2} for new_k1, k2 in nearest))
    if is_free["cell.pucch_symbols"]:
        yield Lever("PUCCH format", "low", _listed("pucch_symbols", own.pucch_symbols, _SRSRAN_PUCCH_SYMBOLS))
    if mode.link.drx and is_free["link.drx.cycle"]:
        yield Lever("DRX", "low", ({"link.drx": None},))


def _oai(own: Cell, is_free: Mapping[str, bool], k2s: Any) -> Iterator[Lever]:
    stack = own.mode.stack
    yield Lever("k1 and k2", "low", _listed("k2", own.k2, k2s))
    if is_free["stack.inactivity_frames"] and (frames := stack.inactivity_frames) is not None:
        # The grants of 2 frames and more are among those of 1. Those of 0 fall in other slots.
        yield Lever("unasked grants", "low", _listed("stack.inactivity_frames", frames, range(max(frames, 2))), 2)
    if is_free["stack.min_grant_prb"]:
        # Half the carrier stays free for random access and for other UEs.
        sizes = range(stack.min_grant_prb, own.mode.prbs // 2 + 1)
        yield Lever(FIRST_GRANT, "low", _listed("stack.min_grant_prb", stack.min_grant_prb, sizes), 1)


def levers_of(spec: Spec, own: Cell) -> list[Lever]:
    """By rising risk. A `cell` key that a later source states narrows its lever; any other key holds it still."""
    setup = setup_of(spec)
    later = {key for key, entry in spec.origins.items() if entry.source != "gnb"}
    is_free = {f"cell.{key}": key in setup.searched or f"cell.{key}" in later for key in ("sr_period", "pucch_symbols")}
    fixed_keys = ("stack.min_k1", "stack.inactivity_frames", "stack.min_grant_prb", "link.drx.cycle")
    is_free |= {key: key not in later | setup.unwritable for key in fixed_keys}
    k2s = spec.searched().space.values("k2")
    found = list(_oai(own, is_free, k2s) if setup.stack == "oai" else _srsran(own, is_free))
    leads = range(max(own.lead_slots, least_lead(own.mode)) + 1)
    if "cell.lead_slots" not in setup.unwritable:
        found.append(Lever(LEAD, "real-time", _listed("lead_slots", own.lead_slots, leads)))
    return [*found, *[FRAME] * (own.mode.duplex == "tdd")]
