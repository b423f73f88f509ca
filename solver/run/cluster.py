"""Running pieces on Ray."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from slotproof.solver.run.worker import Job, Result, run_task
from slotproof.specs.syntax.errors import InputError, not_installed, shown

_CONNECT_SECONDS = 3
_RETRIES = 20


def _check_answers(address: str) -> None:
    """Ray itself would retry for minutes."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise InputError(f"--ray is {shown(address)}. Allowed: local, auto, HOST:PORT or ray://HOST:PORT.")
    try:
        with socket.create_connection((host, port), _CONNECT_SECONDS) as link:
            # Ray speaks gRPC, so it answers HTTP/2's greeting with a frame of settings.
            link.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0")
            answer = link.recv(9)
    except OSError as error:
        raise InputError(f"--ray {shown(address)}: no Ray cluster answers there ({error.strerror or error}).") from None
    if answer[3:4] != b"\4" and os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
        raise InputError(f"--ray {shown(address)}: something answers there, but it is no Ray cluster.")


def _connect(address: str, jobs: int | None) -> Any:
    if address not in ("local", "auto"):
        _check_answers(address)
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    if address == "local":
        # Without this Ray would listen on the machine's outward address.
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    try:
        import ray
    except ImportError:
        raise not_installed("--ray", "ray") from None
    if not ray.is_initialized():
        local = {"num_cpus": jobs, "include_dashboard": False, "_node_ip_address": "127.0.0.1"}
        on_kill = signal.getsignal(signal.SIGTERM)
        try:
            ray.init(address, logging_level=logging.ERROR, log_to_driver=False, **(local if address == "local" else {}))
        except (ConnectionError, ValueError) as error:
            raise InputError(f"--ray {shown(address)}: no Ray cluster answers there ({error}).") from None
        if on_kill is not None and threading.current_thread() is threading.main_thread():
            # Ray's own handler exits with 1, which would read as "infeasible".
            signal.signal(signal.SIGTERM, on_kill)
    return ray


def run_on_ray(address: str, jobs: int | None, job: Job, tasks: dict[int, Any]) -> Iterator[tuple[int, Result]]:
    ray = _connect(address, jobs)
    remote, packed = ray.remote(max_retries=_RETRIES)(run_task), ray.put(job.packed)
    waiting = [remote.remote(job.key, packed, *item) for item in tasks.items()]
    try:
        while waiting:
            ready, waiting = ray.wait(waiting, timeout=0.2)
            yield from ray.get(ready)
    finally:
        for unfinished in waiting:
            ray.cancel(unfinished)
