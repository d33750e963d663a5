"""Open a history's SQLite file, check that it is an undamaged history, and read its settings."""

import os
import sqlite3
import threading
import tomllib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from transship.errors import NOTHING_CHANGED, InputError
from transship.version import HISTORY_FORMAT

APPLICATION_ID = int.from_bytes(b"tshp")
IN_FORCE = "change IN (SELECT change FROM changes WHERE NOT undone)"
_SIGNATURE = b"SQLite format 3\0"
_WAIT_SECONDS = 5
# On POSIX, closing any handle on a file drops all the process's locks on it. So while a thread has a
# transaction, no other may open the file, and that thread must open it through SQLite alone.
_OPENING = threading.Lock()


def is_database(path: Path) -> bool:
    with _OPENING, suppress(OSError), path.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE
    return False


@contextmanager
def transaction(path: Path, writing: bool = False, checks_all: bool = True) -> Iterator[sqlite3.Connection]:
    """Open a transaction that commits all its changes or none. A missing file reads as an empty one.

    With ``checks_all``, the whole file is checked for damage. Otherwise only the parts that are read are.
    """
    _OPENING.acquire()
    try:
        if writing and not path.exists():
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file for the history, such as history.sqlite.")
        place = path.absolute() if path.exists() else ":memory:"
        with closing(sqlite3.connect(place, timeout=_WAIT_SECONDS, isolation_level=None)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            _check(database, path)
            if checks_all and database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError
            if writing and is_empty(database):
                path.chmod(0o600)
            yield database
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise InputError(f"{path} {_explained(error)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be used: {error.strerror}. Choose another place.") from None
    finally:
        _OPENING.release()


def is_empty(database: sqlite3.Connection) -> bool:
    return not database.execute("SELECT 1 FROM sqlite_master").fetchone()


def _check(database: sqlite3.Connection, path: Path) -> None:
    [application] = database.execute("PRAGMA application_id").fetchone()
    [format] = database.execute("PRAGMA user_version").fetchone()
    is_stray = path.exists() and path.stat().st_size == 1  # SQLite takes a one-byte file for empty
    if is_stray or (application != APPLICATION_ID and not is_empty(database)):
        raise InputError(f"{path} is not a transship history, and was left as it is. Name another file.")
    if format > HISTORY_FORMAT:
        raise InputError(
            f"{path} has format {format}, and this release reads up to {HISTORY_FORMAT}. Upgrade transship."
        )


def _explained(error: sqlite3.Error) -> str:
    cause = getattr(error, "sqlite_errorname", "")
    if cause.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return f"is in use by another program.{NOTHING_CHANGED} Try again when that has finished."
    if cause.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_PERM")):
        return f"cannot be used: {error}.{NOTHING_CHANGED} Check its permissions and the disk's space."
    return (
        "is damaged, or is not a transship history, and was left as it is. Use a backup, or name a new file."
    )


def format_of(database: sqlite3.Connection) -> int:
    """Return the history's format number, or 0 if the database is empty."""
    return 0 if is_empty(database) else database.execute("PRAGMA user_version").fetchone()[0]


def settings_in(path: Path) -> dict[str, Any]:
    """Return the settings in force in a history, as a scenario's keys and values."""
    with transaction(path, checks_all=False) as database:
        if format_of(database) == 1:
            last = database.execute("SELECT settings FROM rounds ORDER BY today DESC").fetchone()
            return _parsed(last[0]) if last else {}
        return folded_settings(database) if format_of(database) else {}


def folded_settings(database: sqlite3.Connection, where: str = IN_FORCE) -> dict[str, Any]:
    """Merge the stored changes to the settings, keeping the latest value of each setting and member."""
    latest = {}
    for name, member, text in database.execute(
        f"SELECT name, member, toml FROM settings WHERE {where} ORDER BY rowid"
    ):
        latest[name, member] = text
    settings: dict[str, Any] = {}
    for (name, member), text in latest.items():
        if text is not None:
            value = _parsed(text)[name]
            if member is None or name not in settings:
                settings[name] = value
            else:
                settings[name] = settings[name] | value if isinstance(value, dict) else settings[name] + value
    return settings


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (TypeError, ValueError):
        raise sqlite3.DatabaseError from None
