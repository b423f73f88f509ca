"""Reading files as people really save them: any usual encoding or line end, gzipped or not."""

import codecs
import gzip
import re
import unicodedata
import zlib
from pathlib import Path
from typing import BinaryIO

from slotproof.specs.syntax import limits
from slotproof.specs.syntax.errors import InputError, shown, suggestion

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = {"cp1252": "Windows-1252", "latin-1": "Latin-1"}
_SPACES = dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " ")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u2060\u00ad\x1a"), "")
_SIGNS = str.maketrans(
    dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("≤≦⩽", "<=")
    | dict.fromkeys("≥≧⩾", ">=")
    | dict.fromkeys("“”„‘’", "")
    | {"μ": "u"}
)


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = _up_to(gzip.GzipFile(fileobj=file) if packed else file, most + 1)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"{path}: no such file.{suggestion(path.name, beside[:2000])}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: the gzip file is damaged or cut short.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{shown(path)}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(data) > most:
        raise InputError(f"{path}: larger than the limit of {most >> 20} MB for this kind of file.")
    return data


def _up_to(file: gzip.GzipFile | BinaryIO, most: int) -> bytes:
    # In steps, since read(n) sets n bytes aside at once.
    parts: list[bytes] = []
    while most > 0 and (part := file.read(min(most, 1 << 24))):
        parts.append(part)
        most -= len(part)
    return b"".join(parts)


def _encodings(data: bytes) -> list[str]:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return [name]
    head = data[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) > 0:
            return [name]
    return ["utf-8", *_LEGACY]


def _unwrapped(text: str) -> str:
    """Without a terminal's colours, or the fence of a code block that was copied with it. Lines keep their numbers."""
    text = re.sub("\x1b\\[[0-9;]{0,20}[mK]", "", text) if "\x1b" in text else text
    if (fence := re.match(r"\s{0,20}```\w{0,20}(?=\n)", text)) and text.rstrip().endswith("\n```"):
        return "\n" * fence[0].count("\n") + text.rstrip()[fence.end() : -3]
    return text


def _decoded(data: bytes, name: object) -> tuple[str, str]:
    """The text as it stands, and its encoding."""
    for encoding in _encodings(data):
        try:
            # One stray byte does not make a file with other UTF-8 letters in it a legacy one.
            damaged = encoding == "utf-8" and not data.isascii() and not data.decode(encoding, "ignore").isascii()
            text = data.decode(encoding, "replace" if damaged else "strict")
        except UnicodeDecodeError:
            continue
        if "\0" in text.rstrip("\0"):
            break
        return text, encoding
    raise InputError(f"{name}: not a text file, or a damaged one.")


def decode(data: bytes, name: object) -> str:
    text = _decoded(data, name)[0].rstrip("\0\x1a")
    text = re.sub("\r+\n?", "\n", text) if "\r" in text else text
    return _unwrapped(text if text.isascii() else text.translate(_SPACES | _INVISIBLE))


def encoded_like(text: str, original: Path) -> tuple[bytes, str | None]:
    """In the file's own encoding if that is one of plain bytes; or else as UTF-8, with what changed."""
    data = read_bytes(original, limits.FILE_BYTES)
    old, encoding = _decoded(data, original)
    was = None
    if encoding in _LEGACY:
        try:
            return text.encode(encoding), None
        except UnicodeEncodeError:
            was = f"is in {_LEGACY[encoding]}, which lacks some letters of the new text"
    elif encoding != "utf-8":
        was = f"is in {encoding[:6].upper()}, which not every gNB reads"
    elif data.startswith(codecs.BOM_UTF8):
        was = "has a byte-order mark, which not every gNB reads"
    elif old.encode() != data:
        was = "has bytes that are no UTF-8, and these were replaced"
    return text.encode("utf-8", "replace"), was and f"The new file is plain UTF-8: {original} {was}."


def read_text(path: Path, most: int = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, most), path)


def without_json_comments(text: str) -> str:
    """Editors let a JSON file have lines that begin with //. Blanks keep every position."""
    if not re.match(r"\s*+(?://.*+\s*+)*+\{\s*+(?://.*+\s*+)*+\"", text):
        return text
    return re.sub(r"(?m)^[ \t]*+//.*", lambda found: " " * len(found[0]), text)


def plain(text: str) -> str:
    """Typed or pasted words in one spelling: lower case, ASCII signs, single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_INVISIBLE)).translate(_SIGNS)
    return " ".join(text.lower().split())
