"""Dispensing logs drawn from known rates. They share nothing with the package but its class of log."""

from datetime import datetime

import numpy as np
import pandas as pd

from transship.pharmacy.records import DemandLog

SIZES = np.array([30, 18, 12, 8, 6, 4, 3, 2, 1.5, 1, 0.7, 0.5])  # patients a year
IDS = [f"H{number}" for number in range(len(SIZES))]


def summer(days):
    """Twenty times as much in July as in January, with a mean of 1."""
    return np.exp(1.5 * np.cos(2 * np.pi * (np.asarray(days.day_of_year) - 200) / 365)) / 1.6467


def rates(days, season=False, dropped=None, taken_up=None, scale=1):
    """Patients a day, by [hospital, day]. The three largest may drop the medicine, or take it up."""
    table = np.outer(scale * SIZES / 365, summer(days) if season else np.ones(len(days)))
    if dropped:
        table[:3, days >= dropped] = 0
    if taken_up:
        table[:3, days < taken_up] /= 10
    return table


def log_of(seed, first="2024-01-01", last="2026-12-31", dose=1, **how):
    days = pd.date_range(first, last)
    patients = np.random.default_rng(seed).poisson(rates(days, **how))
    hospital, day = (np.repeat(each, patients[patients > 0]) for each in np.nonzero(patients))
    records = {"hospital": hospital, "day": day * 1.0, "quantity": dose * 1.0, "item": "", "span": 0.0}
    return DemandLog(IDS, datetime.fromisoformat(first), float(len(days)), pd.DataFrame(records))
