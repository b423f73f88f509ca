"""What "5QI 82" stands for."""

from slotproof.constraints.standard.values import QosClass
from slotproof.model.targets import Requirement
from slotproof.specs.keys.layer import Layer


def requirements_of(qos: QosClass) -> list[Requirement]:
    return [Requirement(direction, qos.radio_budget_ms, qos.in_time) for direction in ("UL", "DL")]


def asked_classes(layer: Layer) -> list[QosClass]:
    """Those named, unless a later source has replaced their requirements."""
    asked = set(layer.get("requirements", ()))
    return [qos for qos in layer.get("qos", ()) if asked.issuperset(requirements_of(qos))]


def burst_bytes(layer: Layer) -> int | None:
    """A spec has one size, so several classes share the largest of their bursts."""
    bursts = {qos.number: qos.burst_bytes for qos in asked_classes(layer) if qos.burst_bytes}
    size = max(bursts.values(), default=None)
    if smaller := [f"5QI {number} ({own:,} B)" for number, own in bursts.items() if own != size]:
        layer.notes.append(
            f"All requirements are judged with the largest burst, {size:,} B, which is stricter than "
            f"{' and '.join(smaller)} need. To judge each with its own burst, ask for them one at a time."
        )
    return size
