"""Validate a table of links: an edge list, a square matrix, or cost columns beside the hospitals."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from transship import limits
from transship.errors import SHOWN_FAULTS, InputError, Question
from transship.files.reading import Findings
from transship.files.tables.cells import as_number, text_of
from transship.files.tables.headers import COST_TO, FIELDS, is_known
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.numbers import is_infinite, is_numeric, numbers, range_faults
from transship.files.tables.table import Table
from transship.files.words import key
from transship.wording import count, listing

_WAITING = re.compile("lead|days|weeks|delay")  # how long a delivery takes says little of what it costs


class Edges(NamedTuple):
    """Links between hospitals, which are given by their positions in an `Index`."""

    senders: np.ndarray
    receivers: np.ndarray
    values: np.ndarray | None  # None if the file gives none; infinite where it says that there is no link
    directed: np.ndarray  # an undirected link serves both ways, unless the way back is listed too

    def renumbered(self, places: np.ndarray) -> "Edges":
        """Return the links with their ends mapped through ``places``, dropping any with an unknown end."""
        senders = places[self.senders]
        receivers = places[self.receivers]
        kept = (senders != UNKNOWN) & (receivers != UNKNOWN)
        values = None if self.values is None else self.values[kept]
        return Edges(senders[kept], receivers[kept], values, self.directed[kept])


def end_columns(table: Table) -> tuple[int, int] | None:
    if table.has("from") and table.has("to"):
        return table.need("from"), table.need("to")
    for column, header in enumerate(map(key, table.headers)):  # such as from_postcode and to_postcode
        rest = header.removeprefix("from")
        coordinate = FIELDS["lat"].fullmatch(rest) or FIELDS["lon"].fullmatch(rest)
        partners = table.named("to" + rest)
        if partners and rest != header and not coordinate:
            return column, partners[0]
    return None


def _is_matrix(table: Table) -> bool:
    across = {as_number(header) for header in table.headers[1:] if header}
    down = {*map(as_number, table.text(0))} if table.headers else set()
    return 2 * len(across & down) >= max(len(across), 1) - (len(across) > 1)


def is_links(table: Table) -> bool:
    return end_columns(table) is not None or _is_matrix(with_row_labels(table))


def with_row_labels(table: Table) -> Table:
    """Add row labels to a square of numbers with an empty diagonal, copying them from its header.

    Any other table is returned unchanged.
    """
    size = len(table)
    if size < 2 or size != len(table.headers) or not all(table.headers) or any(map(is_known, table.headers)):
        return table
    if end_columns(table) or not all(
        as_number(text_of(cell)) in ("", "-", "0") or is_infinite(cell) for cell in table.cells.diagonal()
    ):
        return table
    if not all(is_numeric(table, column) or not any(table.text(column)) for column in range(min(size, 50))):
        return table
    labels = np.array(table.headers, object).reshape(-1, 1)
    return replace(table, headers=["", *table.headers], cells=np.hstack([labels, table.cells]))


def hospitals_named(table: Table) -> list[str]:
    """Return the hospitals that a table of links names, in order of appearance."""
    ends = end_columns(table)
    names = (
        np.column_stack([table.text(end) for end in ends]).ravel()
        if ends
        else [*table.text(0), *table.headers[1:]]
    )
    return [name for name in dict.fromkeys(names) if name]


def _cost_column(table: Table, ends: tuple[int, int], findings: Findings) -> int | None:
    if "cost" in table.chosen or table.named("cost"):
        return table.find("cost")
    others = [
        c
        for c, header in enumerate(table.headers)
        if c not in ends and key(header) not in ("id", "index", "")
    ]
    numeric = [column for column in others if is_numeric(table, column)]
    likely = [
        column
        for column in table.matching("cost")
        if column in (numeric or others) and not _WAITING.search(key(table.headers[column]))
    ]
    if len(likely) == 1 or not numeric:
        unread = [f"'{table.headers[column]}'" for column in numeric if column not in likely]
        if unread:
            findings.warnings.append(
                Question(
                    f"The links of {table.origin} are priced by '{table.headers[likely[0]]}', and not by "
                    f"{listing(unread)}.",
                    "--column cost=HEADER chooses.",
                    table.choices("cost", numeric),
                )
            )
        return likely[0] if likely else None
    options = listing([f"'{table.headers[column]}'" for column in likely or numeric])
    raise InputError(
        Question(
            f"{table.origin}: the cost could be {options}.",
            f"Choose with --column cost=HEADER, or --column cost= for none.{table.columns_are()}",
            table.choices("cost", likely or numeric, or_none=True),
        )
    )


def read_edges(
    table: Table, index: Index, decimal: str | None, directed: np.ndarray | None, findings: Findings
) -> Edges:
    if not len(table):
        return Edges(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0, bool))
    ends = end_columns(table)
    if ends is None:
        if not _is_matrix(table) and all(index.place(header) == UNKNOWN for header in table.headers[1:]):
            raise InputError(
                Question(
                    f"{table.origin} is neither a list of links nor a matrix of known hospitals.",
                    f"Name the ends with --column from=HEADER --column to=HEADER.{table.columns_are()}",
                    table.choices("from") + table.choices("to"),
                )
            )
        return _matrix(table, index, decimal, findings)
    table.check_shape()
    (senders, faults), (receivers, more) = (index.column(table, end) for end in ends)
    findings.faults += faults + more
    column = _cost_column(table, ends, findings)
    values = None
    findings.notes.append(table.describe({"from": ends[0], "to": ends[1], "cost": column}))
    loops = int(np.sum((senders == receivers) & (senders != UNKNOWN)))
    if loops:
        findings.notes.append(f"Ignored {count(loops, 'link')} from a hospital to itself.")
    real = (senders != receivers) & (senders != UNKNOWN) & (receivers != UNKNOWN)
    if column is not None:
        values = np.where(senders != receivers, numbers(table, column, decimal)[0], 0)
        findings.faults += [
            f"{table.quoted(row, column)}, where a number is needed. Give the cost, or remove the link."
            for row in np.flatnonzero(np.isnan(values))[:1000]
        ]
        linked = values != np.inf  # infinite costs are kept, so that the reverse link does not replace them
        findings.faults += range_faults(
            table.only(linked), column, values[linked], 0, limits.MONEY, " Leave out a pair that cannot ship."
        )
        findings.faults += _conflicts(table.only(real), senders[real], receivers[real], values[real])
        values = values[real]
    # Gephi's edge tables say in each row whether it is directed.
    one_way = np.zeros(len(table), bool) if directed is None else directed.copy()
    for column in table.named("type"):
        kinds = np.array([*map(key, table.text(column))])
        if "directed" in kinds:
            one_way |= kinds != "undirected"
    return Edges(senders[real], receivers[real], values, one_way[real])


def _conflicts(table: Table, senders: np.ndarray, receivers: np.ndarray, values: np.ndarray) -> list[str]:
    order = np.lexsort((receivers, senders))
    with np.errstate(invalid="ignore"):
        clash = (
            (np.diff(senders[order]) == 0)
            & (np.diff(receivers[order]) == 0)
            & (np.abs(np.diff(values[order])) > 0)
        )
    return [
        f"{table.at(order[place + 1])} repeats the link of {table.row_word} {table.rows[order[place]]} "
        "with another cost. Keep one."
        for place in np.flatnonzero(clash)[:1000]
    ]


def _matrix(table: Table, index: Index, decimal: str | None, findings: Findings) -> Edges:
    if table.overflow and not table.headers[-1] and index.place(table.headers[0]) != UNKNOWN:
        table = replace(table, headers=["", *table.headers[:-1]], overflow=())  # R writes no corner cell
    table.check_shape()
    senders, faults = index.column(table, 0)
    findings.faults += faults
    findings.notes.append(
        f"Links in {table.origin}: a matrix, in which the row is the sender and a blank is no link."
    )
    edges = _grid(table, senders, dict(list(enumerate(table.headers))[1:]), index, decimal, findings)
    there = edges.senders * 2**20 + edges.receivers
    back = edges.receivers * 2**20 + edges.senders
    if len(there) > 1 and not np.isin(there, back).any():
        findings.warnings.append(
            f"{table.origin} gives each link one way only. Fill in both halves to ship both ways."
        )
    if len(table) != len(table.headers) - 1:
        findings.warnings.append(
            f"{table.origin} is not square, so some hospitals can only send or only receive."
        )
    free = int(np.sum(edges.values == 0))
    if free:
        findings.warnings.append(
            f"{table.origin} has {count(free, 'link')} of value 0. For no link, leave the cell blank."
        )
    return edges


def cost_columns(table: Table) -> dict[int, str]:
    return {
        c: header.removeprefix(COST_TO).strip()
        for c, header in enumerate(table.headers)
        if header.startswith(COST_TO)
    }


def read_cost_columns(table: Table, index: Index, decimal: str | None, findings: Findings) -> Edges:
    findings.notes.append(f"Links in {table.origin}: its {COST_TO} columns.")
    return _grid(table, np.arange(len(table)), cost_columns(table), index, decimal, findings)


def _grid(
    table: Table,
    senders: np.ndarray,
    across: dict[int, str],
    index: Index,
    decimal: str | None,
    findings: Findings,
) -> Edges:
    columns = list(across)
    receivers = np.array([*map(index.place, across.values())], int)
    for column, receiver in zip(columns, receivers, strict=True):
        if receiver == UNKNOWN:
            hint = len(findings.faults) < SHOWN_FAULTS
            findings.faults.append(
                f"{table.origin}: header {column + 1} {index.complaint(across[column], hint)}"
            )
    for places, line, labels in (
        (senders, table.row_word, table.rows),
        (receivers, "column", np.add(columns, 1)),
    ):
        order = np.argsort(places, kind="stable")
        for place in np.flatnonzero((np.diff(places[order]) == 0) & (places[order][1:] != UNKNOWN)):
            first, second = labels[order[place : place + 2]]
            findings.faults.append(
                f"{table.origin}, {line}s {first} and {second} are for one hospital. Keep one."
            )
    values, unreadable = numbers(table, columns, decimal)
    values[values == np.inf] = np.nan  # no link, like a blank
    apart = (senders[:, None] != receivers) & (senders[:, None] != UNKNOWN) & (receivers != UNKNOWN)
    findings.faults += [
        f"{table.quoted(row, columns[place])}, but a cost is from 0 to {limits.MONEY:,.0f}. "
        "For no link, leave it blank."
        for row, place in np.argwhere(apart & (unreadable | (values < 0) | (values > limits.MONEY)))[:1000]
    ]
    rows, places = np.nonzero(apart & ~np.isnan(values))
    return Edges(senders[rows], receivers[places], values[rows, places], np.ones(len(rows), bool))
