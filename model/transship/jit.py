"""Numba compilation, cached on disk."""

import pickle
import threading
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable
from platformdirs import user_cache_dir

from transship.errors import LOG
from transship.progress import doing
from transship.version import source_digest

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


_SETTINGS: Any = numba.config

# Numba notices a change to a function's own file only, so the cache goes by all the compiled source.
_DIGEST = source_digest(
    *(
        "jit.py",
        "limits.py",
        "theory/pair.py",
        "theory/values.py",
        "theory/doses.py",
        "tuning/market.py",
        "tuning/solving.py",
    ),
    *("values/*.py", "fast/*.py", "policies/*.py", "rounds/*.py", "engine/*.py"),
)
_CACHE = str(Path(_SETTINGS.CACHE_DIR or user_cache_dir("transship"), _DIGEST))
# Numba has one setting for the folder. A thread that found it put back would write to the working folder.
_SETTING_CACHE = threading.Lock()


_INTERPRETING = ContextVar("interpreting", default=False)


class _Kernel(CPUDispatcher):
    _cache: Any
    _compiler: Any

    def __call__(self, *arguments: Any) -> Any:
        return (self.py_func if _INTERPRETING.get() else super().__call__)(*arguments)

    def compile(self, signature: Any) -> Any:
        """Not in the main thread, where Ctrl-C is raised: inside LLVM it is lost, or crashes the process."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signature in self.overloads or global_compiler_lock.is_locked():
            return super().compile(signature)  # with the lock held here, another thread would wait for ever
        compiler = ThreadPoolExecutor(1)
        compiling = compiler.submit(super().compile, signature)
        compiler.shutdown(wait=False)
        return compiling.result()

    def enable_caching(self) -> None:
        super().enable_caching()
        self._cache._cache_file.__class__ = _CheckedFiles


class _CheckedFiles(IndexDataCacheFile):
    """A damaged file counts as missing, and is written again. Numba would fail on it, or even run it."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # unpickling can raise anything
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        super()._save_data(name, (zlib.crc32(content), content))

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            checksum, content = super()._load_data(name)
            if checksum == zlib.crc32(content):
                return pickle.loads(content)
        return None


def _announced(compile: Callable[..., Any]) -> Callable[..., Any]:
    """Only for the package's own kernels: a listener would hear of the user's too."""

    def announcing(*arguments: Any) -> Any:
        _say_once("Compiling the engine. It is kept for later runs.")
        with doing("Compiling the engine"):
            return compile(*arguments)

    return announcing


_say_once = cache(LOG.info)


def _kernel(function: F, **options: Any) -> Any:
    kernel = numba.njit(**options)(function)
    if isinstance(kernel, CPUDispatcher):  # as it is, unless NUMBA_DISABLE_JIT is set
        kernel.__class__ = _Kernel
    return kernel


@contextmanager
def interpreted(wanted: bool = True) -> Iterator[None]:
    """Kernels run as the plain Python that they are, so that a small job need not wait for the compiler."""
    token = _INTERPRETING.set(wanted)
    try:
        with np.errstate(all="ignore") if wanted else nullcontext():
            yield
    finally:
        _INTERPRETING.reset(token)


def pinned(kernel: F, *arguments: Any) -> F:
    """The kernel for just these arguments' types, which can take longer to work out than it does to run."""
    if _INTERPRETING.get() or not isinstance(kernel, CPUDispatcher):
        return kernel
    return cast(F, kernel.compile(tuple(map(kernel.typeof_pyval, arguments))))


def compiled(function: F, *modules: ModuleType) -> F:
    """A kernel that Python may call. Where no folder is writable, each process compiles it anew.

    A function that closes over ``modules`` is kept apart for each, and only for the package's own.
    """
    kernel = _kernel(function, **_OPTIONS, forceinline=True)
    if isinstance(kernel, _Kernel):
        kernel._compiler.compile = _announced(kernel._compiler.compile)
    if not all(module.__name__.startswith("transship.") for module in modules):
        return cast(F, kernel)
    # The name becomes the file's, so the digest holds in any folder that Numba falls back on.
    owner = "_".join(module.__name__.rpartition(".")[2] for module in modules) or "all"
    function.__qualname__ = f"{function.__name__}_{owner}_{_DIGEST}"
    with _SETTING_CACHE:
        theirs = _SETTINGS.CACHE_DIR
        _SETTINGS.CACHE_DIR = _CACHE
        with suppress(RuntimeError, AttributeError):  # AttributeError: NUMBA_DISABLE_JIT is set
            kernel.enable_caching()
        _SETTINGS.CACHE_DIR = theirs
    return cast(F, kernel)


def inlined(function: F) -> F:
    """For compiled callers only, and compiled into them, so that their loops can be vectorised."""
    return cast(F, _kernel(function, **_INTERNAL, forceinline=True))


def apart(function: F) -> F:
    """For compiled callers only, and too large to be copied into each of them."""
    return cast(F, _kernel(function, **_INTERNAL))


def either(function: F) -> F:
    """Plain Python where Python calls it, and compiled into any kernel that does."""
    return register_jitable(**_INTERNAL, forceinline=True)(function)


Index = int | np.uint64
ONE = np.uint64(1)  # adding a plain 1 would make an index signed


@inlined
def indices(start: Index, stop: Index) -> range:
    """Unsigned, since those need no wrap-around."""
    return range(np.uint64(start), np.uint64(stop))


@inlined
def place_of_highest(values: np.ndarray) -> int:
    """The first, in a tie."""
    found = 0
    highest = values[0]
    for place in range(len(values)):
        if values[place] > highest:
            found = place
            highest = values[place]
    return found


def unshared(values: np.ndarray) -> np.ndarray:
    """A copy with spare memory on both sides. Small arrays that two threads write would otherwise
    land in one cache line, and each thread would keep stalling the other."""
    padded = np.empty(values.size + 2 * _SPARE, values.dtype)[_SPARE:-_SPARE].reshape(values.shape)
    padded[...] = values
    return padded
