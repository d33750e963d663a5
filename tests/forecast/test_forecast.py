"""`forecast_demand`, on logs whose true rates are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from made_up_logs import IDS, SIZES, log_of, rates
from transship import InputError, estimate_demand, forecast_demand

NEXT_YEAR = pd.date_range("2027-01-01", "2027-12-31")


def grid(log):
    return forecast_demand(log).pivot(index="id", columns="month", values="units").loc[IDS].to_numpy()


def has_a_season(log):
    return (
        np.ptp(grid(log).sum(axis=0) / pd.date_range("2027-01", periods=12, freq="MS").days_in_month) > 1e-9
    )


def test_it_gives_twelve_whole_months_from_the_log_s_end():
    assert [*forecast_demand(log_of(0))["month"][:12]] == [*pd.date_range("2027-01", periods=12, freq="MS")]
    months = forecast_demand(log_of(0, last="2026-12-10")).query("id == 'H0'")["month"]
    assert [*months] == [*pd.date_range("2026-12", periods=13, freq="MS")]


def test_steady_records_stay_steady():
    logs = [log_of(seed) for seed in range(30)]
    backwards = [
        replace(log, records=log.records.assign(day=log.days - 1 - log.records["day"])) for log in logs
    ]
    forecasts, of_backwards = (
        np.array([grid(log).sum(axis=1) for log in each]) for each in (logs, backwards)
    )
    averages = np.array([estimate_demand(log)["demand_per_year"] for log in logs])
    assert np.quantile(abs(forecasts / of_backwards - 1), 0.9) < 0.05  # recent records count for no more
    assert np.quantile(abs(forecasts / averages - 1)[:, :6], 0.9) < 0.05
    assert sum(map(has_a_season, logs)) <= 1


@pytest.mark.parametrize("how", [{"scale": 0.02, "season": True}, {"first": "2026-09-01"}])
def test_too_few_records_give_the_steady_estimate(how):
    log = log_of(1, **how)
    assert grid(log).sum(axis=1) == pytest.approx(estimate_demand(log)["demand_per_year"])
    assert not has_a_season(log)


def test_one_year_of_records_shows_no_season():
    assert not has_a_season(log_of(0, first="2026-01-01", season=True))


@pytest.mark.parametrize("dose", [1, 6])
def test_a_season_is_found_and_shared(dose):
    truth = pd.Series(rates(NEXT_YEAR, season=True).sum(axis=0)).groupby(NEXT_YEAR.month).sum()
    found = np.mean([grid(log_of(seed, season=True, dose=dose)) for seed in range(10)], axis=0)
    assert found.sum(axis=0) == pytest.approx(dose * truth, rel=0.15)
    assert found[-1, 6] > 10 * found[-1, 0]


@pytest.mark.parametrize("season", [False, True])
def test_a_medicine_that_was_dropped_is_forecast_where_it_is_still_used(season):
    logs = [log_of(seed, dropped="2026-04-01", season=season) for seed in range(10)]
    found = np.mean([grid(log).sum(axis=1) for log in logs], axis=0)
    assert (found[:3] < 0.12 * SIZES[:3]).all()
    assert found[3:].sum() == pytest.approx(SIZES[3:].sum(), rel=0.2)
    assert [*map(has_a_season, logs)] == [season] * 10


def test_a_medicine_that_was_taken_up_is_forecast_nearer_its_new_rate_than_its_average():
    found = np.mean([grid(log_of(seed, taken_up="2026-04-01")).sum(axis=1) for seed in range(10)], axis=0)
    average = SIZES[:3] * (9 + 27 / 10) / 36
    assert (abs(found[:3] - SIZES[:3]) < abs(found[:3] - average)).all()


def test_a_change_is_found_in_a_log_longer_than_the_search():
    assert grid(log_of(0, first="2016-01-01", dropped="2026-01-01"))[0].sum() < 2


def test_the_intervals_hold_the_true_rates():
    held = []
    for seed in range(40):
        year = forecast_demand(log_of(seed)).groupby("id")[["low", "high"]].sum().loc[IDS]
        held += [*((year["low"] <= SIZES) & (year["high"] >= SIZES))]
    assert 0.9 < np.mean(held) < 0.995


def test_monthly_totals_give_what_their_records_give():
    log = log_of(3, dropped="2026-04-01")
    months = (pd.Timestamp(log.start) + pd.to_timedelta(log.records["day"], "D")).dt.to_period("M")
    totals = log.records.assign(day=(months.dt.start_time - log.start).dt.days, span=months.dt.days_in_month)
    totals = totals.groupby(["hospital", "day", "span"], as_index=False)["quantity"].sum()
    assert grid(replace(log, records=totals)) == pytest.approx(grid(log))


def test_a_log_with_no_use_gives_a_small_forecast():
    assert 0 < grid(log_of(0, scale=0)).sum() < 1


def test_what_cannot_be_forecast_is_refused():
    log = log_of(0)
    mixed = replace(log, records=log.records.assign(item=log.records["hospital"].astype(str)))
    for arguments, message in [([mixed], "several"), ([log, 0], "months"), (["log.csv"], "load_demand_log")]:
        with pytest.raises(InputError, match=message):
            forecast_demand(*arguments)
