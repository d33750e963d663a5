"""The history's tables, in format 2. Hospitals are given by id, and dates are ISO text.

Every row belongs to a *change*. No row is ever altered: a later change supersedes it. So a change is undone
by marking it as undone, and everything else is worked out from the changes that are in force.
"""

import sqlite3

STATUSES = PLANNED, REFUSED, DONE, NOT_DONE, UNCLEAR = "planned", "refused", "done", "not done", "unclear"

_OF_A_CHANGE = {
    # One setting as a line of TOML, or NULL to drop it. Each refusal, recall and file is its own `member`.
    "settings": "name TEXT, member TEXT, toml TEXT",
    # A log's rows. `records` counts the records of this `quantity` on this day.
    "uses": "item TEXT, hospital TEXT, day TEXT, span REAL, quantity REAL, records INTEGER",
    # The days that a log covers. It replaces earlier logs' rows from `replaces_from` on.
    "periods": "item TEXT, hospital TEXT, first TEXT, last TEXT, replaces_from TEXT",
    # So many `days` of a `span` on which a log shows no stock, or lacks its records.
    "unobserved": "item TEXT, hospital TEXT, day TEXT, span REAL, days REAL, cause TEXT",
    "withdrawals": "log INTEGER",  # an earlier change, whose log is an older version of this one's
    # A round supersedes any earlier one of its day. Its pick lists are compressed HTML.
    "rounds": "today TEXT, currency TEXT, note TEXT, pick_lists BLOB",
    "removals": "today TEXT, with_logs INTEGER",
    "hospitals": "id TEXT, name TEXT, is_listed INTEGER",
    "lots": "item TEXT, hospital TEXT, lot TEXT, expiry TEXT, quantity INTEGER, held INTEGER",
    # `surplus` is what the plan leaves above the level, once all orders have come.
    "shelves": "item TEXT, hospital TEXT, level INTEGER, on_order INTEGER, surplus INTEGER, expiry_loss REAL",
    "lines": 'line INTEGER, item TEXT, "from" TEXT, "to" TEXT, lot TEXT, expiry TEXT, units INTEGER, '
    "kind TEXT, saving REAL, is_refused INTEGER",
    "words": "line INTEGER, said TEXT",  # the user's status: done, not done, or NULL to have it inferred
}


def create(connection: sqlite3.Connection) -> None:
    connection.execute(
        "CREATE TABLE changes (change INTEGER PRIMARY KEY, made TEXT, what TEXT, undone INTEGER)"
    )
    connection.execute("CREATE TABLE revisions (revision INTEGER PRIMARY KEY)")
    for name, columns in _OF_A_CHANGE.items():
        connection.execute(f"CREATE TABLE {name} (change INTEGER, {columns})")
        connection.execute(f"CREATE INDEX {name}_by_change ON {name} (change{', day' * (name == 'uses')})")
