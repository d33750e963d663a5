"""Central stores, which have stock but no patients. A shipment goes by way of one where that is cheapest."""

import numpy as np

from transship.pharmacy.links import Listed, Tariff
from transship.pharmacy.network import Network
from transship.wording import listing

_ROUNDING = 1e-9  # two legs must be cheaper than a direct link by more than this share


def with_stores(network: Network, stores: list[int]) -> Network:
    """Return the network with the hospitals at these positions as stores."""
    if not stores:
        return network
    links = network.links
    ways: dict[tuple[str, str], str] = {}
    if not isinstance(links, Tariff) or links.max_cost < np.inf:  # else no detour is cheaper
        direct = links.matrix()
        costs = direct.copy()
        for store in stores:
            by_store = direct[:, store, None] + direct[store]  # [receiver, sender]
            np.fill_diagonal(by_store, np.inf)
            for receiver, sender in np.argwhere(by_store < costs * (1 - _ROUNDING)):
                costs[receiver, sender] = by_store[receiver, sender]
                ways[network.ids[sender], network.ids[receiver]] = network.ids[store]
        links = Listed(costs, links.distances) if ways else links
    is_store = np.isin(range(len(network)), stores)
    other = network.replace(links, demand_per_day=network.demand_per_day * ~is_store)
    other.is_store = is_store
    other.ways = ways
    other.notes.append(
        f"Taken to be a store, with no patients: {listing([network.names[each] for each in stores])}."
    )
    return other
