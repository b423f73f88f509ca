"""The check of a proof."""

import os
from collections.abc import Mapping
from typing import Any

from slotproof.solver.run.engine import Quiet, Watcher
from slotproof.solver.verify import certificate
from slotproof.solver.verify.certificate import Verification


def verify(source: str | os.PathLike[str] | Mapping[str, Any], *, watcher: Watcher | None = None) -> Verification:
    """Is this proof of infeasibility right? It takes a certificate's path, or the certificate itself."""
    return certificate.verify(source, watcher or Quiet())
