"""Select rows by HEADER=VALUE and HEADER!=VALUE, for --where, --log-where and --stock-where."""

from dataclasses import dataclass, field

import numpy as np

from transship.errors import InputError, suggestion
from transship.files.tables.cells import as_number
from transship.files.tables.table import Table
from transship.options import flag, pairs


@dataclass
class Filter:
    """The conditions on one column. A row needs a ``wanted`` value, if any is given, and no unwanted one."""

    column: int
    wanted: list[str] = field(default_factory=list)
    unwanted: list[str] = field(default_factory=list)

    def passes(self, table: Table) -> np.ndarray:
        codes, texts = table.coded(self.column)
        spellings = [*map(as_number, texts)]
        passing = ~np.isin(spellings, [*map(as_number, self.unwanted)])
        if self.wanted:
            passing &= np.isin(spellings, [*map(as_number, self.wanted)])
        return passing[codes]

    def absent(self, table: Table) -> list[str]:
        """Return the filter's values that no row has, which may be mistyped."""
        present = {*map(as_number, table.coded(self.column).texts)}
        return [value for value in self.wanted + self.unwanted if as_number(value) not in present]


def column_named(table: Table, option: str, header: str) -> int:
    columns = table.named(header)
    if not columns:
        hint = suggestion(header, table.headers) if table.shows_headers else ""
        raise InputError(
            f"{flag(option)}: {table.origin} has no column '{header}'.{hint}{table.columns_are()}"
        )
    return columns[0]


def filters(table: Table, option: str, settings: tuple[str, ...]) -> list[Filter]:
    found: dict[int, Filter] = {}
    for written, value in pairs(option, settings):
        header = written.removesuffix("!").rstrip()
        if header.endswith(("<", ">", "~")) and header not in table.headers:
            raise InputError(f"{flag(option)} '{written}={value}' must be HEADER=VALUE or HEADER!=VALUE.")
        column = column_named(table, option, header)
        each = found.setdefault(column, Filter(column))
        (each.unwanted if written.endswith("!") else each.wanted).append(value)
    return list(found.values())
