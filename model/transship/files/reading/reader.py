"""Open each file once, and find which of its tables plays which role."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import networkx as nx
import numpy as np
import pandas as pd

from transship.errors import LOG, InputError, Question, suggestion
from transship.files.formats import detection
from transship.files.formats.detection import Document
from transship.files.formats.graphs import Graph, from_networkx
from transship.files.reading.links import is_links, with_row_labels
from transship.files.tables.cells import loose
from transship.files.tables.constructors import from_frame
from transship.files.tables.headers import DAYS_IN, SCOPES, chosen_columns
from transship.files.tables.table import Sheets, Table
from transship.files.words import key
from transship.options import Reading, pairs
from transship.wording import listing

Input: TypeAlias = str | PathLike[str] | pd.DataFrame | nx.Graph | Table


@dataclass
class NetworkTables:
    """The tables of hospitals and links that one input provides."""

    hospitals: Table | None = None
    links: Table | None = None
    directed: np.ndarray | None = None  # by link, if the file is a graph
    keyed: bool = False  # the hospitals are a graph's nodes, and the links name them by their ``rows``


class Reader:
    """Open inputs and keep them, since one workbook may hold the hospitals, the log and the stock list."""

    def __init__(self, options: Reading, filtered: Sequence[str] = ()) -> None:
        """``filtered`` holds further HEADER=VALUE settings, whose headers help to find a header row."""
        self.options = options
        self._filters = (*options.where, *filtered)
        self._chosen = chosen_columns(options.column)
        self._opened: dict[Path, Document] = {}

    def _open(self, given: Input) -> Document:
        if isinstance(given, nx.Graph):
            return self._with_chosen(from_networkx(given, "the graph"))
        if isinstance(given, pd.DataFrame):
            return self._with_chosen({"": from_frame("the DataFrame", given)})
        if isinstance(given, Table):
            return {"": given}
        path = Path(given)
        if path not in self._opened:
            document = detection.read(path, self.options.encoding, self._named_headers())
            self._opened[path] = self._with_chosen(document)
        return self._opened[path]

    def _named_headers(self) -> set[str]:
        chosen = [header for _, header in pairs("column", self.options.column)]
        filtered = [each.partition("=")[0] for each in self._filters]
        return {key(header) for header in chosen + filtered if header}

    def _with_chosen(self, document: Document) -> Document:
        if isinstance(document, Graph):
            nodes = replace(document.nodes, chosen=self._chosen)
            return replace(document, nodes=nodes, edges=replace(document.edges, chosen=self._chosen))
        return {name: replace(table, chosen=self._chosen) for name, table in document.items()}

    def network(self, given: Input, hospitals: bool = True, links: bool = True) -> NetworkTables:
        """Return the tables of hospitals and links in an input, if it has them and they are asked for."""
        document = self._open(given)
        if isinstance(document, Graph):
            return NetworkTables(document.nodes, document.edges, document.directed, document.keyed)
        if not any(table.headers for table in document.values()):
            name = "The DataFrame" if isinstance(given, pd.DataFrame) else given
            raise InputError(f"{name} is empty. It needs a header and at least one row.")
        shown = _visible(document)
        if "" not in document and (len(shown) != 1 or self.options.sheet or self._names_costs_in(document)):
            return self._workbook(document, given, hospitals, links)
        [table] = shown.values()
        if not hospitals or (links and is_links(table)):
            return NetworkTables(links=with_row_labels(table))
        return NetworkTables(hospitals=table)

    def _names_costs_in(self, sheets: Sheets) -> bool:
        return len(sheets) > 1 and bool(self.options.costs_sheet)

    def _workbook(self, sheets: Sheets, given: Input, hospitals: bool, links: bool) -> NetworkTables:
        parts = NetworkTables()
        if hospitals and self.options.sheet:
            parts.hospitals = _sheet(sheets, self.options.sheet, given)
        elif hospitals:
            parts.hospitals = _hospital_sheet(_visible(sheets))
        others = {name: table for name, table in _visible(sheets).items() if table is not parts.hospitals}
        if links and self.options.costs_sheet:
            parts.links = _sheet(sheets, self.options.costs_sheet, given)
        elif links:
            linking = {name: table for name, table in others.items() if is_links(table)}
            parts.links = only_sheet(linking, "the links", "Choose with --costs-sheet.", "costs_sheet")
        if parts.links is not None:
            parts.links = with_row_labels(parts.links)
        if parts.hospitals is None and parts.links is None:
            raise InputError(
                f"{given}: choose from the sheets {listing(list(sheets))} with --sheet and --costs-sheet."
            )
        if links and parts.links is None and others:
            LOG.warning(
                f"No links were found on {listing(list(others))}. If there are any, give --costs-sheet."
            )
        return parts

    def sheets(self, given: Input, role: str) -> Sheets:
        """Return the visible tables of an input, with the --column settings for this ``role``."""
        document = self._open(given)
        sheets = {} if isinstance(document, Graph) else _visible(document)
        if not sheets:
            raise InputError(f"{given} holds no table of records. Give a CSV file or a workbook.")
        scope = SCOPES[role]
        chosen = chosen_columns(self.options.column, scope)
        return {name: replace(table, chosen=chosen, scope=scope) for name, table in sheets.items()}


def _visible(sheets: Sheets) -> Sheets:
    """Return the visible sheets. A hidden one is often an old copy, so it is read only when named."""
    hidden = [table for table in sheets.values() if table.hidden]
    for table in hidden:
        LOG.info(f"{table.origin} is hidden, and is not read unless an option names it.")
    return {name: table for name, table in sheets.items() if not table.hidden}


def _sheet(sheets: Sheets, name: str, given: Input) -> Table:
    for each, table in sheets.items():
        if loose(each) == loose(name):
            return table
    raise InputError(
        f"{given} has no sheet '{name}'.{suggestion(name, sheets)} Its sheets: {listing(list(sheets))}."
    )


def only_sheet(sheets: Sheets, what: str, remedy: str, option: str = "") -> Table | None:
    tables = list(sheets.values())
    if len(tables) > 1:
        file = tables[0].origin.rpartition(", sheet")[0]
        problem = f"{file}: {what} could be on any of the sheets {listing(list(sheets))}."
        raise InputError(Question(problem, remedy, [(option, name) for name in sheets if option]))
    return tables[0] if tables else None


def _hospital_sheet(sheets: Sheets) -> Table | None:
    with_demand = {}
    without_records = {}
    for name, table in sheets.items():
        if (table.has("id") or table.has("name")) and not is_links(table):
            if any(map(table.has, (*DAYS_IN, "size"))):
                with_demand[name] = table
            if not table.matching("date") and not table.matching("expiry"):
                without_records[name] = table
    return only_sheet(with_demand or without_records, "the hospitals", "Choose with --sheet.", "sheet")
