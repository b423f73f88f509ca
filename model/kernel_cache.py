"""Compiled code on disk. It mends two things in numba's own cache, by way of names that numba keeps private."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

_IMPORT = re.compile(r"^from (slotproof[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DECORATORS = "slotproof.model.compiled"


@cache
def _source(module: str) -> str:
    return Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")


def _imported(module: str) -> Iterator[str]:
    for origin, names in _IMPORT.findall(_source(module)):
        yield origin
        yield from filter(sys.modules.__contains__, (f"{origin}.{name}" for name in re.findall(r"\w+", names)))


@cache
def _parts(module: str) -> frozenset[str]:
    """The modules whose helpers, constants and tuples may be compiled into this one's kernels."""
    imported = set(_imported(module))
    return frozenset({module}.union(*map(_parts, imported) if _DECORATORS in imported else ()))


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba watches the kernel's own file only, so after an upgrade it would go on running an old helper.
        digest = hashlib.sha256("".join(map(_source, sorted(_parts(function.__module__)))).encode()).hexdigest()[:16]
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}.{digest}", digest)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first load all that compiling needs, SciPy too. That takes longer than most questions.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
