"""Assemble and validate a `Network` from files, graphs or DataFrames."""

from typing import Any, NamedTuple

import numpy as np

from transship import limits
from transship.errors import SHOWN_FAULTS, InputError
from transship.files.reading import Findings
from transship.files.reading.hospitals import identities, selected, validate
from transship.files.reading.links import Edges, cost_columns, hospitals_named, read_cost_columns, read_edges
from transship.files.reading.reader import Input, NetworkTables, Reader
from transship.files.reading.shipping_costs import price_links, with_stored_tariff
from transship.files.tables.constructors import from_records
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Table
from transship.options import Reading
from transship.pharmacy.network import Network
from transship.pharmacy.stores import with_stores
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
    findings = Findings()
    table, linked = _gather(reader, source, costs, hospitals)
    for reason, rows in table.left_out.items():
        findings.notes.append(f"Left out of {table.origin}: {count(rows, table.row_word)}, being {reason}.")
    ids, names = identities(table)
    keep = selected(table, "where", reading.where, findings)
    table, edges, in_graph = _read_links(table, linked, Index(list(ids), list(names)), reading, findings)
    if hospitals is not None:  # the graph is the network, and the table may be a whole registry
        keep &= in_graph
    if edges is None:
        reading = with_stored_tariff(table, reading)

    by_distance = bool(reading.cost_rate) and (edges is None or edges.values is None)
    try:
        frame = validate(table.only(keep), ids[keep], names[keep], reading, by_distance, findings)
    except InputError as error:
        raise InputError(*error.faults, *findings.faults) from None
    if len(frame) > limits.HOSPITALS:
        raise InputError(
            f"{table.origin} has {len(frame):,} hospitals; the limit is {limits.HOSPITALS:,}. Use --where."
        )
    if findings.faults:
        raise InputError(*findings.faults)

    positions = np.full(len(table), UNKNOWN)
    positions[np.flatnonzero(keep)[frame.index]] = np.arange(len(frame))
    links = price_links(frame, edges and edges.renumbered(positions), reading, table.origin, findings)
    network = Network(frame, links, findings.notes, findings.warnings, urgent_cost=reading.urgent_cost or 0)
    network.unstated = frame["unstated"].to_numpy()
    network.left_out = {id: name for id, name in zip(ids, names, strict=True) if id not in network}
    if edges is not None or reading.max_cost is not None:
        network.warnings += _isolated(network)
    return with_stores(network, _stores(reading.store, network)) if reading.store else network


def _stores(names: tuple[str, ...], network: Network) -> list[int]:
    """Return the positions of the stores. One that --where leaves out is passed over."""
    index = Index([*network.ids, *network.left_out], [*network.hospitals["name"], *network.left_out.values()])
    if unknown := [name for name in names if index.place(name) == UNKNOWN]:
        raise InputError(*(f"--store: the hospital {index.complaint(name)}" for name in unknown))
    stores = sorted({index.place(name) for name in names} & set(range(len(network))))
    if len(stores) == len(network):
        raise InputError("--store names every hospital, so nobody has patients. Name only the stores.")
    return stores


def picked_ids(
    reader: Reader, reading: Reading, source: Input, option: str, settings: tuple[str, ...]
) -> tuple[set[str], list[str]]:
    """Return the ids of the hospitals that an option like --where picks, and any warnings."""
    findings = Findings()
    table, _ = _gather(reader, source, reading.costs, reading.hospitals)
    ids, _ = identities(table)
    return set(ids[selected(table, option, settings, findings)]), findings.warnings


def _gather(
    reader: Reader, source: Input, costs: Input | None, hospitals: Input | None
) -> tuple[Table, NetworkTables]:
    """Return the table of hospitals, and the input that gives the links."""
    listed = linked = reader.network(source, links=costs is None)
    if costs is not None:
        linked = reader.network(costs, hospitals=False)
    if hospitals is not None:
        listed = reader.network(hospitals, links=False)
    if listed.hospitals is not None:
        return listed.hospitals, linked
    assert linked.links is not None
    records = ({"id": name} for name in hospitals_named(linked.links))
    return from_records(linked.links.origin, records, "hospital"), linked


