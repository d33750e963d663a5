"""Validate a table of hospitals."""

from collections import Counter

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError, Question, suggestion
from transship.files.reading import Findings
from transship.files.reading.filters import column_named, filters
from transship.files.tables.cells import as_number
from transship.files.tables.headers import BARE_DEMAND, DAYS_IN
from transship.files.tables.numbers import numbers, range_faults
from transship.files.tables.table import Table
from transship.files.words import key
from transship.options import HELD, Reading, flag
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import GROUP
from transship.wording import count, listing

_DEFAULT_STOCK = {None: 2, HELD: 0}  # the level, by the value of --stock
_COORDINATES = {"lat": 90, "lon": 180}
_WITHOUT_IDS = " Name another column with --column id=HEADER, or go by names with --column id= alone."
_DEGREES = (
    " Give degrees, not a projected grid. If they are swapped, use --column lat=HEADER --column lon=HEADER."
)


def identities(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Return every row's id and name.

    If either is missing, the other is used. Repeated names are numbered to make ids.
    """
    table.check_shape()
    if not len(table):
        raise InputError(f"{table.origin} has no hospitals. Give one in each row, below the header.")
    id_column = table.find("id")
    name_column = table.find("name")
    naming = name_column if id_column is None else id_column
    if naming is not None and table.errors(naming):
        raise InputError(*table.errors(naming))
    if id_column is not None:
        ids = table.text(id_column)
        names = ids if name_column is None else table.text(name_column)
        return ids, np.where(names == "", ids, names)
    names = table.text(table.need("id") if name_column is None else name_column)
    nth = pd.Series(names).groupby(names).cumcount() + 1
    repeated = pd.Series(names).duplicated(keep=False) & (names != "")
    return np.where(repeated, names + " (" + nth.astype(str).to_numpy(object) + ")", names), names


def selected(table: Table, option: str, settings: tuple[str, ...], findings: Findings) -> np.ndarray:
    """Return a mask of the rows that pass --where, or an ``option`` like it."""
    keep = np.ones(len(table), bool)
    for each in filters(table, option, settings):
        for value in each.absent(table):
            problem = f"{flag(option)}: no row of {table.origin} has {table.headers[each.column]} '{value}'."
            texts = set(table.text(each.column))
            problem += suggestion(value, texts) or f" It has {listing(sorted(texts))}."
            if value in each.wanted:
                raise InputError(problem)
            findings.warnings.append(problem)
        keep &= each.passes(table)
    if not keep.any():
        raise InputError(f"No row of {table.origin} passes every {flag(option)}. Leave one out.")
    if settings:
        findings.notes.append(f"{flag(option)} kept {keep.sum():,} of {count(len(table), 'row')}.")
    return keep


def _demand_column(table: Table, reading: Reading) -> tuple[str, int | None, float]:
    """Return the field that gives demand, its column, and the factor that converts it to units a day."""
    if reading.demand_per_size is not None and reading.demand_per_year is not None:
        raise InputError("Give --demand-per-size or --demand-per-year, not both.")
    if reading.demand_per_size is not None:
        return "size", table.need("size"), reading.demand_per_size / DAYS_PER_YEAR
    if reading.demand_per_year is not None:
        return "demand", None, reading.demand_per_year / DAYS_PER_YEAR
    names = [name for name in DAYS_IN if name in table.chosen] or DAYS_IN
    found = table.columns(names)
    bare = [header for header in table.headers if BARE_DEMAND.fullmatch(key(header))]
    if len(found) == 1:
        [(name, column)] = found.items()
        return name, column, 1 / DAYS_IN[name]
    if found:
        options = " or ".join(f"--column '{name}={table.headers[column]}'" for name, column in found.items())
        problem = f"gives demand more than once. Choose with {options}."
    elif bare:
        problem = (
            f"gives '{bare[0]}' with no time unit. "
            f"Say which: --column 'demand_per_year={bare[0]}' or --column 'demand_per_day={bare[0]}'."
        )
    else:
        problem = (
            "gives no demand. Name its column (--column demand_per_year=HEADER), "
            "scale a size (--demand-per-size X), "
            "give one rate (--demand-per-year X), "
            "or add a table (--hospitals FILE) or records (--demand-log FILE)."
        )
    raise InputError(f"{table.origin} {problem}{table.columns_are()}")


def _report_incomplete(
    table: Table, ids: np.ndarray, names: np.ndarray, lacking: dict[int, str], skip: bool, findings: Findings
) -> None:
    rows = sorted(lacking)
    if len(rows) == len(table) and not any(ids):
        raise InputError(f"{table.origin} has no id in any row.{_WITHOUT_IDS}{table.columns_are()}")
    if len(rows) == len(table):
        raise InputError(
            f"No hospital is complete. {lacking[0]}. Correct that column, or name another with "
            f"--column FIELD=HEADER.{table.columns_are()}"
        )
    if skip:
        dropped = ", ".join(
            _label(ids[row], names[row]) or f"{table.row_word} {table.rows[row]}" for row in rows
        )
        findings.warnings.append(f"Skipped {count(len(rows), 'incomplete hospital')}: {dropped}.")
    else:
        for row in rows:
            remedy = "Correct it, or drop it with --skip-incomplete."
            remedy += table.columns_are() if row == rows[0] else ""
            findings.faults.append(Question(f"{lacking[row]}.", remedy, [("skip_incomplete", "true")]))


def _label(id: str, name: str) -> str:
    return f"{name} ({id})" if id and name != id else name


def _at_zero_zero(lat: np.ndarray, lon: np.ndarray) -> list[int]:
    """Return the rows at latitude and longitude 0, where geocoders put what they cannot find.

    The position is taken to be real if another hospital is near it.
    """
    degrees = np.hypot(lat, lon)
    nearest = degrees[degrees > 0].min(initial=np.inf)
    return np.flatnonzero(degrees == 0).tolist() if 5 < nearest < np.inf else []


def _repeats(table: Table, ids: np.ndarray) -> list[str]:
    return [
        f"{table.origin}, {table.row_word}s {listing([*map(str, table.rows[ids == id])])}: "
        f"the id '{id}' repeats. Give each hospital its own.{_WITHOUT_IDS}"
        for id, times in Counter(ids).items()
        if times > 1 and id
    ]


def _groups(table: Table, header: str, kept: np.ndarray, findings: Findings) -> np.ndarray:
    """Return each hospital's group for --within, using the first spelling of each group's name."""
    column = column_named(table, "within", header)
    texts = table.text(column)
    findings.faults += table.errors(column) + [
        f"{table.quoted(row, column)}, but --within needs a value for every hospital."
        for row in np.flatnonzero(kept & (texts == "")).tolist()
    ]
    groups = pd.Series(texts).groupby([*map(as_number, texts)]).transform("first")
    sizes = groups[kept].value_counts()
    listed = listing([f"{group} ({size:,})" for group, size in sizes.items()])
    findings.notes.append(
        f"Routine moves stay within each {table.headers[column]}: {listed}. Loans may cross."
    )
    if sizes.max() == 1:
        findings.warnings.append(
            f"No two hospitals have the same {table.headers[column]}, so nothing can move."
        )
    return groups.to_numpy()


def validate(
    table: Table,
    ids: np.ndarray,
    names: np.ndarray,
    reading: Reading,
    by_distance: bool,
    findings: Findings,
) -> pd.DataFrame:
    """Return the usable hospitals, indexed by their position in the table. Add any faults to ``findings``."""
    source, demand_column, factor = _demand_column(table, reading)
    found = {source: demand_column} | {name: table.find(name) for name in ("stock", "lat", "lon")}
    columns = {name: column for name, column in found.items() if column is not None}
    findings.notes.append(table.describe({name: table.find(name) for name in ("id", "name")} | found))

    if all(map(str.isdigit, names)) and "name" not in table.chosen:
        findings.notes.append(
            Question(
                "The hospitals go by numbers.",
                "If a column names them, give --column name=HEADER.",
                table.choices("name"),
            )
        )

    values = {name: np.full(len(table), np.nan) for name in found} | {source: np.ones(len(table))}
    lacking = {row: f"{table.at(row)} has no id" for row in np.flatnonzero(ids == "").tolist()}
    for name, column in columns.items():
        values[name], unusable = numbers(
            table, column, reading.decimal, name in _COORDINATES, columns.values()
        )
        if name == source or (by_distance and name in _COORDINATES):
            unusable = np.isnan(values[name]) | ((values[name] <= 0) & (name == "size"))
        wanted = "a number above zero" if name == "size" else "a number"
        for row in np.flatnonzero(unusable).tolist():
            lacking.setdefault(row, f"{table.quoted(row, column)}, where {wanted} is needed")
    for row in _at_zero_zero(values["lat"], values["lon"]):
        values["lat"][row] = values["lon"][row] = np.nan
        if by_distance:
            lacking[row] = f"{table.at(row)} is at 0, 0, which stands for an unknown place"
    if lacking:
        _report_incomplete(table, ids, names, lacking, reading.skip_incomplete, findings)

    kept = ~np.isin(np.arange(len(table)), list(lacking) if reading.skip_incomplete else [])
    ranges = {
        source: (0, limits.DEMAND_PER_DAY / max(factor, 1e-12), ""),
        "stock": (0, limits.STOCK, " It is the level that the hospital keeps."),
    } | {name: (-most, most, _DEGREES + table.columns_are()) for name, most in _COORDINATES.items()}
    for name, column in columns.items():
        low, high, remedy = ranges[name]
        checked = values[name][kept].clip(0 if name == "size" else -np.inf)  # a size below zero is incomplete
        findings.faults += range_faults(table.only(kept), column, checked, low, high, remedy, name == "stock")
    findings.faults += _repeats(table.only(kept), ids[kept])
    usual = reading.stock if isinstance(reading.stock, int) else _DEFAULT_STOCK[reading.stock]
    own = int(np.sum(np.abs(values["stock"][kept] - usual) > 0)) if reading.stock is not None else 0
    if own:
        findings.warnings.append(
            f"--stock does not apply to {count(own, 'hospital')} with a level in {table.origin}."
        )

    demand = values[source] / DAYS_IN[source] if source in DAYS_IN else values[source] * factor
    stock = np.nan_to_num(values["stock"], nan=usual).clip(0, limits.STOCK).astype(int)
    unstated = np.isnan(values["stock"]) & (reading.stock in _DEFAULT_STOCK)
    bare = names[kept & (values["stock"] == 0)].tolist()
    if bare:
        findings.warnings.append(
            f"The stock level is 0 at {listing(bare)}, which will borrow for every patient."
        )
    places = {name: values[name] for name in _COORDINATES}
    if reading.within:
        places[GROUP] = _groups(table, reading.within, kept, findings)
    hospitals = {"id": ids, "name": names, "demand_per_day": demand, "stock": stock, "unstated": unstated}
    return pd.DataFrame(hospitals | places)[kept]
