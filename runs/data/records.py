"""Rebuild the illustrative dispensing log and stock list in networks/, by simulating the example region."""

from pathlib import Path

import numpy as np
import pandas as pd

import transship

FOLDER = Path(__file__).parents[2] / "networks"
START = pd.Timestamp("2024-01-01")
TODAY = pd.Timestamp("2027-01-04")
DEMAND_SCALE = {"Antivenom": 1, "Clotting factor": 1.6, "Antidote": 0.4}

region = transship.load_network(FOLDER / "region.csv", cost_fixed=20)
rng = np.random.default_rng(0)
uses = []
lots = []
for seed, (item, price, shelf_life, stock) in enumerate(pd.read_csv(FOLDER / "medicines.csv").to_numpy()):
    network = region.replace(demand_per_day=region.demand_per_day * DEMAND_SCALE[item], stock=stock)
    model = transship.TransshipModel(
        network, transship.Medicine(price=price, shelf_life=shelf_life), "none", seed=seed
    )
    while model.due.min() < (TODAY - START).days:
        model.step()
        event = model.last_event
        if event.kind == "use":
            uses.append(
                (START + pd.Timedelta(days=int(event.time)), network.nodes[event.hospital]["name"], item, 1)
            )
    model.run_until_day((TODAY - START).days)
    for hospital in model.hospitals:
        just_used = rng.random() < 10 * hospital.demand_per_day**0.85  # and not yet replaced
        for age in hospital.ages[just_used:]:
            expiry = TODAY + pd.Timedelta(days=int(shelf_life - age))
            lots.append((hospital.name, item, f"{item[0]}{rng.integers(10_000, 99_999)}", expiry, 1))
pd.DataFrame(sorted(uses), columns=["date", "hospital", "item", "quantity"]).to_csv(
    FOLDER / "dispensing.csv", index=False
)
pd.DataFrame(sorted(lots), columns=["hospital", "item", "lot", "expiry", "quantity"]).to_csv(
    FOLDER / "stock.csv", index=False
)
