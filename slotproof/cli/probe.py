"""The commands `probe send` and `probe serve`."""

import json
from pathlib import Path
from typing import Any

import click

from slotproof.cli import options

_port = click.option("--port", type=click.IntRange(0, 65535), default=42420, show_default=True, help="The UDP port.")


@click.group()
def probe() -> None:
    """Measure a real link with precisely timed packets.

    \b
      slotproof probe serve --bind 10.45.0.1                  (behind the core)
      slotproof probe send 10.45.0.1 --out measured.csv       (on the UE)
    """


@probe.command()
@click.option(
    "--bind", "--host", "host", default="127.0.0.1", show_default=True, metavar="ADDRESS", help="Where to listen."
)
@_port
@click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after this many packets.")
def serve(host: str, port: int, count: int | None) -> None:
    """Answer the packets of `probe send`, and no others."""
    from slotproof.cli.terminal import tell
    from slotproof.probe import serve as server

    with server.listen(host, port) as link:
        tell("Listening on {} port {}. Stop with Ctrl-C.".format(*link.getsockname()))
        server.serve(link, count)


@probe.command()
@click.argument("host", default="127.0.0.1")
@_port
@click.option(
    "--out", required=True, type=options.FILE, metavar="FILE.csv", help="The measurements, as `fit` reads them."
)
@click.option(
    "--count", type=click.IntRange(1, 10_000_000), metavar="N", help="Packets.  [default: 1000, or the whole trace]"
)
@click.option("--interval", default="10ms", show_default=True, metavar="TIME", help="The mean gap.")
@click.option("--gaps", type=click.Choice(["constant", "gaussian", "poisson"]), default="constant", show_default=True)
@click.option("--sd", default="1ms", show_default=True, metavar="TIME", help="The spread of Gaussian gaps.")
@click.option("--size", default="84B", show_default=True, metavar="BYTES", help="Of each IP packet; at least 60.")
@click.option("--trace", type=options.FILE, metavar="FILE", help="Replay a trace's times and sizes instead.")
@click.option("--synchronized", "--synchronised", is_flag=True, help="The two clocks agree: write one-way times too.")
@click.option(
    "--timeout", default="2s", show_default=True, metavar="TIME", help="How long to wait for the last replies."
)
@click.option("--seed", type=click.IntRange(0), default=1, metavar="N", help="Of the random gaps.")
@options.as_json
def send(host: str, port: int, out: Path, count: int | None, as_json: bool, **given: Any) -> int:
    """Send timed UDP packets to `probe serve` at HOST, and record their latency."""
    from slotproof.cli.run import check_outputs
    from slotproof.export.tables import save_table
    from slotproof.probe.send import Sender, schedule
    from slotproof.specs.load import load
    from slotproof.specs.syntax import units
    from slotproof.specs.syntax.errors import at

    check_outputs({"out": out}, [given["trace"]])
    arrivals = {"kind": given["gaps"].replace("constant", "periodic"), "interval": given["interval"]}
    arrivals |= {"sd": given["sd"]} if given["gaps"] == "gaussian" else {}
    stated = {"arrivals": arrivals, "size": given["size"], "packets": count or 1000}
    traffic = load(
        [], [("traffic", {"arrivals": {"kind": "trace", "file": given["trace"]}} if given["trace"] else stated)]
    ).traffic
    with at("the options", "--timeout"):
        timeout_ns = int(units.milliseconds(given["timeout"]) * 10**6)
    if host.count(":") == 1 and host.rpartition(":")[2].isdecimal():
        host, port = host.rpartition(":")[0], int(host.rpartition(":")[2])
    length = traffic.run_length or 0
    sender = Sender(host, port, *schedule(traffic, min(count or length, length), given["seed"]))
    try:
        sender.send(timeout_ns)
    finally:
        # Also after Ctrl-C: what was measured is kept.
        save_table(sender.table(given["synchronized"]), out)
    sent, received = len(sender.sent), len(sender.replies)
    counts = {"sent": sent, "received": received, "lost": sent - received, "duplicates": sender.duplicates}
    if as_json:
        print(json.dumps(counts | {"gap_error_ms": sender.gap_error_ms, "privileges": sender.privileges}))
    else:
        print(", ".join(f"{number:,} {name}" for name, number in counts.items()) + ".")
        how = ", ".join(sender.privileges) or "ordinary priority"
        print(f"The gaps were kept to {sender.gap_error_ms:.4f} ms ({how}).")
        print("Wrote the measurements." if received else "No reply came. Is `slotproof probe serve` running there?")
    return 0 if received else 1
