"""A draft as a scenario file, and back. No path in an uploaded scenario is ever followed."""

from datetime import date
from pathlib import Path
from typing import Any

from transship.errors import InputError
from transship.files.formats import toml
from transship.files.storing.scenario import PATHS, write_scenario
from transship.options import Advising, Choosing, Levelling, Medicine, Reading, Records, Running, Studying
from transship.scenario.settings import Settings
from transship.web.draft import DEFAULTS, REPEATED, Draft, Row, as_row, medicine_options
from transship.web.fields import FILES, MEDICINE, MORE, RECORDS, SETTINGS
from transship.web.uploads import safe_name
from transship.wording import listing

_KEPT = {
    *(name for group in (Reading, Records, Choosing, Advising, Levelling) for name in group.model_fields),
    *("years", "replications", "precision", "seed", "note"),
} - {*PATHS}


def save(draft: Draft, path: Path) -> None:
    """It holds the hospitals' files, but none that also serves as a log or a stock list."""
    options = draft.options()
    if draft.medicines:
        options.pop("items", None)
        options |= medicine_options(draft.medicines)
    records = {name for role in RECORDS for name in options.get(role, [])}
    names = {options[role] for role in FILES if role in options and role not in RECORDS} - records
    uploads = draft.uploads
    held = {
        name: toml.as_held((uploads.folder / name).read_bytes())
        for name in sorted(names)
        if uploads.has(name)
    }
    write_scenario(options | {toml.HELD: held or None}, path, home=path.parent)


def load(draft: Draft, path: Path) -> list[str]:
    """Replace all but the log and the stock list, or nothing if it is faulty. Returns what to tell of it."""
    settings = Settings(path, {}, recalls=False)
    faults = settings.faults(needs_medicine=False)
    if "scheduler" in settings.values:
        faults.append(f"{path}: this page runs nothing on another machine. Remove its 'scheduler'.")
    if faults:
        raise InputError(*faults)
    medicines, defaults = _medicines(settings)
    levels = _levels(settings)
    files = {role: settings.values[role] for role in FILES if role in settings.values and role not in RECORDS}
    held = {role: toml.read_held(file) for role, file in files.items() if file.parent == path}
    for role, data in held.items():
        draft.uploads.check_room(safe_name(files[role].name), len(data))

    options: dict[str, Any] = (
        {"no_tuning": False} if "policy" in settings.values else {}
    )  # a saved priced is a tuned one
    options |= _options(settings) | defaults
    notices = _drop_what_is_stale(options)
    if medicines and "medicines" not in settings.values:
        options.pop("item", None)
    draft.medicines = medicines
    draft.typed = bool(medicines)
    draft.levels = levels
    draft.settings = as_row(options, SETTINGS)
    draft.answers = [
        (name, each)
        for name, value in options.items()
        if name not in SETTINGS and value != DEFAULTS.get(name)
        for each in (value if name in REPEATED else [value])
    ]
    for role in FILES.keys() - RECORDS:
        if role in held:
            arrived = path.with_name("held")
            arrived.write_bytes(held[role])
            draft.uploads.add(role, safe_name(files[role].name), arrived)
        else:
            draft.uploads.set(role, [safe_name(files[role].name)] if role in files else [])
    unused = settings.values.keys() - {*_KEPT, *FILES, *Medicine.model_fields, "medicines", "shelves"}
    if settings.values.get("history") == draft.history:
        unused.discard("history")
    return notices + [f"This page does not use the saved {listing(sorted(unused))}."] * bool(unused)


def _options(settings: Settings) -> dict[str, Any]:
    """Those that are set, each in its one form."""
    groups = Reading, Records, Choosing, Advising, Levelling, Running, Studying
    values = {name: value for group in groups for name, value in settings.group(group).model_dump().items()}
    return {name: value for name, value in values.items() if name in _KEPT & settings.values.keys()}


def _medicines(settings: Settings) -> tuple[list[Row], dict[str, Any]]:
    """The form's rows, and the options of a medicine that they do not show."""
    defaults = settings.options(Medicine)
    if "items" in settings.values:
        return [], defaults
    common = {"handling": defaults.pop("handling")} if "handling" in defaults else {}
    own = {"item": settings.values.get("item")} if "item" in settings.values else {}
    rows = settings.values.get("medicines") or [own] * bool(defaults or own)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{settings.scenario}: 'medicines' must be a list of tables.")
    shown = []
    for row in rows:
        values = defaults | {name.replace("-", "_"): value for name, value in row.items()}
        unknown = values.keys() - {*MEDICINE, "currency"}
        if unknown:
            raise InputError(f"{settings.scenario}: a medicine has no option {listing(sorted(unknown))}.")
        if isinstance(values.get("dose"), dict):
            values["dose"] = ",".join(f"{units}={share}" for units, share in values["dose"].items())
        shown.append(values)
    currencies = {str(values["currency"]) for values in shown if "currency" in values}
    if len(currencies) > 1:
        raise InputError(
            f"{settings.scenario} has prices in {listing(sorted(currencies))}. Use one currency."
        )
    if currencies:
        common["currency"] = currencies.pop()
    return [as_row(values, MEDICINE) for values in shown], common


def _levels(settings: Settings) -> dict[tuple[str, str], str]:
    rows = settings.values.get("shelves", [])
    if not isinstance(rows, list) or not all(
        isinstance(row, dict) and row.keys() >= {"hospital", "level"} for row in rows
    ):
        raise InputError(
            f"{settings.scenario}: 'shelves' must be a list of tables, each with a hospital and a level."
        )
    return {(str(row["hospital"]), str(row.get("item", ""))): str(row["level"]) for row in rows}


def _drop_what_is_stale(options: dict[str, Any]) -> list[str]:
    """Last month's dates would misread this month's files."""
    notices = []
    for name in ("today", "log_end"):
        if name in options and options[name] < date.today():
            notices.append(
                f"“{MORE[name].label}” was saved as {options.pop(name)}. That is past, so it is blank."
            )
    saved = options.pop("policy", ("priced",))
    offered = [policy for policy in saved if policy in dict(MORE["policy"].choices)]
    options["policy"] = offered[-1] if offered else "priced"
    if list(saved) != [options["policy"]]:
        notices.append(
            f"The page follows one rule, so it uses {options['policy']} for the saved {listing(saved)}."
        )
    return notices
