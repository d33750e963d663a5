"""Made-up networks, for trying things out."""

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.links import Tariff
from transship.pharmacy.network import Network

CENTRE = 39.0, -95.0


def generate_network(
    hospitals: int, seed: int = 0, cost_fixed: float = 20, cost_rate: float = 0.25
) -> Network:
    """Make up a network: many quiet hospitals and a few busy ones, about 30 km apart, all linked.

    Args:
        hospitals: The number of hospitals.
        seed: The random seed. The same seed gives the same network.
        cost_fixed: The fixed cost of a transfer.
        cost_rate: The cost of each km.
    """
    if not 1 <= hospitals <= limits.HOSPITALS:
        raise InputError(
            f"The number of hospitals must be from 1 to {limits.HOSPITALS:,}, not {hospitals:,}."
        )
    if seed < 0:
        raise InputError(f"--seed is {seed}, but must be 0 or more.")
    rng = np.random.default_rng(seed)
    north, east = rng.uniform(-0.5, 0.5, (2, hospitals)) * min(0.4 * np.sqrt(hospitals), 16)
    lat = (CENTRE[0] + north).round(4)
    lon = (CENTRE[1] + 1.3 * east).round(4)
    numbers = range(1, hospitals + 1)
    table = pd.DataFrame(
        {
            "id": [f"H{number:0{len(str(hospitals))}}" for number in numbers],
            "name": [f"Illustrative {number}" for number in numbers],
            "demand_per_day": np.maximum(rng.lognormal(-0.5, 1.1, hospitals).round(2), 0.01) / DAYS_PER_YEAR,
            "stock": 2,
            "lat": lat,
            "lon": lon,
        }
    )
    return Network(table, Tariff(lat, lon, float(cost_fixed), float(cost_rate)))
