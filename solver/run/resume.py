"""A resume directory, format 1: `manifest.json`, and one `.npz` of plain arrays for each finished piece."""

import hashlib
import json
import re
import zipfile
from pathlib import Path

import numpy as np

from slotproof.solver.run.worker import Result
from slotproof.specs.syntax.errors import InputError
from slotproof.specs.syntax.saving import save_text, whole_file

# Any change to how a search is cut needs a new format.
FORMAT = 1
# Of what a piece holds. Pieces of the first revision have no such key, and no release wrote the second.
REVISION = 3


def _digest(question: object) -> str:
    return hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()


class ResumeDirectory:
    def __init__(self, folder: Path, question: object, *earlier: object, from_gnb: bool = False) -> None:
        """`earlier` holds the questions that earlier releases made of the same words.

        What the first release made of a gNB file cannot always be told, so with `from_gnb` all its directories open.
        """
        self.folder, manifest = folder, folder / "manifest.json"
        digest = _digest(question)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            others = [path for path in folder.iterdir() if not path.name.startswith(".")]
            stored = json.loads(manifest.read_bytes()) if manifest.exists() else None
        except OSError as error:
            raise InputError(f"{folder}: cannot be used to resume: {error.strerror}.") from None
        except ValueError:
            raise InputError(f"{manifest}: it is damaged. Remove the directory, or name another.") from None
        if stored is None and others:
            raise InputError(f"{folder}: not empty, and not a resume directory. Name a new one.")
        if stored is None:
            save_text(manifest, json.dumps({"format": FORMAT, "revision": REVISION, "question": digest}) + "\n")
        elif not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise InputError(f"{folder}: written in another format than {FORMAT}. Name a new directory.")
        elif stored.get("question") == digest:
            return
        elif stored.get("question") in list(map(_digest, earlier)) or (from_gnb and "revision" not in stored):
            # The stored pieces answer something else, so they stay as they are, and ours go beside them.
            self.folder = ResumeDirectory(folder / f"corrected-{digest[:10]}", question).folder
        else:
            raise InputError(f"{folder}: holds the pieces of another spec, or of other options. Name a new directory.")

    def _path(self, stage: str, index: int) -> Path:
        word = re.sub("[^a-z]", "", stage.lower().partition(" ")[0])
        return self.folder / f"{word}-{hashlib.sha256(stage.encode()).hexdigest()[:10]}-{index}.npz"

    def get(self, stage: str, index: int) -> tuple[int, Result]:
        """A piece's revision, and the piece. 0 if it is missing or was cut short; the archive's checksums tell."""
        try:
            with self._path(stage, index).open("rb") as file, np.load(file, allow_pickle=False) as stored:
                result = {name: stored[name] for name in stored.files}
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return 0, {}
        return int(result.pop("revision", 1)), result

    def put(self, stage: str, index: int, result: Result) -> None:
        with whole_file(self._path(stage, index)) as file:
            np.savez(file, revision=REVISION, **result)
