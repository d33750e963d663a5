"""Bring a history of format 1 up to format 2. Each of its rounds becomes one change."""

import os
import sqlite3
import tomllib
from itertools import count
from pathlib import Path

from transship.errors import LOG
from transship.history import schema
from transship.history.settings import add_entries

_BINARY = getattr(os, "O_BINARY", 0)  # Windows needs this flag
_OLD = "rounds", "hospitals", "uses", "periods", "lots", "shelves", "lines", "changes"
_COPIED = {  # each new table's columns, from the old one's
    "rounds": "today, currency, note, NULL",
    "hospitals": "id, name, id IN (SELECT hospital FROM old_lots WHERE today = :today)",
    "uses": "item, hospital, day, span, quantity, records",
    "periods": "item, hospital, first, last, NULL",  # format 1 stored only the days that a log changed
    "lots": "item, hospital, lot, expiry, quantity, held",
    "shelves": "item, hospital, level, NULL, surplus, expiry_loss",
    "lines": 'line, item, "from", "to", lot, expiry, units, kind, saving, said IS \'refused\'',
}


def from_format_1(connection: sqlite3.Connection) -> None:
    execute = connection.execute
    for name in _OLD:
        execute(f"ALTER TABLE {name} RENAME TO old_{name}")
    schema.create(connection)
    before: dict = {}
    rounds = execute("SELECT today, settings FROM old_rounds ORDER BY today").fetchall()
    for change, (today, settings) in enumerate(rounds, 1):
        keys = {"change": change, "today": today}
        execute("INSERT INTO changes VALUES (:change, :today, 'The round of ' || :today, 0)", keys)
        for name, columns in _COPIED.items():
            execute(
                f"INSERT INTO {name} SELECT :change, {columns} FROM old_{name} WHERE today = :today", keys
            )
        execute(
            "INSERT INTO words SELECT :change, line, said FROM old_lines "
            "WHERE today = :today AND said IN ('done', 'not done')",
            keys,
        )
        after = tomllib.loads(settings)
        add_entries(connection, change, before, after)
        before = after
    execute("INSERT INTO revisions SELECT revision FROM old_changes")
    for name in _OLD:
        execute(f"DROP TABLE old_{name}")


def keep_copy(path: Path, format: int, content: bytes) -> None:
    """Save the old content beside the history, readable by its owner alone. No other file is overwritten."""
    for nth in count(1):
        copy = path.with_name(f"{path.stem}.format-{format}{f'-{nth}' * (nth > 1)}{path.suffix}")
        if not copy.exists():
            break
        if copy.read_bytes() == content:
            return
    staged = copy.with_name(f".{copy.name}.part")
    try:
        with os.fdopen(os.open(staged, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | _BINARY, 0o600), "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        staged.replace(copy)
        LOG.info(f"The history is upgraded from format {format}. {copy} is a copy of it as it was.")
    finally:
        staged.unlink(missing_ok=True)
