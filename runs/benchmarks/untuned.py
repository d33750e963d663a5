"""How often untuned `priced` trails `myopic`, in random settings that played no part in its design."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from random_cases import random_networks

from transship import Medicine
from transship.options import Choosing
from transship.simulation.tuning import prepare
from transship.simulation.tuning.race import savings
from transship.study.moments import margin_of

SEEDS = range(20_000, 20_600)
UNIT_LIVES = 8000  # that are simulated in each setting


def setting(seed):
    rng = np.random.default_rng([seed, 1])
    deep = rng.random() < 0.3
    _, network = next(random_networks(seed, [int(rng.integers(3, 14))], deep))
    life = int(rng.choice([120, 365, 730, 1095]))
    medicine = Medicine(
        price=2000,
        shelf_life=life,
        lead_time=int(rng.choice([0, 0, 3, 14])),
        min_days_left=int(life * rng.choice([0, 0, 0.08, 0.25])),
        handling=int(rng.choice([0, 40, 200])),
        dose=int(rng.integers(1, 4)) if deep else 1,
    )
    moves = str(rng.choice(["on need", "both", "swap", "send"]))
    schedule = {} if moves == "on need" else {"every": int(rng.choice([7, 30, 30, 90])), "moves": moves}
    network = network.replace(demand_per_day=network.demand_per_day * 730 / life)
    return moves, network, medicine, Choosing(no_tuning=True, **schedule)


def trial(seed):
    moves, network, medicine, choosing = setting(seed)
    days = UNIT_LIVES * medicine.shelf_life / network.stock.sum()
    untuned, myopic = (
        savings(prepare(policy, network, medicine, choosing), network.ids, days, None)
        for policy in ("priced", "myopic")
    )
    lead = untuned - myopic
    margin = margin_of(lead)
    return moves, lead.mean() > margin, abs(lead.mean()) <= margin, lead.mean() < -margin


with ThreadPoolExecutor(2) as pool:
    trials = pd.DataFrame(pool.map(trial, SEEDS), columns=["moves", "leads", "draws", "trails"])
print("| moves | untuned leads | draws | trails |\n|---|--:|--:|--:|")
for moves, leads, draws, trails in trials.groupby("moves").sum().itertuples():
    print(f"| {moves} | {leads} | {draws} | {trails} |")
