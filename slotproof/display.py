"""What results call to show themselves. Each method loads only what it needs, since matplotlib is slow to start."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from slotproof.solver.shown import Brief, Shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Reports:
    def brief(self, result: Brief) -> str:
        from slotproof.report.brief import brief

        return brief(result)

    def html(self, result: Shown) -> str:
        from slotproof.report.page import excerpt

        return excerpt(result)

    def plot(self, result: Shown, ax: "Axes | None") -> "Axes":
        from slotproof.report.pictures.plot import plot

        return plot(result, ax)

    def report(self, result: Shown, path: str | os.PathLike[str]) -> None:
        from slotproof.report.files import misnamed
        from slotproof.report.page import save_page

        save_page(result, path)
        if warning := misnamed(Path(path)):
            warnings.warn(warning, stacklevel=3)
