"""A fitted hardware profile, as a file that `--hardware` takes."""

from pathlib import Path

import yaml

from slotproof.solver.calibrate.fit import Fit
from slotproof.specs.syntax.errors import shown
from slotproof.specs.syntax.saving import save_text
from slotproof.wording.measured import interval_rows


def save_profile(fit: Fit, path: Path) -> None:
    found = fit.comparison
    measurement_name = found._measurement.name
    lines = [
        f"Fitted to {found.packets:,} {found.direction} packets of {shown(Path(measurement_name).name)}.",
        f"Wasserstein distance: {found.wasserstein_ms:.3f} ms.",
    ]
    if "poor_fit" in fit.hardware:
        lines.insert(0, "POOR FIT: do not rely on these values. While poor_fit stands below, every answer says so.")
    lines += [f"{name}: {span} fits as well." for name, _, span in interval_rows(fit)]
    for key, value in fit.fitted.items():
        if isinstance(value, int):
            lines.append(f"Fitted with it, for the cell's own spec: {key}: {value}")
    # With None, each innermost mapping goes on one line. With none inside it, that would be the whole profile.
    flow_style = None if any(isinstance(each, dict) for each in fit.hardware.values()) else False
    body = yaml.safe_dump(dict(fit.hardware), sort_keys=False, default_flow_style=flow_style, allow_unicode=True)
    save_text(path, "".join(f"# {line}\n" for line in lines) + body)
