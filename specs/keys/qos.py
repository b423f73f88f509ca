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
    return max((qos.burst_bytes for qos in asked_classes(layer) if qos.burst_bytes), default=None)
