"""Rebuild the two medicines of networks/system whose use changes. All their figures are made up.

Palivizumab is used mostly in winter. The three largest hospitals stopped using alteplase in April 2026.
"""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[2] / "networks/system"
TODAY = pd.Timestamp("2027-01-04")
DAYS = pd.date_range("2021-01-01", TODAY - pd.Timedelta(days=1))
FIRST_RECORD = "2024-01-06"
LIFE = 720
SHELVES = {  # each hospital's patients a year, and its par
    "University": (24, 6),
    "Regional": (16, 4),
    "Northgate": (10, 4),
    "Lakeview": (7, 3),
    "Eastside": (5, 2),
    "Heights": (1.5, 2),
    "County": (0.5, 2),
}
WINTER = np.exp(1.6 * np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - 10) / 365))
PRICES = {"Palivizumab": 3400, "Alteplase": 8800}


def patients_a_day(item, hospital):
    usual = SHELVES[hospital][0] / 365
    if item == "Palivizumab":
        return usual * WINTER / WINTER.mean()
    return usual * ((DAYS < "2026-04-01") | (hospital not in list(SHELVES)[:3]))


def live(item, hospital, rng):
    """Return a shelf's days of use, and its units' expiries today."""
    shelf = []
    uses = []
    for day, patients in zip(DAYS, rng.poisson(patients_a_day(item, hospital)), strict=True):
        shelf = [expiry for expiry in shelf if expiry > day][patients:]
        shelf += [day + pd.Timedelta(days=LIFE) - pd.offsets.MonthEnd(1)] * (
            SHELVES[hospital][1] - len(shelf)
        )
        uses += [day] * patients * (day >= pd.Timestamp(FIRST_RECORD))
    return uses, pd.Series(shelf)


def rewrite(name, column, rows, order):
    table = pd.read_csv(FOLDER / name, dtype=str)
    table = pd.concat([table[~table[column].isin(PRICES)], pd.DataFrame(rows, columns=table.columns)])
    table.iloc[np.argsort(order(table), kind="stable")].to_csv(FOLDER / name, index=False)


rng = np.random.default_rng(0)
log = []
stock = []
for item, price in PRICES.items():
    for hospital, (_, par) in SHELVES.items():
        uses, expiries = live(item, hospital, rng)
        log += [(hospital, f"{day:%m/%d/%Y}", item, 1) for day in uses]
        for expiry, units in expiries.value_counts().sort_index().items():
            lot = f"{item[:3].upper()}{expiry:%y%m}"
            stock.append(
                (
                    hospital,
                    item,
                    lot,
                    f"{expiry:%m/%d/%Y}",
                    units,
                    par - 1,
                    par,
                    par + 1,
                    0,
                    price,
                    "Refrigerated",
                )
            )
rewrite("dispensing.csv", "Medication", log, lambda rows: pd.to_datetime(rows["Dispense Date"]).to_numpy())
rewrite("stock.csv", "Item Description", stock, lambda rows: rows["Facility"].to_numpy())
rewrite(
    "medicines.csv",
    "item",
    [(item, price, LIFE, 1, 3) for item, price in PRICES.items()],
    lambda rows: range(len(rows)),
)
