"""The decorators that every numba kernel uses."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import IndexDataCacheFile
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# Wrap an index read from a narrow array in this, or the callee is compiled a second time.
widen = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that deadlines can fire."""
    return _compiled(function, _nrt=True)


def leaf_kernel(function: Function) -> Function:
    """A kernel that allocates nothing and returns no array.

    It skips reference counting, which otherwise dominates small helpers that take bundles
    of arrays.
    """
    return _compiled(function, _nrt=False)


class _SharedCacheFiles(IndexDataCacheFile):
    """Names code by what it is. numba numbers it, so two workers could swap each other's."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except (AttributeError, ImportError):  # An older version's index names a class now gone.
            return {}

    def save(self, key: Any, data: Any) -> None:
        digest = hashlib.sha256(repr((key, self._source_stamp)).encode()).hexdigest()
        name = self._data_name(int(digest[:12], 16))
        with suppress(OSError):  # On a full disk the kernel still runs, and is compiled again.
            self._save_data(name, data)
            self._save_index({**self._load_index(), key: name})


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    if is_jitted(dispatcher):  # Not so under NUMBA_DISABLE_JIT.
        files = vars(dispatcher)["_cache"]._cache_file
        files.__class__ = _SharedCacheFiles
        # numba watches only a kernel's own file, and would keep running the old code of a
        # callee that changed in another.
        files._source_stamp = _source_digest(function.__module__)
    return cast(Function, dispatcher)


@cache
def _source_digest(module_name: str) -> str:
    """A digest of the module and of every module from which it imports kernels or bundles."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    package = module_name.partition(".")[0]
    imported = set()
    for value in vars(module).values():
        if is_jitted(value):
            imported.add(value.py_func.__module__)
        elif isinstance(value, type) and issubclass(value, tuple):
            imported.add(value.__module__)
        elif isinstance(value, type(sys)) and hasattr(value, "__file__"):
            imported.add(value.__name__)
    for name in sorted(imported - {module_name}):
        if name.startswith(f"{package}."):
            digest.update(_source_digest(name).encode())
    return digest.hexdigest()
