"""A history's tables, open for one transaction."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from transship.files.formats import database
from transship.files.formats.database import IN_FORCE
from transship.history import migration, schema
from transship.version import HISTORY_FORMAT

_DTYPES = {"REAL": float, "INTEGER": float, "TEXT": object}


def among(changes: Collection[int]) -> str:
    """Return an SQL condition that picks the rows of these changes."""
    return f"change IN ({', '.join(str(int(each)) for each in changes)})"


class Tables:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute = connection.execute
        self.connection = connection

    def rows(self, table: str, where: str = IN_FORCE, *values: Any) -> pd.DataFrame:
        """Return a table's rows in the order in which they were added, without any column of bytes."""
        described = self.execute(f"PRAGMA table_info({table})")
        kinds = {name: _DTYPES[kind] for _, name, kind, *_ in described if kind != "BLOB"} | {"change": int}
        columns = ", ".join(f'"{name}"' for name in kinds)
        found = self.execute(f"SELECT {columns} FROM {table} WHERE {where} ORDER BY rowid", values).fetchall()
        return pd.DataFrame(found, columns=list(kinds), dtype=object).astype(kinds)

    def begin_change(self, what: str) -> int:
        """Add a change, and return its number."""
        made = date.today().isoformat()
        number = self.execute("INSERT INTO changes VALUES (NULL, ?, ?, 0)", [made, what]).lastrowid
        assert number
        return number

    def add(self, table: str, change: int, rows: pd.DataFrame) -> None:
        rows = rows.assign(change=change)
        columns = ", ".join(f'"{name}"' for name in rows.columns)
        marks = ", ".join("?" * len(rows.columns))
        values = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
        self.connection.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", values)

    @property
    def revision(self) -> int:
        """A counter that rises with each change that would put a plan in progress out of date."""
        return self.execute("SELECT max(revision) FROM revisions").fetchone()[0] or 0

    def revise(self) -> None:
        self.execute("INSERT INTO revisions VALUES (NULL)")

    def _versions(self) -> pd.DataFrame:
        """Return every round that was issued, and whether it was later removed, alone or with its log."""
        versions = self.rows("rounds").assign(is_removed=False, lost_its_log=False)
        for removal in self.rows("removals").itertuples():
            earlier = (versions["today"] == removal.today) & (versions["change"] < removal.change)
            versions["lost_its_log"] |= earlier & ~versions["is_removed"] & bool(removal.with_logs)
            versions["is_removed"] |= earlier
        return versions

    def rounds(self) -> pd.DataFrame:
        """Return the rounds in force, sorted by day."""
        versions = self._versions()
        latest = versions[~versions["is_removed"]].drop_duplicates("today", keep="last")
        return latest.sort_values("today", ignore_index=True)[["change", "today", "currency", "note"]]

    def logs(self) -> dict[int, str]:
        """Return the changes whose logs count, each with the day of its round."""
        versions = self._versions()
        kept = versions[~versions["lost_its_log"]]
        return dict(zip(kept["change"], kept["today"], strict=True))

    def of_rounds(self, table: str, rounds: pd.DataFrame) -> pd.DataFrame:
        """Return a table's rows for these rounds, sorted by day, each with its round's day."""
        rows = self.rows(table, among(rounds["change"]))
        today = rows.pop("change").map(dict(zip(rounds["change"], rounds["today"], strict=True)))
        rows.insert(0, "today", today.astype(object))
        return rows.sort_values("today", kind="stable", ignore_index=True)


@contextmanager
def opened(path: Path, writing: bool = False, checks_all: bool = True) -> Iterator[Tables]:
    """Open a history for one transaction.

    Reading never alters the file. One that is empty or of an earlier format is upgraded in memory.
    """
    with database.transaction(path, writing, checks_all) as connection:
        format = database.format_of(connection)
        if format == HISTORY_FORMAT:
            yield Tables(connection)
        elif writing:
            before = connection.serialize() if format else b""
            _upgrade(connection, format)
            yield Tables(connection)
            if format:
                migration.keep_copy(path, format, before)
        else:
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
                if format:
                    copy.deserialize(connection.serialize())
                _upgrade(copy, format)
                yield Tables(copy)


def _upgrade(connection: sqlite3.Connection, format: int) -> None:
    if format:
        migration.from_format_1(connection)
    else:
        schema.create(connection)
    connection.execute(f"PRAGMA application_id = {database.APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {HISTORY_FORMAT}")
