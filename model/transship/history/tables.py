"""The history's tables. Hospitals go by id, dates are ISO text, and every row belongs to a round."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from transship.files.formats import database
from transship.version import HISTORY_FORMAT

STATUSES = PLANNED, REFUSED, DONE, NOT_DONE, UNCLEAR = "planned", "refused", "done", "not done", "unclear"

SCHEMA = {
    "rounds": "today TEXT PRIMARY KEY, settings TEXT, currency TEXT, note TEXT",
    "hospitals": "today TEXT, id TEXT, name TEXT",
    # What a round's log added or corrected: on that day, so many `records` were for this `quantity`.
    "uses": "today TEXT, item TEXT, hospital TEXT, day TEXT, span REAL, quantity REAL, records INTEGER",
    "periods": "today TEXT, item TEXT, hospital TEXT, first TEXT, last TEXT",
    "lots": "today TEXT, item TEXT, hospital TEXT, lot TEXT, expiry TEXT, quantity INTEGER, held INTEGER",
    # `surplus` is what the plan leaves above the level.
    "shelves": "today TEXT, item TEXT, hospital TEXT, level INTEGER, surplus INTEGER, expiry_loss REAL",
    # `said` is the user's word: refused, done or not done. Any other status is worked out when it is read.
    "lines": 'line INTEGER PRIMARY KEY AUTOINCREMENT, today TEXT, item TEXT, "from" TEXT, "to" TEXT, '
    "lot TEXT, expiry TEXT, units INTEGER, kind TEXT, saving REAL, said TEXT",
    "changes": "revision INTEGER PRIMARY KEY AUTOINCREMENT, today TEXT",
}
_DTYPES = {"REAL": float, "INTEGER": float, "TEXT": object}


class Tables:
    """Within one transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute = connection.execute
        self._connection = connection

    def rows(self, table: str, where: str = "1", *values: Any) -> pd.DataFrame:
        kinds = {each[1]: _DTYPES[each[2]] for each in self.execute(f"PRAGMA table_info({table})")}
        found = self.execute(f"SELECT * FROM {table} WHERE {where} ORDER BY today, rowid", values).fetchall()
        return pd.DataFrame(found, columns=list(kinds)).astype(kinds)

    def add(self, table: str, today: str, rows: pd.DataFrame) -> None:
        rows = rows.assign(today=today)
        columns = ", ".join(f'"{name}"' for name in rows.columns)
        marks = ", ".join("?" * len(rows.columns))
        values = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
        self._connection.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", values)

    def replace(self, table: str, today: str, rows: pd.DataFrame) -> None:
        self.execute(f"DELETE FROM {table} WHERE today = ?", [today])
        self.add(table, today, rows)

    @property
    def revision(self) -> int:
        """Rises with each change of the settings or the rounds."""
        return self.execute("SELECT max(revision) FROM changes").fetchone()[0] or 0

    @property
    def last_day(self) -> str:
        return self.execute("SELECT max(today) FROM rounds").fetchone()[0] or ""

    def note_a_change(self) -> None:
        self.execute("INSERT INTO changes (today) VALUES (?)", [self.last_day])


@contextmanager
def opened(path: Path, writing: bool = False) -> Iterator[Tables]:
    with database.transaction(path, writing) as connection:
        if database.is_empty(connection):
            _create(connection, writing)
        yield Tables(connection)


def _create(connection: sqlite3.Connection, in_the_file: bool) -> None:
    for name, columns in SCHEMA.items():
        connection.execute(f"CREATE {'' if in_the_file else 'TEMP'} TABLE {name} ({columns})")
    if in_the_file:
        connection.execute(f"PRAGMA application_id = {database.APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {HISTORY_FORMAT}")
