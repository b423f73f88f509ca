"""Keys of the air interface that bear on each other: what is refused together, and what has no effect."""

from collections.abc import Iterator

from slotproof.model.clock import decimal
from slotproof.specs.spec import Spec
from slotproof.specs.syntax.errors import InputError


def _drx_notes(spec: Spec) -> Iterator[str]:
    link, asks = spec.link, "grant-based" in spec.space.values("access")
    if not (link.drx and asks):
        return
    if link.prescheduling:
        inactivity = f"link.drx.inactivity ({decimal(link.drx.inactivity_ms)} ms)"
        if any(link.prescheduling.ms(scs) > link.drx.inactivity_ms for scs in spec.space.values("scs_khz")):
            raise InputError(
                f"{spec.origins['link.prescheduling'].place}: link.prescheduling ({link.prescheduling}) above "
                f"{inactivity} is not modelled: the UE would sleep through grants. Shorten it, or drop one of them."
            )
        yield "Pre-scheduled grants keep the UE awake, so with grant-based access DRX has no effect."
    elif spec.stack.grants_unasked:
        raise InputError(
            f"{spec.origins['link.drx.cycle'].place}: link.drx with OAI's inactivity grants is not modelled. "
            "Drop DRX, or set stack.inactivity_frames to never."
        )


def _satellite_notes(spec: Spec) -> Iterator[str]:
    link = spec.link
    if link.koffset and not link.propagation:
        yield "link.propagation is not stated, so the figures lack the path itself: about half of Koffset, each way."
    if link.propagation and not link.koffset:
        yield "Assumed for link.koffset: the round trip, rounded up to whole ms."


def _overruled_notes(spec: Spec) -> Iterator[str]:
    for key in ("bler", "max_transmissions", "repetitions"):
        twins = [way for way in ("ul", "dl") if getattr(spec.link, f"{way}_{key}") is not None]
        if twins and (entry := spec.origins.get(f"link.{key}")) and entry.value is not None:
            yield from (f"link.{key} has no effect on the {way.upper()}: link.{way}_{key} wins." for way in twins)


def air_notes(spec: Spec) -> list[str]:
    """Raises `InputError` for a pair that is not modelled."""
    link, notes = spec.link, [*_drx_notes(spec), *_satellite_notes(spec), *_overruled_notes(spec)]
    idle = [key for key in ("sr_miss", "prescheduling") if getattr(link, key)]
    if "grant-based" not in spec.space.values("access"):
        notes += [f"With grant-free access, link.{key} has no effect." for key in idle]
    return notes
