"""The flows of a capture or of a table with addresses, and the choice among them."""

import ipaddress
from collections.abc import Mapping
from typing import Any, NamedTuple

from slotproof.specs.syntax import units
from slotproof.specs.syntax.errors import InputError, Misread, at, shown

_LISTED_FLOWS = 12
# A flow with this share of the packets is taken to be the one meant.
DOMINANT_SHARE = 0.9
# Carrier-grade NAT gives these to UEs (RFC 6598).
_SHARED = ipaddress.ip_network("100.64.0.0/10")


class Flow(NamedTuple):
    src: str
    src_port: int
    dst: str
    dst_port: int
    protocol: str
    # Inside GTP-U: UL or DL where the tunnel says which, else GTP-U.
    tunnel: str = ""

    def __str__(self) -> str:
        ends = ((self.src, self.src_port), (self.dst, self.dst_port))
        source, destination = (f"{shown(address)} port {port}" if port else shown(address) for address, port in ends)
        return f"{self.protocol} {source} -> {destination}"


def _wanted(key: str, value: object) -> str | int:
    if "port" in key or key == "flow":
        return units.whole(value, 0, 1 << 20)
    try:
        return str(ipaddress.ip_address(str(value).strip()))
    except ValueError:
        raise Misread(f"is {shown(value)}, which is no IP address.") from None


def _matches(flow: Flow, number: int, key: str, value: str | int) -> bool:
    either = {"host": (flow.src, flow.dst), "port": (flow.src_port, flow.dst_port), "flow": (number,)}
    return value in either.get(key, (getattr(flow, key, None),))


def _ue(flows: list[Flow]) -> str | None:
    """The one host that takes part in every flow, if it is not public and talks to a public one."""
    try:
        hosts = {host: ipaddress.ip_address(host) for flow in flows for host in (flow.src, flow.dst)}
    except ValueError:
        return None
    common = [host for host in set.intersection(*({flow.src, flow.dst} for flow in flows)) if not hosts[host].is_global]
    peers = [address for host, address in hosts.items() if host not in common and not address.is_multicast]
    is_clear = len(common) == 1 and any(peer.is_global for peer in peers) and not any(x in _SHARED for x in peers)
    return common[0] if is_clear else None


def _one_way(flows: list[Flow], direction: str) -> list[Flow]:
    way = "DL" if direction == "DL" else "UL"
    if any(flow.tunnel in ("UL", "DL") for flow in flows):
        marked = [flow for flow in flows if flow.tunnel == way]
        # A trace is one UE's.
        return marked if len({flow.dst if way == "DL" else flow.src for flow in marked}) == 1 else []
    ue = _ue(flows)
    return [flow for flow in flows if (flow.dst if way == "DL" else flow.src) == ue]


def chosen_flows(
    counts: Mapping[Flow, int], choice: Mapping[str, Any], direction: str, name: object, notes: list[str]
) -> list[Flow]:
    """`choice` picks flows; failing that, `direction` may."""
    flows = sorted(counts, key=lambda flow: -counts[flow])
    numbers = {flow: number for number, flow in enumerate(flows, 1)}
    listing = "".join(f"\n  flow {numbers[flow]}: {flow} ({counts[flow]} packets)" for flow in flows[:_LISTED_FLOWS])
    advice = f"Pick in traffic.arrivals with src, dst, host, port, src_port, dst_port or flow:{listing}"
    chosen = flows
    for key, stated in choice.items():
        with at(str(name), f"traffic.arrivals.{key}"):
            value = _wanted(key, stated)
        chosen = [flow for flow in chosen if _matches(flow, numbers[flow], key, value)]
    if not chosen:
        raise InputError(f"{name}: no flow matches. {advice}")
    # Beside a tunnel there is the network's own signalling, which no UE sends.
    ends = {flow[:5] for flow in chosen if flow.tunnel}
    chosen = [flow for flow in chosen if flow[:5] in ends] or chosen
    if len({flow.src for flow in chosen}) > 1 and not choice.keys() & {"dst", "dst_port", "src_port"}:
        dominant = chosen[:1] if counts[chosen[0]] >= DOMINANT_SHARE * sum(counts[flow] for flow in chosen) else []
        ends = {flow[:5] for flow in _one_way(chosen, direction) or dominant}
        if not (chosen := [flow for flow in chosen if flow[:5] in ends]):
            raise InputError(f"{name}: it holds packets from several hosts, so the flow is unclear. {advice}")
        notes.append(f"{name}: using {'; '.join(map(str, chosen[:3]))}{'; …' * (len(chosen) > 3)}. {advice}")
    return chosen
