"""Rebuild the three medicines of networks/system whose use or supply changes. All their figures are made up.

Palivizumab is used mostly in winter. The three largest hospitals stopped using alteplase in April 2026.
No rabies immune globulin has been delivered since October 2026, and none is due until June 2027.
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
SHORT = "Rabies immune globulin"
LAST_DELIVERY = pd.Timestamp("2026-10-15")
PRICES = {"Palivizumab": 3400, "Alteplase": 8800, SHORT: 3300}
UNTIL = {SHORT: "2027-06-01"}
DOSES = {"Palivizumab": 1, "Alteplase": 1, SHORT: 2}


def patients_a_day(item, hospital):
    usual = SHELVES[hospital][0] / 365
    if item == "Palivizumab":
        return usual * WINTER / WINTER.mean()
    if item == SHORT:
        return np.full(len(DAYS), usual)
    return usual * ((DAYS < "2026-04-01") | (hospital not in list(SHELVES)[:3]))


def par_of(item, hospital):
    return SHELVES[hospital][1] * DOSES[item]


def live(item, hospital, rng):
    """Return a shelf's days of use, and its units' expiries today."""
    shelf = []
    uses = []
    for day, patients in zip(DAYS, rng.poisson(patients_a_day(item, hospital)), strict=True):
        shelf = [expiry for expiry in shelf if expiry > day]
        is_supplied = item != SHORT or day <= LAST_DELIVERY
        served = patients if is_supplied else min(patients, len(shelf) // DOSES[item])
        shelf = shelf[served * DOSES[item] :]
        fresh = day + pd.Timedelta(days=LIFE) - pd.offsets.MonthEnd(1)
        shelf += [fresh] * (par_of(item, hospital) - len(shelf)) * is_supplied
        uses += [day] * served * (day >= pd.Timestamp(FIRST_RECORD))
    return uses, pd.Series(shelf)


def rewrite(name, column, rows, order):
    table = pd.read_csv(FOLDER / name, dtype=str)
    table = pd.concat([table[~table[column].isin(PRICES)], pd.DataFrame(rows, columns=table.columns)])
    table.iloc[np.argsort(order(table), kind="stable")].to_csv(FOLDER / name, index=False)


rng = np.random.default_rng(0)
log = []
stock = []
for item, price in PRICES.items():
    for hospital in SHELVES:
        par = par_of(item, hospital)
        uses, expiries = live(item, hospital, rng)
        log += [(hospital, f"{day:%m/%d/%Y}", item, DOSES[item]) for day in uses]
        lots = [
            (f"{item[:3].upper()}{expiry:%y%m}", f"{expiry:%m/%d/%Y}", units)
            for expiry, units in expiries.value_counts().sort_index().items()
        ]
        for nth, lot in enumerate(lots or [("", "", 0)]):
            on_order = 0 if nth else par - len(expiries)
            stock.append((hospital, item, *lot, par - 1, par, par + 1, on_order, price, "Refrigerated"))
rewrite("dispensing.csv", "Medication", log, lambda rows: pd.to_datetime(rows["Dispense Date"]).to_numpy())
rewrite("stock.csv", "Item Description", stock, lambda rows: rows["Facility"].to_numpy())
rewrite(
    "medicines.csv",
    "item",
    [(item, price, LIFE, DOSES[item], 3, UNTIL.get(item)) for item, price in PRICES.items()],
    lambda rows: range(len(rows)),
)
