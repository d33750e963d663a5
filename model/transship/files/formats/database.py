"""A history file as SQLite sees it: whose it is, whether it is sound, and one transaction on it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from transship.errors import InputError
from transship.version import HISTORY_FORMAT

APPLICATION_ID = int.from_bytes(b"tshp")
_SIGNATURE = b"SQLite format 3\0"
_WAIT_SECONDS = 2


def is_database(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE
    return False


@contextmanager
def transaction(path: Path, writing: bool = False) -> Iterator[sqlite3.Connection]:
    """All its changes are made, or none. A file that is not there reads as an empty one."""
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
            if writing and is_empty(database):
                path.chmod(0o600)
            yield database
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise InputError(f"{path} {_explained(error)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be used: {error.strerror}. Choose another place.") from None


def is_empty(database: sqlite3.Connection) -> bool:
    return not database.execute("SELECT 1 FROM sqlite_master").fetchone()


def _check(database: sqlite3.Connection, path: Path) -> None:
    [application] = database.execute("PRAGMA application_id").fetchone()
    [format] = database.execute("PRAGMA user_version").fetchone()
    is_stray = path.exists() and path.stat().st_size and not is_database(path)  # SQLite lets one byte pass
    if is_stray or (application != APPLICATION_ID and not is_empty(database)):
        raise InputError(f"{path} is not a transship history, and was left as it is. Name another file.")
    if format > HISTORY_FORMAT:
        raise InputError(
            f"{path} has format {format}, and this release reads up to {HISTORY_FORMAT}. Upgrade transship."
        )
    if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise sqlite3.DatabaseError


def _explained(error: sqlite3.Error) -> str:
    cause = getattr(error, "sqlite_errorname", "")
    if cause.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return "is in use by another program. Nothing was changed. Try again when that has finished."
    if cause.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_PERM")):
        return f"cannot be used: {error}. Nothing was changed. Check its permissions and the disk's space."
    return (
        "is damaged, or is not a transship history, and was left as it is. Use a backup, or name a new file."
    )


def settings_in(path: Path) -> str:
    """Those of the last round, as a scenario's text."""
    with transaction(path) as database:
        if is_empty(database):
            return ""
        last = database.execute("SELECT settings FROM rounds ORDER BY today DESC").fetchone()
        return str(last[0]) if last else ""
