"""A fitted hardware profile, as a file that `--hardware` takes."""

from pathlib import Path

import yaml

from slotproof.solver.calibrate.fit import Fit
from slotproof.specs.syntax.errors import shown
from slotproof.specs.syntax.saving import save_text


def save_profile(fit: Fit, path: Path) -> None:
    found = fit.comparison
    lines = [
        f"Fitted to {found.packets:,} {found.direction} packets of {shown(Path(found._source[0]).name)}.",
        f"Wasserstein distance: {found.wasserstein_ms:.3f} ms.",
        *(
            f"Fitted with it, for the cell's own spec: {key}: {n}"
            for key, n in fit.fitted.items()
            if isinstance(n, int)
        ),
    ]
    body = yaml.safe_dump(
        dict(fit.hardware), sort_keys=False, default_flow_style=None if len(fit.hardware) > 1 else False
    )
    save_text(path, "".join(f"# {line}\n" for line in lines) + body)
