"""Read and write scenario files, which hold options in TOML."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from transship.errors import InputError, suggestion
from transship.files.formats import toml
from transship.options import GROUPS
from transship.version import FORMAT, __version__

HOLDABLE = ("network", "costs", "hospitals", "items", "levels", "products", "stated_uses")
PATHS = (*HOLDABLE, "demand_log", "stock_list", "history", "out")
_REPEATED = ("demand_log", "stock_list")
KEYS = {
    "network",
    "medicines",
    "shelves",
    "log_totals",
    "page",  # the page's own marks on its medicines, which change no advice
    *(name for group in GROUPS for name in group.model_fields),
}


def check_format(stored: Any, origin: Path) -> None:
    if type(stored) is not int or not 1 <= stored <= FORMAT:
        raise InputError(
            f"{origin} has format {stored!r}, and this release reads up to {FORMAT}. Upgrade transship."
        )


def option_named(written: str) -> str:
    name = written.lower().replace("-", "_")
    return {"source": "network", "json": "json_"}.get(name, name)


def read_scenario(path: Path) -> tuple[dict[str, Any], list[str]]:
    """Return a scenario's options, with paths resolved against its folder, and its faults."""
    document = toml.read(path)
    check_format(document.pop("format", FORMAT), path)
    document.pop("version", None)
    held = document.pop(toml.HELD, {})
    values = {}
    faults = []
    for written, value in document.items():
        name = option_named(written)
        if name not in KEYS:
            keys = KEYS if "_" in written else (each.replace("_", "-") for each in KEYS)
            remedy = suggestion(written, keys) or " See docs/options.md."
            faults.append(f"{path}: '{written}' is not a scenario key.{remedy}")
        elif name in values:
            faults.append(f"{path}: '{written}' is given twice, in two spellings. Keep one.")
        elif name not in PATHS:
            values[name] = value
        elif _is_path(value) and isinstance(held, dict) and value in held:
            values[name] = path / value
        elif _is_path(value):
            values[name] = _resolved(path, value)
        elif name in _REPEATED and isinstance(value, list) and all(map(_is_path, value)):
            values[name] = [_resolved(path, each) for each in value]
        else:
            faults.append(f"{path}: '{written}' must be a path, in quotes.")
    return values, faults


def _is_path(value: Any) -> bool:
    return isinstance(value, str) and "\0" not in value


def _resolved(scenario: Path, written: str) -> Path:
    return Path(os.path.normpath(scenario.parent / written.replace("\\", "/")))


def write_scenario(values: Mapping[str, Any], path: Path, home: Path) -> None:
    """Write a scenario, with paths relative to ``home``, the folder in which it will be read."""
    path.write_text(scenario_text(values, home), "utf-8")


def scenario_text(values: Mapping[str, Any], home: Path) -> str:
    document = {"format": FORMAT, "version": __version__}
    for name, value in values.items():
        if value not in (None, ()) and (
            value is not False or name == "forecast"
        ):  # which may default to true
            document[name.replace("_", "-")] = _as_written(value, home)
    return toml.as_text(document)


def _as_written(value: Any, home: Path) -> Any:
    if isinstance(value, tuple | list) and value and isinstance(value[0], Path):
        paths = [_relative_path(home, each) for each in value]
        return paths if len(paths) > 1 else paths[0]
    return _relative_path(home, value) if isinstance(value, Path) else value


def _relative_path(home: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), home.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return file.resolve().as_posix()
