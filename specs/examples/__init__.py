"""The example specs. The first line of each says what it asks."""

from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path

from slotproof.specs.syntax.errors import InputError, unknown
from slotproof.specs.syntax.saving import save_text


def chosen(names: Sequence[str] = ()) -> dict[str, str]:
    """The text of the named examples, or of all."""
    files = sorted(resources.files(__name__).iterdir(), key=lambda file: file.name)
    texts = {file.name.removesuffix(".yaml"): file.read_text("utf-8") for file in files if file.name.endswith(".yaml")}
    wanted = [name.removesuffix(".yaml") for name in names]
    if missing := [name for name in wanted if name not in texts]:
        raise unknown("examples", "example", missing[0], texts)
    return {name: texts[name] for name in wanted or texts}


def about(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")


def copy(texts: Mapping[str, str], folder: Path) -> int:
    paths = {folder / f"{name}.yaml": text for name, text in texts.items()}
    try:
        if edited := [path for path, text in paths.items() if path.exists() and path.read_bytes() != text.encode()]:
            raise InputError(f"{edited[0]}: it exists and differs, so nothing was copied. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}.") from None
    for path, text in paths.items():
        save_text(path, text)
    return len(paths)
