"""The example specs, and files to try commands on. The first line of each says what it is."""

from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path

from slotproof.specs.syntax.errors import InputError, unknown
from slotproof.specs.syntax.saving import save_text

# These are no specs, and their names keep their extensions.
OTHER_FILES = ("gnb.yml", "ping.txt")


def file_name(name: str) -> str:
    return name if name in OTHER_FILES else f"{name}.yaml"


def chosen(names: Sequence[str] = ()) -> dict[str, str]:
    """The text of the named examples, or of all specs."""
    folder = resources.files(__name__)
    specs = sorted(file.name.removesuffix(".yaml") for file in folder.iterdir() if file.name.endswith(".yaml"))
    in_full = {name.partition(".")[0]: name for name in OTHER_FILES}
    wanted = [in_full.get(name, name.removesuffix(".yaml")) for name in names]
    if missing := [name for name in wanted if name not in (*specs, *OTHER_FILES)]:
        raise unknown("examples", "example", missing[0], (*specs, *OTHER_FILES))
    return {name: (folder / file_name(name)).read_text("utf-8") for name in wanted or specs}


def about(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")


def copy(texts: Mapping[str, str], folder: Path) -> None:
    paths = {folder / file_name(name): text for name, text in texts.items()}
    try:
        if edited := [path for path, text in paths.items() if path.exists() and path.read_bytes() != text.encode()]:
            raise InputError(f"{edited[0]}: it exists and differs, so nothing was copied. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}.") from None
    for path, text in paths.items():
        save_text(path, text)
