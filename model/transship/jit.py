"""Numba compilation, cached on disk."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from platformdirs import user_cache_dir

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate, so reference counting is switched off: it would cost more than an event does.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_SPARE = 256
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def _cache_folder() -> str:
    """Numba notices a change to a function's own file only, so key the cache by all compiled source."""
    package = Path(__file__).parent
    sources = [file for layer in ("theory", "policies", "engine") for file in (package / layer).glob("*.py")]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted([Path(__file__), *sources])))
    return str(Path(_SETTINGS.CACHE_DIR or user_cache_dir("transship"), digest.hexdigest()[:16]))


_SETTINGS: Any = numba.config
_CACHE = _cache_folder()


def compiled(function: F) -> F:
    """A kernel that Python may call. Where no folder is writable, each process compiles it anew."""
    kernel = numba.njit(**_OPTIONS, forceinline=True)(function)
    theirs = _SETTINGS.CACHE_DIR
    _SETTINGS.CACHE_DIR = _CACHE
    with suppress(RuntimeError, AttributeError):  # AttributeError: NUMBA_DISABLE_JIT is set
        kernel.enable_caching()
    _SETTINGS.CACHE_DIR = theirs
    return cast(F, kernel)


def inlined(function: F) -> F:
    """For compiled callers only, and compiled into them, so that their loops can be vectorised."""
    return cast(F, numba.njit(**_INTERNAL, forceinline=True)(function))


def apart(function: F) -> F:
    """For compiled callers only, and too large to be copied into each of them."""
    return cast(F, numba.njit(**_INTERNAL)(function))


def unshared(values: np.ndarray) -> np.ndarray:
    """A copy with spare memory on both sides. Small arrays that two threads write would otherwise
    land in one cache line, and each thread would keep stalling the other."""
    padded = np.empty(values.size + 2 * _SPARE, values.dtype)[_SPARE:-_SPARE].reshape(values.shape)
    padded[...] = values
    return padded


class _Notice(event.Listener):
    given = False

    def on_start(self, happening: Any) -> None:
        if not self.given and happening.data["dispatcher"].py_func.__module__.startswith("transship."):
            self.given = True
            logging.getLogger("transship").info("Compiling the engine. It is kept for later runs.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Notice())
