"""Score the forecast on real and made-up records, beside the flat estimate and statsforecast's models.

From each month, every method sees up to three years of records and predicts each site's next three months.
A score is the Poisson deviance of those predictions, as a share of the flat estimate's.
The peers are left out unless statsforecast is installed.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from real_cases import DATA
from scipy import special

from transship import estimate_demand, forecast_demand
from transship.pharmacy.records import DemandLog

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from made_up_logs import log_of

try:
    from statsforecast import models

    PEERS = {
        "TSB": models.TSB(0.2, 0.2),
        "IMAPA": models.IMAPA(),
        "ADIDA": models.ADIDA(),
        "Croston": models.CrostonClassic(),
        "SBA": models.CrostonSBA(),
    }
except ImportError:
    PEERS = {}

AHEAD = 3
BEHIND = 36
SEEDS = range(100, 110)  # the forecast was designed on others


def serum():
    rows = pd.read_csv(DATA / "serum-demand.csv", parse_dates=["date"])
    return rows.assign(quantity=1.0, span=0)


def nhs(product, in_a_unit):
    rows = pd.read_csv(DATA / "nhs-monthly-use.csv", parse_dates=["year_month"])
    rows = rows[rows["vmp_product_name"].str.startswith(product)]
    dates = rows["year_month"]
    columns = {"hospital": rows["ods_code"], "date": dates, "span": dates.dt.days_in_month}
    return pd.DataFrame(columns).assign(quantity=rows["total_quantity"] / in_a_unit)


def made_up(seed, **how):
    log = log_of(seed, first="2022-01-01", **how)
    return log.records.assign(date=log.start + pd.to_timedelta(log.records["day"], "D"))


def predictions(rows, ids, first, end):
    rows = rows[(rows["date"] >= first) & (rows["date"] < end)]
    records = rows.assign(hospital=ids.get_indexer(rows["hospital"]), day=(rows["date"] - first).dt.days)
    log = DemandLog([*map(str, ids)], first.to_pydatetime(), float((end - first).days), records)
    days = (end + pd.DateOffset(months=AHEAD) - end).days
    flat = estimate_demand(log)["demand_per_year"].to_numpy() * days / 365
    ours = forecast_demand(log, AHEAD)["units"].to_numpy().reshape(-1, AHEAD).sum(axis=1)
    found = {"flat": flat, "transship": ours}
    by_month = records.pivot_table("quantity", "hospital", records["date"].dt.to_period("M"), "sum")
    by_month = by_month.reindex(index=range(len(ids)), columns=pd.period_range(first, end, freq="M")[:-1])
    for name, model in PEERS.items():
        own = [model.forecast(each, AHEAD)["mean"].sum() for each in by_month.fillna(0).clip(0).to_numpy()]
        found[name] = np.maximum(own, flat / 10)  # a peer may predict zero, whose deviance is infinite
    return pd.DataFrame(found)


def deviances(rows, from_month, step=1):
    ids = pd.Index(rows["hospital"].unique())
    months = pd.date_range(
        rows["date"].min().replace(day=1), rows["date"].max() + pd.DateOffset(months=1), freq="MS"
    )
    total = 0
    for now in range(from_month, len(months) - AHEAD, step):
        predicted = predictions(rows, ids, months[max(now - BEHIND, 0)], months[now])
        coming = rows[(rows["date"] >= months[now]) & (rows["date"] < months[now + AHEAD])]
        used = (
            coming.groupby("hospital")["quantity"]
            .sum()
            .reindex(ids, fill_value=0)
            .clip(0)
            .to_numpy()[:, None]
        )
        total += 2 * (special.xlogy(used, used / predicted) - used + predicted).sum()
    return total


def show(name, totals):
    scores = totals.drop("flat") / totals["flat"]
    peers = scores.drop("transship")
    best = f"{peers.min():.2f} ({peers.idxmin()})" if len(peers) else ""
    print(f"| {name} | {scores['transship']:.3f} | {best} |", flush=True)


print("| records | transship | best peer |\n|---|--:|--:|")
if DATA.is_dir():
    show("Serum", deviances(serum(), 18))
    for strength, ml in {400: 20, 200: 10, 80: 4}.items():
        show(f"Tocilizumab {strength} mg", deviances(nhs(f"Tocilizumab {strength}mg", ml), 12))
    show(
        "Sarilumab syringes",
        deviances(nhs("Sarilumab 200mg/1.14ml solution for injection pre-filled syr", 1), 12),
    )
    show(
        "Tocilizumab pens",
        deviances(nhs("Tocilizumab 162mg/0.9ml solution for injection pre-filled dis", 1), 12),
    )
for name, how in {"steady": {}, "a season": {"season": True}, "a drop": {"dropped": "2025-06-15"}}.items():
    show(f"made up: {name}", sum(deviances(made_up(seed, **how), 24, AHEAD) for seed in SEEDS))
