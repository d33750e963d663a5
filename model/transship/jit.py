"""Decorators that compile functions with Numba, and cache the code on disk.

A *kernel* is a compiled function. Python may call one that is `compiled`. Only other kernels may call one
that is `inlined` or `not_inlined`. A function marked `jitable` is compiled only where a kernel calls it.
"""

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
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable
from platformdirs import user_cache_dir

from transship.errors import LOG
from transship.linking import ForLinking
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
_SPARE = 256  # elements of padding on each side of an `unshared` array
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": ForLinking}


_SETTINGS: Any = numba.config

# Numba notices a change to a function's own file only, so the cache is keyed by all the compiled source.
_DIGEST = source_digest(
    "jit.py",
    "limits.py",
    "linking.py",
    "theory/*.py",
    "inventory/*.py",
    "policies/**/*.py",
    "simulation/engine/*.py",
    "simulation/tuning/*.py",
)
_CACHE = str(Path(_SETTINGS.CACHE_DIR or user_cache_dir("transship"), _DIGEST))
# Numba's cache folder is one global setting. If one thread restored it while another was using it, the second
# would write to the working folder.
_SETTING_CACHE = threading.Lock()


_INTERPRETING = ContextVar("interpreting", default=False)


class _Kernel(CPUDispatcher):
    _cache: Any
    _compiler: Any
    within_kernels: Any = None  # the form that other kernels call, if it is not this one

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.within_kernels or self)

    def __call__(self, *arguments: Any) -> Any:
        return (self.py_func if _INTERPRETING.get() else super().__call__)(*arguments)

    def compile(self, signature: Any) -> Any:
        """Compile off the main thread, since a Ctrl-C raised inside LLVM is lost or crashes the process."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signature in self.overloads or global_compiler_lock.is_locked():
            return super().compile(signature)  # with the lock held here, another thread would wait for ever
        compiler = ThreadPoolExecutor(1)
        compiling = compiler.submit(super().compile, signature)
        compiler.shutdown(wait=False)
        return compiling.result()

    def enable_caching(self) -> None:
        super().enable_caching()
        self._cache.__class__ = _OptionalCache
        self._cache._cache_file.__class__ = _CheckedFiles


class _OptionalCache(FunctionCache):
    """A cache that ignores a failure to save, as on a full disk. The next process compiles again."""

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):
    """Cache files with checksums. A damaged file counts as missing, where Numba would fail or run it."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # unpickling can raise anything
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        # The index names this file already. If the write failed, older code there would pass for the new.
        Path(self._data_path(name)).unlink(missing_ok=True)
        super()._save_data(name, (zlib.crc32(content), content))

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            checksum, content = super()._load_data(name)
            if checksum == zlib.crc32(content):
                return pickle.loads(content)
        return None


def _announced(compile: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap one kernel's compiler to report progress. A Numba listener would report the user's code too."""

    def announcing(*arguments: Any) -> Any:
        _say_once("Compiling the engine. It is kept for later runs.")
        with doing("Compiling the engine"):
            return compile(*arguments)

    return announcing


_say_once = cache(LOG.info)


def _kernel(function: F, **options: Any) -> Any:
    kernel = numba.njit(**options)(function)
    if isinstance(kernel, CPUDispatcher):  # false only if NUMBA_DISABLE_JIT is set
        kernel.__class__ = _Kernel
    return kernel


@contextmanager
def interpreted(wanted: bool = True) -> Iterator[None]:
    """Run kernels as plain Python within this context, so that a small job need not wait for compiling."""
    token = _INTERPRETING.set(wanted)
    try:
        with np.errstate(all="ignore") if wanted else nullcontext():
            yield
    finally:
        _INTERPRETING.reset(token)


def is_interpreting() -> bool:
    return _INTERPRETING.get()


def pinned(kernel: F, *arguments: Any) -> F:
    """Return the kernel compiled for these arguments' types.

    Calling it skips Numba's inspection of the types, which can take longer than the kernel itself.
    """
    if _INTERPRETING.get() or not isinstance(kernel, CPUDispatcher):
        return kernel
    return cast(F, kernel.compile(tuple(map(kernel.typeof_pyval, arguments))))


def compiled(function: F, *modules: ModuleType) -> F:
    """Make a kernel that Python may call. If no cache folder is writable, each process compiles it anew.

    A function that closes over ``modules`` is cached separately for each choice of them. It is not cached if
    any of them is outside this package.
    """
    kernel = _kernel(function, **_OPTIONS, forceinline=True)
    if isinstance(kernel, _Kernel):
        kernel.within_kernels = inlined(function)
        kernel._compiler.compile = _announced(kernel._compiler.compile)
    if not all(module.__name__.startswith("transship.") for module in modules):
        return cast(F, kernel)
    # The cache file takes the function's name, so the digest applies in any folder that Numba falls back on.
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
    """Make a kernel that is inlined into the kernels that call it, so that their loops can be vectorised."""
    return cast(F, _kernel(function, **_INTERNAL, forceinline=True))


def not_inlined(function: F) -> F:
    """Make a kernel for other kernels to call, where it is too large to be inlined into each of them."""
    return cast(F, _kernel(function, **_INTERNAL))


def jitable(function: F) -> F:
    """Leave a function as plain Python for Python callers, and compile it into any kernel that calls it."""
    return register_jitable(**_INTERNAL, forceinline=True)(function)


Index = int | np.uint64
ONE = np.uint64(1)  # adding a plain 1 would make an index signed


@inlined
def indices(start: Index, stop: Index) -> range:
    """Return a range of unsigned indices, which Numba need not check for negative values."""
    return range(np.uint64(start), np.uint64(stop))


@inlined
def place_of_highest(values: np.ndarray) -> int:
    """Return the index of the highest value, or of the first one in a tie."""
    found = 0
    highest = values[0]
    for place in range(len(values)):
        if values[place] > highest:
            found = place
            highest = values[place]
    return found


def unshared(values: np.ndarray) -> np.ndarray:
    """Return a copy with spare memory on both sides, to prevent false sharing.

    Small arrays that two threads write could otherwise share a cache line, and stall both threads.
    """
    padded = np.empty(values.size + 2 * _SPARE, values.dtype)[_SPARE:-_SPARE].reshape(values.shape)
    padded[...] = values
    return padded
