"""Reading a certificate, and the verdict on it."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from slotproof.solver.shown import Shown
from slotproof.solver.verify.claims import check_proof
from slotproof.solver.verify.findings import Rejected, Undecided, Watcher
from slotproof.specs.load import load
from slotproof.specs.syntax import limits, units
from slotproof.specs.syntax.errors import InputError, at
from slotproof.specs.syntax.text import read_text, without_json_comments

FORMAT = 1


@dataclass(frozen=True)
class Verification(Shown):
    # verified, rejected or undecided.
    status: str
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def _names_a_file(value: object, depth: int = 0) -> bool:
    if not isinstance(value, Mapping) or depth > 4:
        return False
    return any(str(key).strip().lower() == "file" or _names_a_file(each, depth + 1) for key, each in value.items())


def verify(source: str | os.PathLike[str] | Mapping[str, Any], watcher: Watcher) -> Verification:
    name, content = "the certificate", source
    if not isinstance(source, Mapping):
        name = os.fspath(source)
        try:
            content = json.loads(without_json_comments(read_text(Path(source), limits.DATA_BYTES)))
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError(f"{name}: not a certificate: it is no JSON. `solve --proof FILE` writes one.") from None
    if not isinstance(content, Mapping) or "format" not in content:
        raise InputError(f"{name}: not a certificate, which has the keys format, spec and proof.")
    with at(name, "its format"):
        stated = units.whole(content["format"], 0, 10**9)
    if stated != FORMAT:
        advice = " It is newer: upgrade slotproof." if stated > FORMAT else ""
        raise InputError(f"{name}: its format is {stated}, and this release reads format {FORMAT}.{advice}")
    if not all(isinstance(content.get(key), Mapping) for key in ("spec", "proof")):
        raise InputError(f"{name}: not a certificate, which has the keys format, spec and proof.")
    if _names_a_file(content["spec"]):
        raise InputError(f"{name}: its spec names a file, but a certificate must embed its data.")
    try:
        spec = load([content["spec"]])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    doubt_of_profile = ". Its hardware profile is a poor fit, so it may not hold for the real link"
    try:
        reason = check_proof(spec, content["proof"], watcher)
        return Verification("verified", reason + doubt_of_profile * bool(spec.hardware.poor_fit))
    except Rejected as rejection:
        return Verification("rejected", str(rejection))
    except Undecided as doubt:
        return Verification("undecided", str(doubt))
