"""Tables 3 and 4 of Agirbas (2008), simulated again."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from transship.options import Medicine
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.links import Listed
from transship.pharmacy.network import Network
from transship.study.run import run

PRICE = 2000
FIRST_TO_SECOND = 20
SECOND_TO_FIRST = 30
MILLIONS = 360_000 / DAYS_PER_YEAR / 1e6  # the printed costs fit 1,000 years of 360 days
PRECISION = 0.07


def reproduce(progress: Callable[[float], None], **options: Any) -> pd.DataFrame:
    """Return the printed rows, each with the simulated figures beside it. ``options`` go to `run`."""
    with (files("transship.study") / "thesis.csv").open() as file:
        printed = pd.read_csv(file)
    if not options.get("replications"):
        options["precision"] = options.get("precision") or PRECISION
    links = Listed(np.array([[np.inf, SECOND_TO_FIRST], [FIRST_TO_SECOND, np.inf]]))
    rows = []
    for place, row in enumerate(printed.to_dict("records")):
        demand = [row["demand_1"], row["demand_2"]]
        hospitals = pd.DataFrame({"id": ["1", "2"], "name": ["1", "2"], "demand_per_day": demand, "stock": 2})
        medicine = Medicine(price=PRICE, shelf_life=row["shelf_life_days"])
        paid, free = (
            run(Network(hospitals, each), medicine, **options).summary for each in (links, links.scaled(0))
        )
        myopic = paid["policies"]["myopic"]
        rows.append(
            {
                "cost_none_musd": paid["policies"]["none"]["cost_per_year"] * MILLIONS,
                "cost_myopic_musd": myopic["cost_per_year"] * MILLIONS,
                "cost_myopic_musd_margin": myopic["cost_per_year_margin"] * MILLIONS,
                "saving_pct": myopic["saving_percent"],
                "saving_pct_margin": myopic["saving_percent_margin"],
                "bound_pct": paid["bounds"]["pooled_saving_percent"],
                "saving_free_pct": free["policies"]["myopic"]["saving_percent"],
                "saving_free_pct_margin": free["policies"]["myopic"]["saving_percent_margin"],
            }
        )
        progress((place + 1) / len(printed))
    return printed.join(pd.DataFrame(rows))