class _Linked(NamedTuple):
    table: Table  # with any coordinates that a graph adds
    edges: Edges | None  # between its rows
    in_graph: np.ndarray  # by row


def _read_links(
    table: Table, linked: NetworkTables, index: Index, reading: Reading, findings: Findings
) -> _Linked:
    everyone = np.ones(len(table), bool)
    nodes = linked.hospitals if linked.keyed else None
    if linked.links is None:
        edges = read_cost_columns(table, index, reading.decimal, findings) if cost_columns(table) else None
        return _Linked(table, edges, everyone)
    if nodes is table and not len(linked.links) and table.named("cost_fixed"):
        return _Linked(table, None, everyone)  # too many pairs to list, so the graph carries its tariff
    ends = index if nodes is None else Index(list(nodes.rows))
    edges = read_edges(linked.links, ends, reading.decimal, linked.directed, findings)
    if nodes is None or nodes is table:
        return _Linked(table, edges, everyone)
    rows = _rows_of_nodes(nodes, index, table.origin, findings)
    return _Linked(
        _with_coordinates(table, nodes, rows), edges.renumbered(rows), np.isin(range(len(table)), rows)
    )


def _isolated(network: Network) -> list[str]:
    """Return a warning about the hospitals that have no link, if there are any."""
    linked = np.zeros(len(network), bool)
    for receiver in range(len(network)):
        senders = network.links.into(receiver) < np.inf
        linked |= senders
        linked[receiver] |= senders.any()
    if linked.all() or len(network) == 1:
        return []
    alone = [network.ids[position] for position in np.flatnonzero(~linked)]
    return [f"{count(len(alone), 'isolated hospital')}, with no link: {listing(alone, 20)}."]


def _rows_of_nodes(nodes: Table, index: Index, origin: str, findings: Findings) -> np.ndarray:
    """Return each node's row in the hospital table, joining by name, id or key, whichever matches most.

    A tool's serial numbers may equal the table's ids by chance, so a join must not contradict the names.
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
        findings.faults.append(f"{nodes.at(node)}, looked up in {origin}, {complaint}")
    if len(set(rows[rows != UNKNOWN])) < np.sum(rows != UNKNOWN):
        findings.faults.append(
            f"Two nodes of {nodes.origin} match one hospital of {origin}. Give each its own id."
        )
    if names and all(map(str.isdigit, texts)):
        _check_names(nodes, names[0], rows, index, origin, findings)
    return rows


def _check_names(
    nodes: Table, labels: np.ndarray, rows: np.ndarray, index: Index, origin: str, findings: Findings
) -> None:
    """Check a join by number. Add a fault where a node's label is more like another hospital's name."""
    unlike: list[str] = []
    for node, (label, row) in enumerate(zip(labels, rows, strict=True)):
        if row == UNKNOWN or not label or row in index.candidates(label) or index.names[row].isdigit():
            continue
        nearest = index.nearest_name(label) if len(unlike) < SHOWN_FAULTS else None
        if nearest not in (None, index.names[row]):
            findings.faults.append(
                f"{nodes.at(node)} is called '{label}', but that number is '{index.names[row]}' in {origin}. "
                "Give each node its hospital's name or id."
            )
        unlike.append(f"'{label}' is '{index.names[row]}'")
    if unlike:
        findings.warnings.append(f"{nodes.origin} was joined to {origin} by number, so {listing(unlike, 3)}.")


def _with_coordinates(table: Table, nodes: Table, rows: np.ndarray) -> Table:
    """Return the table with the nodes' coordinates added, if it has none of its own."""
    joined = rows != UNKNOWN
    for name in ("lat", "lon"):
        column = nodes.find(name) if nodes.has(name) and not table.has(name) else None
        if column is not None:
            cells = np.full(len(table), None, object)
            cells[rows[joined]] = nodes.cells[joined, column]
            table = table.with_column(nodes.headers[column], cells)
    return table
