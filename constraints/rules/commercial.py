"""What ordinary phones and modems need."""

from slotproof.constraints.rules.rule import mode_rule
from slotproof.constraints.rules.stacks import facts_of, listing_rule, why_frame, why_spacing
from slotproof.constraints.variables.space import FRAME_KEYS

mode_rule(
    **facts_of("commercial-spacing", "Phones and modems use 15 or 30 kHz in FR1, and 120 kHz in FR2.", ("scs_khz",)),
    holds=lambda scope: scope.mode.scs_khz in ((15, 30) if scope.mode.range == "FR1" else (120,)),
    why=why_spacing,
)
listing_rule(
    facts_of("commercial-guard", "A special slot stands between downlink and uplink.", FRAME_KEYS, lambda s: s.framed),
    lambda scope, specials: specials > 0 and not (scope.mode.written and "DU" in scope.mode.written.letters * 2),
    why_frame,
)
listing_rule(
    facts_of("commercial-dl-slot", "A full DL slot holds the SSB.", FRAME_KEYS, lambda scope: scope.framed),
    lambda scope, dl_slots: dl_slots > 0,
    why_frame,
)
