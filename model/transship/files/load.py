"""From files, graphs or DataFrames to a `Network`: one path, one validation."""

from typing import Any

import numpy as np

from transship import limits
from transship.errors import SHOWN_FAULTS, InputError
from transship.files.costs import Edges, cost_columns, mentioned, read_cost_columns, read_edges
from transship.files.fields import TARIFF
from transship.files.formats import Input, open_network
from transship.files.hospitals import Account, identities, selected, validate
from transship.files.index import UNKNOWN, Index
from transship.files.numbers import numbers
from transship.files.pricing import price_links
from transship.files.source import Source
from transship.files.table import Chosen, Table, chosen_columns
from transship.network import Network
from transship.options import Reading
from transship.wording import count, listing


def load_network(
    source: Input, *, costs: Input | None = None, hospitals: Input | None = None, **options: Any
) -> Network:
    """Load a network from a file, a networkx graph or a DataFrame of hospitals.

    ``costs`` adds the links, and ``hospitals`` the table for a graph that has no demand. ``options`` are
    the command line's reading options, such as ``cost_fixed=20`` or ``column={"size": "BEDS"}``.
    Raises `InputError` with all the faults found.
    """
    reading = Reading(**options)
    chosen = chosen_columns(reading.column)
    account = Account()
    table, linked = _gather(source, costs, hospitals, reading, chosen)
    ids, names = identities(table, chosen)
    keep = selected(table, reading, account)
    table, edges, linkable = _read_links(
        table, linked, Index(list(ids), list(names)), chosen, reading, account
    )
    if hospitals is not None:  # the graph is the network, and the table may be a whole registry
        keep &= linkable
    if edges is None:
        reading = _with_stored_tariff(table, reading)

    by_distance = bool(reading.cost_rate) and (edges is None or edges.values is None)
    try:
        frame = validate(table.only(keep), ids[keep], names[keep], chosen, reading, by_distance, account)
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
    links = price_links(frame, edges and _renumbered(edges, positions), reading, table.origin, account)
    network = Network(frame, links, account.notes, account.warnings)
    network.left_out = {id: name for id, name in zip(ids, names, strict=True) if id not in network}
    if edges is not None or reading.max_cost is not None:
        network.warnings += _isolated(network)
    return network


def _read_links(
    table: Table, linked: Source, index: Index, chosen: Chosen, reading: Reading, account: Account
) -> tuple[Table, Edges | None, np.ndarray]:
    """The table with any coordinates that a graph adds, its rows' links, and the rows in the graph."""
    everyone = np.ones(len(table), bool)
    nodes = linked.hospitals if linked.is_graph else None
    if linked.links is None:
        return (
            table,
            read_cost_columns(table, index, reading.decimal, account) if cost_columns(table) else None,
            everyone,
        )
    if nodes is table and not len(linked.links) and table.named("cost_fixed"):
        return table, None, everyone  # too many pairs to list, so the graph carries its tariff
    ends = index if nodes is None else Index(list(nodes.rows))
    edges = read_edges(linked.links, ends, chosen, reading.decimal, linked.directed, account)
    if nodes is None or nodes is table:
        return table, edges, everyone
    rows = _rows_of_nodes(nodes, index, table.origin, account)
    return (
        _with_coordinates(table, nodes, rows, chosen),
        _renumbered(edges, rows),
        np.isin(range(len(table)), rows),
    )


def _gather(
    source: Input, costs: Input | None, hospitals: Input | None, reading: Reading, chosen: Chosen
) -> tuple[Table, Source]:
    """The table of hospitals, and the source of the links."""
    listed = linked = open_network(source, reading, links=costs is None)
    if costs is not None:
        linked = open_network(costs, reading, hospitals=False)
    if hospitals is not None:
        listed = open_network(hospitals, reading, links=False)
    if listed.hospitals is not None:
        return listed.hospitals, linked
    assert linked.links is not None
    records = ({"id": name} for name in mentioned(linked.links, chosen))
    return Table.from_records(linked.links.origin, records, "hospital"), linked


def _renumbered(edges: Edges, places: np.ndarray) -> Edges:
    """The links between new places, less those that lost an end."""
    senders = places[edges.senders]
    receivers = places[edges.receivers]
    kept = (senders != UNKNOWN) & (receivers != UNKNOWN)
    return Edges(
        senders[kept], receivers[kept], None if edges.values is None else edges.values[kept], edges.directed
    )


def _rows_of_nodes(nodes: Table, index: Index, origin: str, account: Account) -> np.ndarray:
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


def _with_coordinates(table: Table, nodes: Table, rows: np.ndarray, chosen: Chosen) -> Table:
    for name in ("lat", "lon"):
        if (
            not table.has(name, chosen)
            and nodes.has(name, chosen)
            and (column := nodes.find(name, chosen)) is not None
        ):
            cells = np.full(len(table), None, object)
            cells[rows[rows != UNKNOWN]] = nodes.cells[rows != UNKNOWN, column]
            table = table.with_column(nodes.headers[column], cells)
    return table


def _with_stored_tariff(table: Table, reading: Reading) -> Reading:
    """`convert` keeps a tariff in columns of the table. Options win over them."""
    stored = {}
    for name in TARIFF:
        if getattr(reading, name) is None and (columns := table.named(name)):
            values = np.unique(numbers(table, columns[0], reading.decimal, siblings=table.matching("lat"))[0])
            if len(values) > 1:
                raise InputError(f"{table.origin}: column '{name}' must hold the same number in every row.")
            stored[name] = None if np.isnan(values[0]) else float(values[0])
    return Reading.among(reading.model_dump() | stored)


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
