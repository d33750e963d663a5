"""Join a graph's nodes to a table of hospitals."""

import numpy as np

from transship.errors import SHOWN_FAULTS
from transship.files.reading.account import Account
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Table


def rows_of_nodes(nodes: Table, index: Index, origin: str, account: Account) -> np.ndarray:
    """Each node's row in the hospital table, by whichever of its id, name or key matches most of them."""
    spellings = [*map(nodes.text, nodes.matching("id") + nodes.matching("name")), nodes.rows]
    matches = [(np.array([*map(index.place, texts)], int), texts) for texts in spellings]
    rows, texts = max(matches, key=lambda match: len(set(match[0]) - {UNKNOWN}))
    for nth, node in enumerate(np.flatnonzero(rows == UNKNOWN)):
        account.faults.append(
            f"{nodes.at(node)}, looked up in {origin}, {index.complaint(texts[node], nth < SHOWN_FAULTS)}"
        )
    if len(set(rows[rows != UNKNOWN])) < np.sum(rows != UNKNOWN):
        account.faults.append(
            f"Two nodes of {nodes.origin} match one hospital of {origin}. Give each its own id."
        )
    return rows


def with_coordinates(table: Table, nodes: Table, rows: np.ndarray) -> Table:
    """The table, with the nodes' coordinates if it has none of its own."""
    joined = rows != UNKNOWN
    for name in ("lat", "lon"):
        column = nodes.find(name) if nodes.has(name) and not table.has(name) else None
        if column is not None:
            cells = np.full(len(table), None, object)
            cells[rows[joined]] = nodes.cells[joined, column]
            table = table.with_column(nodes.headers[column], cells)
    return table
