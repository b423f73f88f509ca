"""Bad input, and how its messages are worded."""

import difflib
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place and the cause."""


class Misread(ValueError):
    """A value's fault, worded to follow its name: "is 50, with no unit." `at` adds the place."""


@contextmanager
def at(place: str, name: str) -> Iterator[None]:
    try:
        yield
    except Misread as fault:
        raise InputError(f"{place}: {name} {fault}") from None


def shown(value: object) -> str:
    """A value for a message: short, on one line, with no control characters."""
    text = "empty" if value is None else str(value) or "empty"
    return "".join(char if char.isprintable() else "?" for char in text[:60]) + "…" * (len(text) > 60)


def suggestion(word: str, known: Iterable[str]) -> str:
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:80], names, n=1, cutoff=0.6)
    return f' Did you mean "{names[close[0]]}"?' if close else ""


def not_installed(needer: str, library: str) -> InputError:
    """slotproof is on no index, so the hint names the library itself, and the Python that must have it."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable or "python"
    return InputError(f"{needer} needs {library}. Install it with: {python} -m pip install {library}")


def unknown(place: str, what: str, word: str, known: Iterable[str]) -> InputError:
    names = list(known)
    allowed = ", ".join(names)
    return InputError(f'{place}: unknown {what} "{shown(word)}".{suggestion(word, names)} Allowed: {allowed}.')
