"""The private folder that holds the uploads. One that a kill left behind goes at the next start."""

import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

UPLOADS = "uploads"
_PREFIX = "transship-"
_LOCK = "lock"
_UNLOCKED_SECONDS = 86_400  # an earlier release took no lock, so its folder goes by age


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and dies with its process."""
    with closing(sqlite3.connect(folder / _LOCK, timeout=0, isolation_level=None)) as lock:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        yield


def _is_abandoned(folder: Path) -> bool:
    with suppress(OSError, sqlite3.Error):
        if not (folder / _LOCK).exists():
            is_private = not folder.stat().st_mode & 0o077  # unlike a folder of that name that a person made
            return is_private and time.time() - (folder / UPLOADS).stat().st_mtime > _UNLOCKED_SECONDS
        with _locked(folder):
            return (folder / UPLOADS).is_dir()
    return False


def _sweep(own: Path) -> None:
    for folder in own.parent.glob(_PREFIX + "?" * 8):
        with suppress(OSError):
            is_like_ours = folder.lstat().st_uid == own.stat().st_uid and not folder.is_symlink()
            if folder != own and is_like_ours and _is_abandoned(folder):
                shutil.rmtree(folder)


@contextmanager
def private_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as name, _locked(Path(name)):
        _sweep(Path(name))
        yield Path(name)
