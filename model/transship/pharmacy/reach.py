"""How far a dose may come from, for a medicine that need not be in every building."""

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.pharmacy.network import Network

NOBODY = -1
OPENING = "The reach is"  # the first words of `caution`, by which reports find it
_ROUNDING = 1e-9


def distances_of(network: Network) -> np.ndarray:
    """Return the distances as [borrower, lender]: 0 on the diagonal, and infinite with no link."""
    size = len(network)
    if size > limits.REACH_HOSPITALS:
        raise InputError(f"--reach takes up to {limits.REACH_HOSPITALS:,} hospitals. Use --where.")
    distances = network.links.distances
    if distances is None and size > 1:
        raise InputError(
            "--reach needs to know how far apart the hospitals are. Give each its latitude and longitude, "
            "or give --costs FILE with minutes or km."
        )
    inbound = np.where(network.inbound_costs < np.inf, distances.inbound if distances else 0, np.inf)
    np.fill_diagonal(inbound, 0)
    return inbound


def nearness_to(network: Network, borrower: int) -> np.ndarray:
    """Return each lender's distance, or its cost where no distance is known. It is infinite with no link."""
    links = network.links
    costs = links.into(borrower)
    return np.where(costs < np.inf, links.distances.inbound[borrower] if links.distances else costs, np.inf)


def farthest(reach: float) -> float:
    """Return the greatest distance within a reach. A margin keeps the limit inclusive despite rounding."""
    return reach * (1 + _ROUNDING)


def needs_cover(demand: np.ndarray) -> np.ndarray:
    """Return whether each place must have a holder within reach, as those with patients must.

    If no place has any demand, the rates do not say where patients come, and so every place counts.
    """
    return demand > 0 if demand.any() else np.ones(len(demand), bool)


def nearest_first(distances: np.ndarray) -> np.ndarray:
    """Return each borrower's shelves by distance, its own first. Ties go to the earlier hospital."""
    return np.argsort(distances - np.eye(len(distances)), axis=1, kind="stable")


def nearest_of(is_holder: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return the holder that serves each hospital, or NOBODY."""
    open = np.where(is_holder, distances - np.eye(len(distances)), np.inf)
    return np.where(open.min(axis=1) < np.inf, open.argmin(axis=1), NOBODY)


def served_demand(demand: np.ndarray, holder: np.ndarray) -> np.ndarray:
    """Return the demand that each shelf serves. A hospital with no holder keeps its own demand."""
    return np.bincount(np.where(holder == NOBODY, np.arange(len(holder)), holder), demand, len(holder))


def caution(network: Network, reach: float) -> str:
    """Return the caution that every output with a reach must carry."""
    distances = network.links.distances
    measure = "in the links' own values"
    if distances and distances.are_straight:
        measure = "km in a straight line, and roads are longer"
    return (
        f"{OPENING} {reach:g} {measure}. A reach is a clinical decision: some antidotes must be in the "
        "building. With none given, nothing changes."
    )
