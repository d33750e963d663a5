"""The settings that a history keeps, as a scenario with its own copy of each table that it names."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from transship.errors import InputError
from transship.files.formats import toml
from transship.files.formats.database import settings_in
from transship.files.storing.scenario import HOLDABLE, read_scenario, scenario_text
from transship.options import GROUPS, Medicine, Remembering, as_list
from transship.refusals import OPTIONS

# These are about one day, one export or one machine.
_FORGOTTEN = {
    *("today", "demand_log", "stock_list", "log_start", "log_end", "log_period", "log_totals"),
    *("history", "out", "json_", "jobs", "scheduler", "port", "no_browser"),
}
_TABLES_OF_MEDICINES = {"items", "medicines"}
_ADDITIVE = {
    name for group in GROUPS for name, field in group.model_fields.items() if field.default == ()
} - {*_FORGOTTEN, "vary"}


def remembered_under(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the history that ``values`` names, but for any that would now be about other medicines."""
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
    return {name: value for name, value in remembered.items() if name not in stale}


def added_to(remembered: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, list[str]]:
    """Refusals and answers add up. One of the form NAME=VALUE replaces those of its name."""

    def name_of(entry: Any) -> str:
        return re.split("!?=", str(entry))[0].strip().casefold()

    added = {}
    for option in _ADDITIVE & remembered.keys() & values.keys():
        if values[option] is not None:
            new = list(as_list(values[option]))
            names = {*map(name_of, new)}
            added[option] = [each for each in as_list(remembered[option]) if name_of(each) not in names] + new
    return added


def as_kept(values: Mapping[str, Any]) -> str:
    """A file that is also a log or a stock list may hold patients' details, so only its name is kept."""
    records = {
        Path(each).resolve()
        for role in ("demand_log", "stock_list")
        for each in as_list(values.get(role, ()))
    }
    kept = {name: _plain(value) for name, value in values.items() if name not in _FORGOTTEN}
    if kept.keys() & _TABLES_OF_MEDICINES:
        kept.pop("item", None)  # it chose among them for one round
    held: dict[str, Any] = {}
    for role in HOLDABLE:
        if role in kept and Path(kept[role]).resolve() in records:
            kept[role] = str(Path(kept[role]).resolve())
        elif role in kept:
            file = Path(kept[role])
            copy = toml.as_held(toml.read_any(file))
            kept[role] = file.name if held.get(file.name, copy) == copy else f"{role}-{file.name}"
            held[kept[role]] = copy
    return scenario_text(kept | {toml.HELD: held or None}, Path())


def refusals_in(kept: str) -> dict[str, list[str]]:
    """By option."""
    document = tomllib.loads(kept)
    return {option: list(as_list(document.get(option.replace("_", "-"), []))) for option in OPTIONS}


def _plain(value: Any) -> Any:
    """As TOML can hold it, whatever a Python caller gave."""

    def simpler(other: Any) -> Any:
        return other.item() if hasattr(other, "item") else str(other)

    def without_blanks(table: dict[str, Any]) -> dict[str, Any]:
        return {name: each for name, each in table.items() if each is not None}

    return json.loads(json.dumps(value, default=simpler), object_hook=without_blanks)
