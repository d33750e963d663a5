"""Join a graph's nodes to a table of hospitals."""

import numpy as np

from transship.errors import SHOWN_FAULTS
from transship.files.reading.account import Account
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Table
from transship.wording import listing


def rows_of_nodes(nodes: Table, index: Index, origin: str, account: Account) -> np.ndarray:
    """Each node's row in the hospital table, by whichever of its name, id or key matches most of them.

    A tool's serial numbers may be the table's ids by chance, so a join never goes against the names.
    """
    names = [nodes.text(column) for column in nodes.matching("name")]
    names = [texts for texts in names if not all(map(str.isdigit, texts))]
    ids = [*map(nodes.text, nodes.matching("id")), nodes.rows]
    numbered = all(map(str.isdigit, ids[0]))
    spellings = names + ids if numbered else ids + names  # the first wins a tie
    texts = max(spellings, key=lambda each: len({*map(index.place, each)} - {UNKNOWN}))
    rows = np.array([*map(index.place, texts)], int)

    for nth, node in enumerate(np.flatnonzero(rows == UNKNOWN)):
        complaint = index.complaint(texts[node], hint=nth < SHOWN_FAULTS)
        account.faults.append(f"{nodes.at(node)}, looked up in {origin}, {complaint}")
    if len(set(rows[rows != UNKNOWN])) < np.sum(rows != UNKNOWN):
        account.faults.append(
            f"Two nodes of {nodes.origin} match one hospital of {origin}. Give each its own id."
        )
    if names and all(map(str.isdigit, texts)):
        _check_names(nodes, names[0], rows, index, origin, account)
    return rows


def _check_names(
    nodes: Table, labels: np.ndarray, rows: np.ndarray, index: Index, origin: str, account: Account
) -> None:
    """The nodes were joined by number. Refuse that where a label is more like another hospital's name."""
    unlike: list[str] = []
    for node, (label, row) in enumerate(zip(labels, rows, strict=True)):
        if row == UNKNOWN or not label or row in index.candidates(label) or index.names[row].isdigit():
            continue
        nearest = index.nearest_name(label) if len(unlike) < SHOWN_FAULTS else None
        if nearest not in (None, index.names[row]):
            account.faults.append(
                f"{nodes.at(node)} is called '{label}', but that number is '{index.names[row]}' in {origin}. "
                "Give each node its hospital's name or id."
            )
        unlike.append(f"'{label}' is '{index.names[row]}'")
    if unlike:
        account.warnings.append(f"{nodes.origin} was joined to {origin} by number, so {listing(unlike, 3)}.")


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
