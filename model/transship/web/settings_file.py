"""Saving the page's settings as a scenario file, and reading one. No path in an uploaded file is followed."""

from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from transship.errors import InputError
from transship.files.formats import toml
from transship.files.storing.scenario import PATHS, write_scenario
from transship.options import Advising, Choosing, Levelling, Medicine, Reading, Records, Running, Studying
from transship.scenario.settings import Settings
from transship.web.entries import DEFAULTS, REPEATED, Entries, Saved, UserInput
from transship.web.fields import FILES, MEDICINE, MORE, RECORDS, SETTINGS, Row, as_row
from transship.web.medicines import Medicines, as_entries
from transship.web.uploads import Uploads, safe_name
from transship.wording import listing

_SAVED_OPTIONS = {
    *(name for group in (Reading, Records, Choosing, Advising, Levelling) for name in group.model_fields),
    *("years", "replications", "precision", "seed", "note"),
} - {*PATHS}
_HANDLED_SEPARATELY = "medicines", "shelves", "page", "history"


def save(user_input: UserInput, medicines: Medicines, replaced: Collection[str], path: Path) -> None:
    """Write the settings, with a copy of each uploaded file that is not also a log or a stock list."""
    options = user_input.options()
    for role in options.keys() & RECORDS:
        options[role] = [name for name in options[role] if name not in replaced]
    if medicines.rows:
        options.pop("items", None)
        options = medicines.options() | options
    records = {name for role in RECORDS for name in options.get(role, [])}
    names = {options[role] for role in FILES if role in options and role not in RECORDS} - records
    uploads = user_input.uploads
    held = {
        name: toml.as_held((uploads.folder / name).read_bytes())
        for name in sorted(names)
        if uploads.has(name)
    }
    write_scenario(options | {toml.HELD: held or None}, path, home=path.parent)


def read(path: Path, uploads: Uploads | None = None) -> Saved:
    """Read saved settings, but not their log or stock list. Their files must fit among the ``uploads``."""
    settings = Settings(path, {}, recalls=False)
    faults = settings.faults(needs_medicine=False)
    if "scheduler" in settings.values:
        faults.append(f"{path}: this page runs nothing on another machine. Remove its 'scheduler'.")
    if faults:
        raise InputError(*faults)
    medicines, defaults = _medicines(settings)
    levels = _levels(settings)
    files = {
        role: (safe_name(file.name), toml.read_held(file) if file.parent == path else None)
        for role, file in settings.values.items()
        if role in FILES and role not in RECORDS
    }
    if uploads:
        for name, content in files.values():
            uploads.check_room(name, len(content or ""))

    is_tuned = {"no_tuning": False} if "policy" in settings.values else {}  # as priced is by default
    options = is_tuned | _options(settings) | defaults
    notices = _drop_what_is_stale(options)
    if medicines and "medicines" not in settings.values:
        options.pop("item", None)
    entries = as_entries(medicines, _marks(settings))
    entries |= {("level", *shelf): level for shelf, level in levels.items()}
    entries |= {("setting", name): text for name, text in as_row(options, SETTINGS).items()}
    entries |= _answers(options)
    unused = settings.values.keys() - {*_SAVED_OPTIONS, *FILES, *Medicine.model_fields, *_HANDLED_SEPARATELY}
    notices += [f"This page does not use the saved {listing(sorted(unused))}."] * bool(unused)
    return Saved(entries, files, notices)


def _answers(options: dict[str, Any]) -> Entries:
    return {
        ("answer", name, str(each)): each
        for name, value in options.items()
        if name not in SETTINGS and value != DEFAULTS.get(name)
        for each in (value if name in REPEATED else [value])
    }


class _Marks(BaseModel):
    follows: dict[str, list[str]] = {}
    removed: list[str] = []
    closed: bool = False


def _marks(settings: Settings) -> dict[str, Any] | None:
    try:
        return _Marks.model_validate(settings.values["page"]).model_dump()
    except KeyError:
        return None
    except ValidationError:
        raise InputError(f"{settings.scenario}: 'page' is not as this page saves it. Remove it.") from None


def _options(settings: Settings) -> dict[str, Any]:
    """Return the options that the file sets, validated and normalised."""
    groups = Reading, Records, Choosing, Advising, Levelling, Running, Studying
    values = {name: value for group in groups for name, value in settings.group(group).model_dump().items()}
    return {name: value for name, value in values.items() if name in _SAVED_OPTIONS & settings.values.keys()}


def _medicines(settings: Settings) -> tuple[list[Row], dict[str, Any]]:
    """Return the rows of the form of medicines, and the options that apply to all of them."""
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
    """Drop past dates, which would misread new files, and all policies but one. Return the notices."""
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
