"""Turn link values, or distances, into shipping costs."""

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.files.reading import Findings
from transship.files.reading.links import Edges
from transship.files.tables.headers import TARIFF
from transship.files.tables.numbers import numbers
from transship.files.tables.table import Table
from transship.options import Reading
from transship.pharmacy.links import Distances, Links, Listed, Tariff, great_circle_km, unit_vectors


def with_stored_tariff(table: Table, reading: Reading) -> Reading:
    """Fill in the tariff options that were not given from the columns in which `convert` stores them."""
    stored = {}
    for name in TARIFF:
        columns = table.named(name)
        if columns and getattr(reading, name) is None:
            values, _ = numbers(table, columns[0], reading.decimal, siblings=table.matching("lat"))
            if len(np.unique(values)) > 1:
                raise InputError(f"{table.origin}: column '{name}' must hold the same number in every row.")
            stored[name] = None if np.isnan(values[0]) else float(values[0])
    return Reading.among(reading.model_dump() | stored)


def price_links(
    hospitals: pd.DataFrame, edges: Edges | None, reading: Reading, origin: str, findings: Findings
) -> Links:
    """Return the links with their costs.

    ``edges`` refer to positions in ``hospitals``. If it is None, every pair is linked.
    """
    size = len(hospitals)
    lat = hospitals["lat"].to_numpy()
    lon = hospitals["lon"].to_numpy()
    valued = edges is not None and edges.values is not None
    fixed = reading.cost_fixed or 0.0
    rate = float(valued) if reading.cost_rate is None else reading.cost_rate
    limit = np.inf if reading.max_cost is None else reading.max_cost
    if not valued and size > 1:
        _check_tariff(reading, placed=not np.isnan(lat + lon).any(), origin=origin)
    measure = "the link's value" if valued else "the great-circle distance in km"
    tariff = f"{fixed:g} + {rate:g} × {measure}" if rate else f"{fixed:g}"
    findings.notes.append(f"A transfer costs {tariff}.")
    if edges is None:
        findings.notes.append("No links are given, so every pair is linked, both ways.")
        return Tariff(lat, lon, fixed, rate, limit)

    senders, receivers, values, directed = edges
    if values is None:
        points = unit_vectors(np.nan_to_num(lat), np.nan_to_num(lon))
        values = great_circle_km(points[:, senders], points[:, receivers])
    inbound = np.full((size, size), np.inf)
    inbound[senders[~directed], receivers[~directed]] = values[~directed]
    inbound[receivers, senders] = values
    if directed.any():
        which = "Links are" if directed.all() else f"{directed.sum():,} of the links are"
        findings.notes.append(f"{which} directed: each serves one way only.")
    if not directed.all():
        which = "Any other link" if directed.any() else "A link"
        findings.notes.append(f"{which} serves both ways, unless the way back is listed too.")
    if reading.multi_hop:
        _add_paths(inbound)
        findings.notes.append(
            "A pair with no link ships along the cheapest path, and pays the fixed cost once."
        )
    has_distances = size <= limits.REACH_HOSPITALS and (valued or not np.isnan(lat + lon).any())
    distances = Distances(inbound.copy(), are_straight=not valued) if has_distances else None
    for row in inbound:  # in place, since the matrix may take most of a gigabyte
        linked = np.flatnonzero(row < np.inf)
        costs = fixed + rate * row[linked]
        row[linked] = np.where(costs <= limit, costs, np.inf)
    return Listed(inbound, distances)


def _check_tariff(reading: Reading, placed: bool, origin: str) -> None:
    if not placed and (reading.cost_rate or reading.cost_fixed is None):
        raise InputError(
            f"{origin} gives neither costs nor coordinates. Add --costs FILE, name the coordinates "
            "(--column lat=HEADER --column lon=HEADER), "
            "or give one cost for any transfer with --cost-fixed alone."
        )
    if reading.cost_fixed is None and reading.cost_rate is None:
        raise InputError(
            f"{origin} gives coordinates but no costs, so shipping needs a tariff: "
            "--cost-fixed for each transfer and --cost-rate for each km. Or add --costs FILE."
        )


def _add_paths(inbound: np.ndarray) -> None:
    """Give each unlinked pair the value of the cheapest path between them, in place."""
    from scipy.sparse import csgraph, csr_array

    linked = np.nonzero(inbound < np.inf)
    graph = csr_array((inbound[linked], tuple(each.astype(np.int32) for each in linked)), shape=inbound.shape)
    for receiver, row in enumerate(inbound):
        unlinked = row == np.inf
        if unlinked.sum() > 1:
            row[unlinked] = csgraph.dijkstra(graph, indices=receiver)[unlinked]
            row[receiver] = np.inf
