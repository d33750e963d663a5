"""A cache of tuned rules on disk, keyed by a digest of everything that went into them.

An entry holds a checksum and plain numbers, and nothing in it is executed. A rule is tuned again if its entry
is damaged or could have been written by another user, or if the folder cannot be written.
"""

import hashlib
import io
import json
import os
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_name
from platformdirs import user_cache_dir

from transship.inventory.facts import Facts
from transship.inventory.tables import Tables
from transship.policies.fast.savings import SavingThreshold
from transship.policies.myopic import Myopic
from transship.policies.optimal import Optimal
from transship.policies.rule import Rule
from transship.policies.valued import Valued
from transship.version import source_digest

MOST_BYTES = 250_000_000
_RECORDS = {each.__name__: each for each in (SavingThreshold, Myopic, Optimal, Tables, Valued)}
_SUM_BYTES = 32


def folder() -> Path:
    return Path(os.environ.get("TRANSSHIP_CACHE") or user_cache_dir("transship"), "tuned")


def remembered(tune: Callable[[], Rule], facts: Facts, options: Sequence[Any]) -> Rule:
    """Return the cached rule, or tune and cache it. ``tune`` may depend only on the other arguments."""
    file = folder() / f"{_key(facts, options)}.rule"
    with suppress(OSError, ValueError, LookupError, TypeError, EOFError):
        return _read(file, facts)
    rule = tune()
    with suppress(OSError):
        _write(file, rule)
        _trim(file.parent)
    return rule


@cache
def _machine() -> list[str]:
    return [*map(version, ("numpy", "scipy", "numba")), get_host_cpu_name()]


def _key(facts: Facts, options: Sequence[Any]) -> str:
    """Digest the inputs, the source, the libraries and the processor, whose rounding may decide a race."""
    digest = hashlib.sha256(json.dumps([source_digest("**/*.py"), _machine(), options]).encode())
    for value in facts:
        if value is not facts.h:  # the tables of h follow from the other facts
            array = np.ascontiguousarray(value)
            digest.update(repr(array.shape).encode())
            digest.update(array.data)
    return digest.hexdigest()


def _checksum(file: Path, content: bytes) -> bytes:
    """Hash the content together with the file's name, so that one entry cannot pass for another."""
    return hashlib.sha256(file.name.encode() + content).digest()


def _write(file: Path, rule: Rule) -> None:
    arrays: list[np.ndarray] = []

    def outline(value: Any) -> Any:
        if value is rule.facts or value is rule.facts.h:
            return {"given": "facts" if value is rule.facts else "h"}
        if isinstance(value, tuple):
            return {"record": type(value).__name__, "fields": [*map(outline, value)]}
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {"array": True}
        return value

    buffer = io.BytesIO()
    buffer.write(json.dumps(outline(rule)).encode() + b"\n")
    for array in arrays:
        np.save(buffer, array, allow_pickle=False)
    file.parent.mkdir(parents=True, exist_ok=True)
    staged = file.with_name(secrets.token_hex(8))
    try:
        staged.touch(0o600)
        staged.write_bytes(_checksum(file, buffer.getvalue()) + buffer.getvalue())
        staged.replace(file)
    finally:
        staged.unlink(missing_ok=True)  # on a full disk, half an entry would only take up room


def _read(file: Path, facts: Facts) -> Rule:
    status = file.lstat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        raise ValueError("another user could have written it")
    data = file.read_bytes()
    if data[:_SUM_BYTES] != _checksum(file, data[_SUM_BYTES:]):
        raise ValueError("it is damaged")
    buffer = io.BytesIO(data[_SUM_BYTES:])

    def built(outline: Any) -> Any:
        if not isinstance(outline, dict):
            return outline
        if "given" in outline:
            return facts if outline["given"] == "facts" else facts.h
        if "array" in outline:
            return np.load(buffer, allow_pickle=False)
        return _RECORDS[outline["record"]](*map(built, outline["fields"]))

    rule = built(json.loads(buffer.readline()))
    with suppress(OSError):
        file.touch()
    return rule


def _trim(folder: Path) -> None:
    """Delete the least recently used entries, until the rest fit in `MOST_BYTES`."""
    total = 0
    for file in sorted(folder.iterdir(), key=lambda file: -file.stat().st_mtime):
        total += file.stat().st_size
        if total > MOST_BYTES:
            file.unlink()
