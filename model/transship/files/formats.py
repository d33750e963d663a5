"""Open any supported file as tables. The content decides the format, since extensions often mislead."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import networkx as nx
import pandas as pd

from transship.errors import LOG, InputError, suggestion
from transship.files import delimited, graphs, json_forms, workbook
from transship.files.costs import is_links
from transship.files.fields import DAYS_IN, key, loose
from transship.files.source import Source
from transship.files.table import Chosen, Table, chosen_columns
from transship.files.text import decode, read_bytes
from transship.options import Reading, pairs
from transship.wording import listing

Input: TypeAlias = str | PathLike[str] | pd.DataFrame | nx.Graph


def _contents(given: Input, reading: Reading) -> Source | dict[str, Table]:
    """A graph, or tables by sheet."""
    if isinstance(given, nx.Graph):
        return graphs.from_networkx(given, "the graph")
    if isinstance(given, pd.DataFrame):
        return {"": Table.from_frame("the DataFrame", given)}
    path = Path(given)
    expected: Collection[str] = {key(header) for _, header in pairs("column", reading.column) if header} | {
        key(header) for header, _ in pairs("where", reading.where)
    }
    data = read_bytes(path)
    origin = str(path)
    if data.startswith(workbook.SIGNATURES):
        return workbook.read(data, origin, expected)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data)
    text = decode(data, origin, reading.encoding or (declared[1].decode() if declared else None))
    start = text.lstrip()[:2000]
    suffix = path.suffix.lower()
    if suffix in (".graphml", ".gexf") or re.match(r"<(\?xml|!|graphml|gexf|html)", start):
        source = graphs.read_xml(text, origin)
    elif suffix in (".json", ".geojson", ".cyjs") or re.match(r'\{\s*"|\[\s*\{', start):
        source = json_forms.read(text, origin)
    elif suffix == ".gml" or re.match(r"graph\s*\[", start):
        source = graphs.read_gml(text, origin)
    else:
        return {"": delimited.read(text, origin, expected)}
    if source.hospitals is not None and source.links is None:
        return {"": source.hospitals}
    return source


def _sheet(sheets: dict[str, Table], name: str, given: Input) -> Table:
    for each, table in sheets.items():
        if loose(each) == loose(name):
            return table
    raise InputError(
        f"{given} has no sheet '{name}'.{suggestion(name, sheets)} Its sheets: {listing(list(sheets))}."
    )


def _only(sheets: dict[str, Table], fits: Callable[[Table], bool], what: str, remedy: str) -> Table | None:
    names = [name for name, table in sheets.items() if fits(table)]
    if len(names) > 1:
        file = sheets[names[0]].origin.rpartition(", sheet")[0]
        raise InputError(f"{file}: {what} could be on any of the sheets {listing(names)}. {remedy}")
    return sheets[names[0]] if names else None


def open_network(given: Input, reading: Reading, hospitals: bool = True, links: bool = True) -> Source:
    """The hospitals and the links in a file, as far as it has them and they are wanted from it."""
    sheets = _contents(given, reading)
    chosen = chosen_columns(reading.column)
    if isinstance(sheets, Source):
        return sheets
    if not any(table.headers for table in sheets.values()):
        name = "The DataFrame" if isinstance(given, pd.DataFrame) else given
        raise InputError(f"{name} is empty. It needs a header and at least one row.")
    if "" in sheets or (len(sheets) == 1 and not reading.sheet):
        [table] = sheets.values()
        if not hospitals or (links and is_links(table, chosen)):
            return Source(links=table)
        return Source(hospitals=table)
    source = Source()
    others = sheets
    if hospitals:
        source.hospitals = (
            _sheet(sheets, reading.sheet, given) if reading.sheet else _hospital_sheet(sheets, chosen)
        )
        others = {name: table for name, table in sheets.items() if table is not source.hospitals}
    if links and reading.costs_sheet:
        source.links = _sheet(sheets, reading.costs_sheet, given)
    elif links:
        source.links = _only(
            others, lambda table: is_links(table, chosen), "the links", "Choose with --costs-sheet."
        )
    if source.hospitals is None and source.links is None:
        raise InputError(
            f"{given}: choose from the sheets {listing(list(sheets))} with --sheet and --costs-sheet."
        )
    if links and source.links is None and others:
        LOG.warning(f"No links were found on {listing(list(others))}. If there are any, give --costs-sheet.")
    return source


def _hospital_sheet(sheets: dict[str, Table], chosen: Chosen) -> Table | None:
    named = {
        name: table
        for name, table in sheets.items()
        if (table.has("id", chosen) or table.has("name", chosen)) and not is_links(table, chosen)
    }
    with_demand = {
        name: table
        for name, table in named.items()
        if any(table.has(each, chosen) for each in (*DAYS_IN, "size"))
    }
    without_records = {
        name: table
        for name, table in named.items()
        if not table.has("date", {}) and not table.has("expiry", {})
    }
    return _only(with_demand or without_records, lambda _: True, "the hospitals", "Choose with --sheet.")


def open_records(given: Input, reading: Reading, field: str) -> Table:
    """The table that has this field: a dispensing log, a stock list or a table of items."""
    sheets = _contents(given, reading)
    chosen = chosen_columns(reading.column)
    if isinstance(sheets, Source) or not sheets:
        raise InputError(f"{given} holds no table with a {field} column. Give a CSV file or a workbook.")
    fitting = {name: table for name, table in sheets.items() if table.has(field, chosen)}
    if field == "expiry":  # a log may note each lot's expiry too
        fitting = {name: table for name, table in fitting.items() if not table.has("date", chosen)} or fitting
    if field == "price":  # and links have a cost
        fitting = {name: table for name, table in fitting.items() if not is_links(table, chosen)}
    table = _only(
        fitting, lambda _: True, f"the {field} column", "Keep one, or save it as a file of its own."
    )
    return replace(next(iter(sheets.values())) if table is None else table, private=field != "price")
