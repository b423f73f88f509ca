"""How a result shows itself. The solver says what is needed, and the package above it supplies that."""

import os
from typing import TYPE_CHECKING, ClassVar, Protocol

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Display(Protocol):
    def brief(self, result: "Brief") -> str: ...

    def html(self, result: "Shown") -> str: ...

    def plot(self, result: "Shown", ax: "Axes | None") -> "Axes": ...

    def report(self, result: "Shown", path: str | os.PathLike[str]) -> None: ...


class Brief:
    """Has a `repr` of one line."""

    # Set by `slotproof/__init__.py`, which runs before any result can be made or unpickled.
    _display: ClassVar[Display]

    def __init_subclass__(cls) -> None:
        # A dataclass lists all its fields, unless it has a `__repr__` of its own.
        cls.__repr__ = Brief.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return self._display.brief(self)


class Shown(Brief):
    def _repr_html_(self) -> str:
        return self._display.html(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws on `ax`, or on a new pyplot figure. Raises `InputError` if there is nothing to plot."""
        return self._display.plot(self, ax)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the page of `--report`: whole or not at all, and never over an input."""
        self._display.report(self, path)
