"""Monthly totals that are stamped at local midnight, but written in UTC."""

from datetime import datetime

import pandas as pd
import pytest

from cases import SAMPLES
from transship import load_demand_log, load_network

NETWORK = load_network(SAMPLES / "hospitals.csv", cost_fixed=25)
FIRSTS = ["2025-01-01", "2025-02-01", "2025-03-01", "2025-04-01"]
LASTS = ["2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"]
JANUARY_TO_APRIL = datetime(2025, 1, 1), 31 + 28 + 31 + 30, True
ZONES = [
    "Europe/Berlin",
    "Europe/London",
    "Atlantic/Azores",
    "America/St_Johns",
    "America/Los_Angeles",
    "Asia/Kathmandu",
    "Australia/Sydney",
]
NEAR_THE_DATE_LINE = ["Pacific/Honolulu", "Pacific/Pago_Pago", "Pacific/Auckland", "Pacific/Kiritimati"]


def in_utc(days, zone):
    return pd.DatetimeIndex(days, tz=zone).tz_convert("UTC")


def period_of(source, **options):
    log = load_demand_log(source, NETWORK, **options)
    return log.start, log.days, log.holds_totals


def log_of(stamps, hospital="City", header="date"):
    return pd.DataFrame({"hospital": hospital, header: stamps, "quantity": 3})


def test_the_sample_covers_january_to_april_and_says_why():
    path = SAMPLES / "logs/utc-months.csv"
    assert period_of(path) == JANUARY_TO_APRIL
    log = load_demand_log(path, NETWORK)
    assert list(log.records["day"]) == [0, 31, 59, 90, 0, 90]
    assert "is local midnight" in log.warnings[0]


@pytest.mark.parametrize(
    ("days", "zone"),
    [*((FIRSTS, zone) for zone in ZONES + NEAR_THE_DATE_LINE), *((LASTS, zone) for zone in ZONES)],
)
def test_any_zone_gives_the_same_months(days, zone):
    assert period_of(log_of(in_utc(days, zone))) == JANUARY_TO_APRIL


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("date", "%Y-%m-%dT%H:%M:%S.000Z"),
        ("date", "%Y-%m-%d %H:%M:%S+00"),
        ("date", "%d/%m/%Y %I:%M %p UTC"),
        ("date", "%Y%m%dT%H%M%SZ"),
        ("date (UTC)", "%Y-%m-%d %H:%M"),
    ],
)
def test_utc_may_be_written_in_any_way(header, form):
    stamps = in_utc(FIRSTS, "Europe/Berlin").strftime(form)
    assert period_of(log_of(stamps, header=header), column={"date": header}) == JANUARY_TO_APRIL


def test_each_hospital_may_have_its_own_zone():
    east = log_of(in_utc(FIRSTS, "America/New_York"))
    west = log_of(in_utc(FIRSTS, "America/Los_Angeles"), "Village")
    assert period_of(pd.concat([east, west])) == JANUARY_TO_APRIL


def test_quarters_are_found_too():
    stamps = in_utc(["2025-01-01", "2025-04-01", "2025-07-01", "2025-10-01"], "Europe/Berlin")
    assert period_of(log_of(stamps)) == (datetime(2025, 1, 1), 365, True)


@pytest.mark.parametrize(
    "stamps",
    [
        ["2025-01-31T23:00Z", "2025-02-14T23:00Z", "2025-03-31T22:00Z"],
        ["2025-01-31T23:07Z", "2025-02-28T23:12Z", "2025-03-31T22:41Z"],
        ["2025-01-31T14:00Z", "2025-02-28T19:30Z", "2025-03-31T22:00Z"],
        ["2025-01-31 23:00", "2025-02-28 23:00", "2025-03-31 23:00"],
        ["2025-01-31T23:00+01:00", "2025-02-28T23:00+01:00", "2025-03-31T23:00+02:00"],
        ["2025-01-31T23:00Z", "2025-03-31T22:00Z"],
    ],
)
def test_other_times_are_those_of_single_records(stamps):
    assert period_of(log_of(stamps)) == (datetime(2025, 1, 31), 1 + 28 + 31, False)
