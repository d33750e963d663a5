"""How often the range from a three-year log covers what the policy would truly save.

Each log is drawn from known rates. The truth is a long replay of fresh demand at those rates, under the
policy that was prepared from the log.
"""

import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from real_cases import DATA

import transship
from transship.forecast.prediction import Forecast
from transship.pharmacy.records import DemandLog

LOGS = int(sys.argv[1]) if len(sys.argv) > 1 else 60
TARIFF = {"cost_fixed": 20, "cost_rate": 0.25}
SINGLE = transship.Medicine(price=2000, shelf_life=730)
IN_DOSES = transship.Medicine(price=3200, shelf_life=1095, dose={4: 0.25, 6: 0.35, 10: 0.25, 12: 0.15})


def log_of(network, medicine, years, rng):
    days = 365.0 * years
    patients = rng.poisson(network.demand_per_day * days / medicine.mean_dose)
    doses = medicine.dose_shares
    records = {
        "hospital": np.repeat(np.arange(len(network)), patients),
        "day": rng.uniform(0, days, patients.sum()),
        "quantity": rng.choice(list(doses), patients.sum(), p=list(doses.values())),
    }
    return DemandLog(network.ids, datetime(2024, 1, 1), days, pd.DataFrame(records))


def trial(network, medicine, rng, policy, forecasts=False):
    """The true saving, the estimate, and the two ends of the range."""
    log = log_of(network, medicine, 3, rng)
    estimated = network.replace(demand_per_day=transship.estimate_demand(log)["demand_per_year"] / 365)
    if forecasts:
        estimated = Forecast.of(log, log.next_day).applied_to(network)
    options = {"forecast": forecasts, "replications": 2, "years": 50, "seed": int(rng.integers(2**32))}
    found = transship.run(estimated, medicine, policy, demand_log=log, **options)
    future = log_of(network, medicine, 20_000 / len(network), rng)
    true = transship.run(estimated, medicine, policy, replay=future, replications=2)
    figures = found.summary["policies"][policy]
    truth = true.summary["policies"][policy]["saving_per_year"]
    return truth, figures["saving_per_year"], *figures["saving_per_year_range"]


def cases():
    region = transship.load_network(Path(__file__).parents[2] / "networks/region.csv", **TARIFF)
    yield "region, 20 hospitals", region, SINGLE, "myopic"
    yield "region, with `--forecast`", region, SINGLE, "myopic", True
    yield "region, monthly rounds", region, SINGLE, "myopic@30"
    yield "region, `priced`", region, SINGLE, "priced"
    yield "region, `priced` monthly rounds", region, SINGLE, "priced@30"
    yield (
        "region, in doses",
        region.replace(demand_per_day=7.4 * region.demand_per_day, stock=12),
        IN_DOSES,
        "myopic",
    )
    yield "5 generated hospitals", transship.generate_network(5), SINGLE, "myopic"
    yield "200 generated hospitals", transship.generate_network(200), SINGLE, "myopic"
    if DATA.is_dir():
        where = ["STATE=MS", "STATUS=OPEN", "TYPE=GENERAL ACUTE CARE"]
        state = transship.load_network(
            DATA / "us-hospitals.csv", where=where, skip_incomplete=True, demand_per_size=0.006, **TARIFF
        )
        yield "Mississippi", state, SINGLE, "myopic"
        serum = transship.load_scenario(
            DATA / "serum-towns.csv", demand_log=DATA / "serum-demand.csv", **TARIFF, **SINGLE.model_dump()
        )
        yield "Serum", serum.cases[0].network, SINGLE, "myopic"


if __name__ == "__main__":
    print("| network | covered | range, ± % of the truth | bias of its middle | bias of `saving_per_year` |")
    print("|---|--:|--:|--:|--:|")
    for name, network, medicine, *how in cases():
        rng = np.random.default_rng(1)
        truth, estimate, low, high = np.transpose([trial(network, medicine, rng, *how) for _ in range(LOGS)])
        covered = np.sum((low <= truth) & (truth <= high))
        reach = np.mean(high - low) / 2 / truth.mean()
        biases = (
            f"{100 * np.mean(each - truth) / truth.mean():+.0f} ± "
            f"{200 * np.std(each - truth) / LOGS**0.5 / truth.mean():.0f}%"
            for each in ((low + high) / 2, estimate)
        )
        print(f"| {name} | {covered} of {LOGS} | {100 * reach:.0f} | {' | '.join(biases)} |", flush=True)
