"""How far a dose may come from, for a medicine that need not be in every building."""

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.network import Network

NOBODY = -1
OPENING = "The reach is"  # of the `caution`
_ROUNDING = 1e-9


def distances_of(network: Network) -> np.ndarray:
    """As [borrower, lender]: 0 from a hospital to itself, and infinite where nothing may be lent."""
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


def farthest(reach: float) -> float:
    """The limit is inclusive, whatever the rounding."""
    return reach * (1 + _ROUNDING)


def nearest_first(distances: np.ndarray) -> np.ndarray:
    """For each borrower, its own shelf and then the lenders. Ties go to the earlier hospital."""
    return np.argsort(distances - np.eye(len(distances)), axis=1, kind="stable")


def nearest_of(holds: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """The holder that serves each hospital, or NOBODY."""
    open = np.where(holds, distances - np.eye(len(distances)), np.inf)
    return np.where(open.min(axis=1) < np.inf, open.argmin(axis=1), NOBODY)


def served_demand(demand: np.ndarray, holder: np.ndarray) -> np.ndarray:
    """What each shelf meets. A hospital that nobody serves is left with its own."""
    return np.bincount(np.where(holder == NOBODY, np.arange(len(holder)), holder), demand, len(holder))


def caution(network: Network, reach: float) -> str:
    """What every output with a reach must say."""
    distances = network.links.distances
    measure = "in the links' own values"
    if distances and distances.are_straight:
        measure = "km in a straight line, and roads are longer"
    return (
        f"{OPENING} {reach:g} {measure}. A reach is a clinical decision: some antidotes must be in the "
        "building. With none given, nothing changes."
    )
