"""The settings that a history keeps, as a scenario with its own copy of each table that it names."""

import json
import re
import sqlite3
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from transship.errors import InputError
from transship.files.formats import toml
from transship.files.formats.database import settings_in
from transship.files.storing.scenario import HOLDABLE, read_scenario, scenario_text
from transship.options import GROUPS, Medicine, Remembering, as_list
from transship.pharmacy.refusals import STANDING

# These are not kept, since each is about one day, one export or one machine.
_FORGOTTEN = {
    *("today", "demand_log", "stock_list", "log_start", "log_end", "log_period", "log_totals", "near"),
    "yearly",
    *("history", "out", "json_", "jobs", "scheduler", "port", "no_browser"),
}
STANDING_KEYS = {option.replace("_", "-") for option in STANDING}
_TABLES_OF_MEDICINES = {"items", "medicines"}
_ADDITIVE = {
    name for group in GROUPS for name, field in group.model_fields.items() if field.default == ()
} - {*_FORGOTTEN, "vary"}


def remembered_under(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of the history that ``values`` names, except any about other medicines."""
    path = Remembering.among(values).history
    if not path or not settings_in(path):
        return {}
    remembered, faults = read_scenario(path)
    if faults:
        raise InputError(*faults)
    stale = set()
    if values.keys() & _TABLES_OF_MEDICINES:
        stale = {*_TABLES_OF_MEDICINES, "item"}
    elif not remembered.keys() & _TABLES_OF_MEDICINES and values.get("item") not in (
        None,
        remembered.get("item"),
    ):
        stale = {*Medicine.model_fields, "stock", "per_unit"}
    if stale or values.keys() & Medicine.model_fields:
        stale.add("page")  # otherwise the page would take the new values for its own guesses
    return {name: value for name, value in remembered.items() if name not in stale}


def added_to(remembered: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the repeatable options, with the new entries added to the remembered ones.

    A new entry of the form NAME=VALUE replaces the remembered ones of that name. Entries that hold units back
    are never replaced, so that one answer cannot release what another held.
    """

    def name_of(option: str, entry: Any) -> str:
        name = re.split("!?=", str(entry))[0].strip().casefold()
        holds_back = option == "stay_where" or (option == "column" and name.endswith("status"))
        return str(entry) if holds_back else name

    added = {}
    for option in _ADDITIVE & remembered.keys() & values.keys():
        if values[option] is not None:
            new = list(as_list(values[option]))
            names = {name_of(option, each) for each in new}
            old = as_list(remembered[option])
            added[option] = [each for each in old if name_of(option, each) not in names] + new
    return added


def as_kept(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings as a history stores them, with a copy of each table that they name.

    A file that is also a log or a stock list may hold patients' details, so only its name is kept.
    """
    records = {
        Path(each).resolve()
        for role in ("demand_log", "stock_list")
        for each in as_list(values.get(role, ()))
    }
    kept = {name: _plain(value) for name, value in values.items() if name not in _FORGOTTEN}
    if kept.keys() & _TABLES_OF_MEDICINES:
        kept.pop("item", None)  # --item picks from the table for one round only
    held: dict[str, Any] = {}
    for role in HOLDABLE:
        if role in kept and Path(kept[role]).resolve() in records:
            kept[role] = str(Path(kept[role]).resolve())
        elif role in kept:
            file = Path(kept[role])
            copy = toml.as_held(toml.read_any(file))
            kept[role] = file.name if held.get(file.name, copy) == copy else f"{role}-{file.name}"
            held[kept[role]] = copy
    document = tomllib.loads(scenario_text(kept | {toml.HELD: held or None}, Path()))
    return document | {key: sorted(set(as_list(document[key]))) for key in document.keys() & STANDING_KEYS}


def _entries(settings: Mapping[str, Any]) -> dict[tuple[str, str | None], Any]:
    """Split settings by name and member, so that each refusal, recall and file can be undone alone."""
    entries: dict[tuple[str, str | None], Any] = {}
    for name, value in settings.items():
        if name in STANDING_KEYS:
            entries |= {(name, member): [member] for member in as_list(value)}
        elif name == toml.HELD:
            entries |= {(name, file): {file: content} for file, content in value.items()}
        else:
            entries[name, None] = value
    return entries


def add_entries(
    connection: sqlite3.Connection, change: int, before: Mapping[str, Any], after: Mapping[str, Any]
) -> None:
    """Store the entries in which ``after`` differs from ``before``."""
    old = _entries(before)
    new = _entries(after)
    dropped = [(change, *key, None) for key in old if key not in new]
    added = [
        (change, *key, toml.as_text({key[0]: value})) for key, value in new.items() if old.get(key) != value
    ]
    connection.executemany("INSERT INTO settings VALUES (?, ?, ?, ?)", [*dropped, *added])


def are_the_same(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    return _entries(first) == _entries(second)


def refusals_in(settings: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the refusals and the recalls, by option."""
    return {option: list(as_list(settings.get(option.replace("_", "-"), []))) for option in STANDING}


def _plain(value: Any) -> Any:
    """Convert a value from a Python caller to types that TOML can hold."""

    def simpler(other: Any) -> Any:
        return other.item() if hasattr(other, "item") else str(other)

    def without_blanks(table: dict[str, Any]) -> dict[str, Any]:
        return {name: each for name, each in table.items() if each is not None}

    return json.loads(json.dumps(value, default=simpler), object_hook=without_blanks)
