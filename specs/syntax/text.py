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
    return ["utf-8", "cp1252", "latin-1"]


def _unwrapped(text: str) -> str:
    """Without a terminal's colours, or the fence of a code block that was copied with it. Lines keep their numbers."""
    text = re.sub("\x1b\\[[0-9;]{0,20}[mK]", "", text) if "\x1b" in text else text
    if (fence := re.match(r"\s{0,20}```\w{0,20}(?=\n)", text)) and text.rstrip().endswith("\n```"):
        return "\n" * fence[0].count("\n") + text.rstrip()[fence.end() : -3]
    return text


def decode(data: bytes, name: object) -> str:
    for encoding in _encodings(data):
        try:
            # One stray byte does not make a file with other UTF-8 letters in it a legacy one.
            damaged = encoding == "utf-8" and not data.isascii() and not data.decode(encoding, "ignore").isascii()
            text = data.decode(encoding, "replace" if damaged else "strict")
        except UnicodeDecodeError:
            continue
        if "\0" in text.rstrip("\0"):
            break
        text = re.sub("\r+\n?", "\n", text.rstrip("\0\x1a")) if "\r" in text else text.rstrip("\0\x1a")
        return _unwrapped(text if text.isascii() else text.translate(_SPACES | _INVISIBLE))
    raise InputError(f"{name}: not a text file, or a damaged one.")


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
