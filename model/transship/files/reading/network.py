"""From files, graphs or DataFrames to a `Network`: one path, one validation."""

from typing import Any, NamedTuple

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.files.reading.account import Account
from transship.files.reading.hospitals import identities, selected, validate
from transship.files.reading.joining import rows_of_nodes, with_coordinates
from transship.files.reading.links import Edges, cost_columns, mentioned, read_cost_columns, read_edges
from transship.files.reading.pricing import price_links, with_stored_tariff
from transship.files.reading.reader import Input, Parts, Reader
from transship.files.tables.building import from_records
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Table
from transship.network import Network
from transship.options import Reading
from transship.wording import count, listing


def load_network(
    source: Input, *, costs: Input | None = None, hospitals: Input | None = None, **options: Any
) -> Network:
    """Load a network. Raises `InputError` with all the faults found.

    Args:
        source: A file, a networkx graph or a DataFrame of hospitals.
        costs: The links, if ``source`` has none: an edge list, a square matrix or a graph.
        hospitals: A table of hospitals, for a graph that has no demand.
        **options: The command line's reading options, such as ``column={"size": "BEDS"}``.
    """
    reading = Reading(**options)
    return read_network(Reader(reading), reading, source, costs, hospitals)


def read_network(
    reader: Reader, reading: Reading, source: Input, costs: Input | None, hospitals: Input | None
) -> Network:
    account = Account()
    table, linked = _gather(reader, source, costs, hospitals)
    for reason, rows in table.left_out.items():
        account.notes.append(f"Left out of {table.origin}: {count(rows, table.row_word)}, being {reason}.")
    ids, names = identities(table)
    keep = selected(table, "where", reading.where, account)
    table, edges, in_graph = _read_links(table, linked, Index(list(ids), list(names)), reading, account)
    if hospitals is not None:  # the graph is the network, and the table may be a whole registry
        keep &= in_graph
    if edges is None:
        reading = with_stored_tariff(table, reading)

    by_distance = bool(reading.cost_rate) and (edges is None or edges.values is None)
    try:
        frame = validate(table.only(keep), ids[keep], names[keep], reading, by_distance, account)
    except InputError as error:
        raise InputError(*error.faults, *account.faults) from None
    if len(frame) > limits.HOSPITALS:
        raise InputError(
            f"{table.origin} has {len(frame):,} hospitals; the limit is {limits.HOSPITALS:,}. Use --where."
        )
    if account.faults:
        raise InputError(*account.faults)

    positions = np.full(len(table), UNKNOWN)
    positions[np.flatnonzero(keep)[frame.index]] = np.arange(len(frame))
    links = price_links(frame, edges and edges.renumbered(positions), reading, table.origin, account)
    network = Network(frame, links, account.notes, account.warnings, urgent_cost=reading.urgent_cost or 0)
    network.unstated = frame["unstated"].to_numpy()
    network.left_out = {id: name for id, name in zip(ids, names, strict=True) if id not in network}
    if edges is not None or reading.max_cost is not None:
        network.warnings += _isolated(network)
    return network


def picked_ids(
    reader: Reader, reading: Reading, source: Input, option: str, settings: tuple[str, ...]
) -> tuple[set[str], list[str]]:
    """The hospitals that an option picks as --where does, and any warnings."""
    account = Account()
    table, _ = _gather(reader, source, reading.costs, reading.hospitals)
    ids, _ = identities(table)
    return set(ids[selected(table, option, settings, account)]), account.warnings


def _gather(
    reader: Reader, source: Input, costs: Input | None, hospitals: Input | None
) -> tuple[Table, Parts]:
    """The table of hospitals, and the input that gives the links."""
    listed = linked = reader.network(source, links=costs is None)
    if costs is not None:
        linked = reader.network(costs, hospitals=False)
    if hospitals is not None:
        listed = reader.network(hospitals, links=False)
    if listed.hospitals is not None:
        return listed.hospitals, linked
    assert linked.links is not None
    records = ({"id": name} for name in mentioned(linked.links))
    return from_records(linked.links.origin, records, "hospital"), linked


class _Linked(NamedTuple):
    table: Table  # with any coordinates that a graph adds
    edges: Edges | None  # between its rows
    in_graph: np.ndarray  # by row


def _read_links(table: Table, linked: Parts, index: Index, reading: Reading, account: Account) -> _Linked:
    everyone = np.ones(len(table), bool)
    nodes = linked.hospitals if linked.keyed else None
    if linked.links is None:
        edges = read_cost_columns(table, index, reading.decimal, account) if cost_columns(table) else None
        return _Linked(table, edges, everyone)
    if nodes is table and not len(linked.links) and table.named("cost_fixed"):
        return _Linked(table, None, everyone)  # too many pairs to list, so the graph carries its tariff
    ends = index if nodes is None else Index(list(nodes.rows))
    edges = read_edges(linked.links, ends, reading.decimal, linked.directed, account)
    if nodes is None or nodes is table:
        return _Linked(table, edges, everyone)
    rows = rows_of_nodes(nodes, index, table.origin, account)
    return _Linked(
        with_coordinates(table, nodes, rows), edges.renumbered(rows), np.isin(range(len(table)), rows)
    )


def _isolated(network: Network) -> list[str]:
    """A warning about hospitals with no link, if there are any."""
    linked = np.zeros(len(network), bool)
    for receiver in range(len(network)):
        senders = network.links.into(receiver) < np.inf
        linked |= senders
        linked[receiver] |= senders.any()
    if linked.all() or len(network) == 1:
        return []
    alone = [network.ids[position] for position in np.flatnonzero(~linked)]
    return [f"{count(len(alone), 'isolated hospital')}, with no link: {listing(alone, 20)}."]
