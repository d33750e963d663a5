"""Days with no stock, or with missing records, say nothing of demand."""

import pandas as pd
import pytest

from cases import SAMPLES
from transship import InputError, estimate_demand, forecast_demand, load_demand_log, load_network

NETWORK = load_network(pd.DataFrame({"name": ["City", "Village"], "demand_per_year": 1}), cost_fixed=25)
MONTHS = [f"2025-{month:02}" for month in range(1, 7)]
DAYS = pd.date_range("2024-01-01", "2026-12-31")


def a_year(source, **options):
    log = load_demand_log(source, NETWORK, **options)
    return forecast_demand(log).groupby("id").head(12).groupby("id")["units"].sum()


def totals(**columns):
    """City uses 3 a month. So does Village, except from February to May."""
    table = {
        "Facility": ["City"] * 6 + ["Village"] * 6,
        "Month": MONTHS * 2,
        "Dispensed": [3] * 7 + [0] * 4 + [3],
    }
    return pd.DataFrame(table | columns)


@pytest.mark.parametrize("name", ["stockout-days", "empty-shelf"])
def test_months_with_no_stock_are_left_out_of_a_forecast_alone(name):
    assert a_year(SAMPLES / f"logs/{name}.csv")["Village"] == pytest.approx(36, abs=1)
    log = load_demand_log(SAMPLES / f"logs/{name}.csv", NETWORK)
    assert estimate_demand(log)["demand_per_year"][1] == pytest.approx(13.8, abs=0.1)
    assert not log.warnings


@pytest.mark.parametrize(
    "column",
    [
        {"Stockout Days": [""] * 7 + [28, 31, 30, 31, ""]},
        {"No. of days OOS": [0] * 7 + [30, 31, 30, 31, 0]},
        {"Jours de rupture": [0] * 7 + [28, 31, 30, 31, 0]},
        {"days_in_stock": [31, 28, 31, 30, 31, 30, 31, 0, 0, 0, 0, 30]},
        {"Stocked out?": ["N"] * 7 + ["Y"] * 4 + ["N"]},
        {"Stock on hand": [5] * 6 + [0] * 5 + [3]},
    ],
)
def test_however_the_log_shows_them(column):
    assert a_year(totals(**column))["Village"] == pytest.approx(36, abs=1)


@pytest.mark.parametrize("days", [45, -1, "some"])
def test_days_that_cannot_be_are_refused(days):
    with pytest.raises(InputError, match=r"Days out of stock.*days in its period"):
        a_year(totals(**{"Days out of stock": [0] * 11 + [days]}))


def test_units_in_another_cabinet_mean_that_there_was_stock():
    both = pd.concat(
        [totals(Cabinet="A", Balance=[5] * 6 + [0] * 5 + [3]), totals(Cabinet="B", Balance=2, Dispensed=0)]
    )
    assert a_year(both)["Village"] < 15


def test_a_hospital_that_never_stocks_it_is_not_given_the_others_demand():
    assert a_year(totals(Dispensed=[3] * 6 + [0] * 6, Balance=[5] * 6 + [0] * 6))["Village"] < 3


def card(**columns):
    """Each hospital uses a unit on the 15th of every month. Village had none for half of 2025."""
    rows = []
    for day in pd.date_range("2024-01-01", "2025-12-31", freq="MS"):
        for name in ("City", "Village"):
            if name == "City" or not "2025-01" <= f"{day:%Y-%m}" <= "2025-06":
                rows += [(name, day + pd.Timedelta(days=14), 0, 1, 1), (name, day, 1, 0, 2)]
    table = pd.DataFrame(rows, columns=["Facility", "Date", "Received", "Issued", "Balance"])
    is_the_last = (table["Facility"] == "Village") & (table["Date"] == "2024-12-15")
    return table.assign(Balance=table["Balance"].mask(is_the_last, 0), **columns)


def test_a_stock_card_s_balance_shows_them():
    [row] = load_demand_log(card(), NETWORK).unobserved.itertuples()
    assert (row.hospital, row.days) == (1, (pd.Timestamp("2025-07-01") - pd.Timestamp("2024-12-16")).days)


def test_a_balance_shows_nothing_without_the_receipts_or_for_one_lot():
    assert load_demand_log(card().query("Issued > 0").assign(Balance=0), NETWORK).unobserved.empty
    assert load_demand_log(card(Lot=lambda rows: rows["Date"].dt.year), NETWORK).unobserved.empty


def two_medicines(silent, in_both=True):
    """Each hospital uses Serum every tenth day, and Saline every third. Village may fall silent."""
    rows = pd.DataFrame(
        [
            (name, day, item, 1)
            for name in ("City", "Village")
            for item, step in (("Serum", 10), ("Saline", 3), ("Heparin", 5))
            for day in DAYS[::step]
        ],
        columns=["Facility", "Date", "Medicine", "Quantity"],
    )
    is_silent = (rows["Facility"] == "Village") & rows["Date"].between(*silent)
    return rows[~(is_silent & (in_both | (rows["Medicine"] == "Serum")))]


@pytest.mark.parametrize(
    "silent", [("2024-01-01", "2026-06-01"), ("2026-03-01", "2026-10-31"), ("2026-05-01", "2026-12-31")]
)
def test_a_hospital_that_is_silent_in_every_medicine_has_missing_records(silent):
    assert a_year(two_medicines(silent), item="Serum")["Village"] == pytest.approx(36.5, rel=0.06)


def test_a_hospital_that_records_other_medicines_has_stopped():
    assert a_year(two_medicines(("2026-05-01", "2026-12-31"), in_both=False), item="Serum")["Village"] < 2


def test_in_a_log_of_one_medicine_a_late_start_is_a_joiner_and_an_early_end_is_a_stop():
    late, early = (
        two_medicines(silent).query("Medicine == 'Serum'")
        for silent in [("2024-01-01", "2026-06-01"), ("2026-05-01", "2026-12-31")]
    )
    assert a_year(late)["Village"] == pytest.approx(36.5, rel=0.06)
    assert a_year(early)["Village"] < 2


def test_a_hospital_that_reports_each_quarter_has_no_missing_records():
    rows = [
        (name, f"{month:%Y-%m}", f"Medicine {number}", units)
        for name, step, units in (("City", 1, 3), ("Village", 3, 9))
        for month in pd.date_range("2024-03", "2026-12", freq="MS")[::step]
        for number in range(30)
    ]
    table = pd.DataFrame(rows, columns=["Facility", "Month", "Medicine", "Quantity"])
    assert a_year(table, item="Medicine 0")["Village"] == pytest.approx(36, rel=0.1)


def test_an_empty_shelf_at_the_end_of_one_file_ends_with_the_next_file():
    earlier = card().query("Date < '2025-01-01'")
    later = card().query("Date >= '2025-01-01' and Issued > 0")[["Facility", "Date", "Issued"]]
    assert load_demand_log([earlier, later], NETWORK).unobserved.empty


def test_a_silence_in_the_one_other_medicine_shows_that_a_rare_one_s_records_are_missing():
    rows = two_medicines(("2026-08-01", "2026-12-31")).query("Medicine != 'Heparin'")
    rows = rows[(rows["Medicine"] == "Saline") | (rows["Date"].dt.day <= 10)]
    assert load_demand_log(rows, NETWORK, item="Serum").unobserved["hospital"].tolist() == [1]
    assert load_demand_log(rows, NETWORK, item="Saline").unobserved.empty
