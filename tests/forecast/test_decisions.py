"""Advice, levels and studies follow the forecast."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import transship
from cases import MEDICINE, SAMPLES, network_of
from changing_pharmacy import Pharmacy, World
from forecast.trials import a_year_of_rounds, service_of_safe_levels
from made_up_logs import IDS, log_of
from transship.forecast.prediction import Forecast
from transship.forecast.shelves import h_of, risks_of

LOGS = SAMPLES / "logs"
SUMMER = "--demand-log", LOGS / "summer-only.csv", "--log-start", "2023-11-01", "--log-end", "2026-10-31"
MONEY = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25


def chance_at_city(cli, write, *options):
    stock = write(
        "stock.csv", "Hospital,Lot,Expiry,Quantity,Par\nCity,C1,2027-03-31,2,2\nVillage,V1,2028-10-31,2,2\n"
    )
    advice = cli(
        "advise", *SUMMER, *MONEY, "--stock-list", stock, "--today", "2026-11-01", "--json", *options
    )
    return next(row["chance"] for row in advice.json["at_risk"] if row["hospital"] == "City")


def test_a_lot_that_expires_before_the_season_is_at_risk_unless_demand_is_taken_to_be_steady(cli, write):
    assert chance_at_city(cli, write) > 0.8
    assert chance_at_city(cli, write, "--no-forecast") < 0.01


@pytest.mark.parametrize("key", ["forecast = false", "no-forecast = true"])
def test_a_flag_wins_over_the_scenario_s_choice(cli, write, key):
    scenario = write("s.toml", key)
    assert chance_at_city(cli, write, scenario) < 0.01
    assert chance_at_city(cli, write, scenario, "--forecast") > 0.8


def test_both_flags_are_refused(cli):
    assert "contradict" in cli("check", *SUMMER, *MONEY, "--forecast", "--no-forecast").err


@pytest.mark.parametrize("name", ["stockout-days", "empty-shelf"])
def test_check_leaves_out_the_months_with_no_stock(cli, name):
    options = "check", "--cost-fixed", 25, "--demand-log", LOGS / f"{name}.csv", "--json"
    assert cli(*options).json["demand"][1]["demand_per_year"] == pytest.approx(36, abs=1)
    steady = cli(*options, "--no-forecast")
    assert steady.json["demand"][1]["demand_per_year"] == pytest.approx(13.8, abs=0.1)
    assert "no stock" in steady.err


def test_fifteen_hospitals_that_join_late_bring_one_warning(cli, write):
    months = pd.period_range("2024-01", "2026-12", freq="M")
    rows = [f"H{n},{month},3" for n in range(20) for month in months[24 * (n >= 5) :]]
    log = write("log.csv", "\n".join(["Hospital,Month,Quantity", *rows]))
    found = cli("check", "--cost-fixed", 25, "--demand-log", log, "--json").json
    assert len(found["warnings"]) == 1
    assert [row["forecast_per_year"] for row in found["demand"]] == pytest.approx([36] * 20, rel=0.02)


def test_a_chance_is_averaged_over_what_the_rate_may_be():
    forecast = Forecast(date(2027, 1, 1), np.array([[0.01]]), shape=np.array([2.0]))
    [chance] = risks_of(forecast, 0, np.array([300.0]), np.array([2]), {1: 1.0}).chance
    assert chance == pytest.approx(stats.nbinom.cdf(1, 2, 2 / (2 + 3)), abs=0.01)


@pytest.mark.parametrize("hospital", ["H0", "H3", "H11"])
@pytest.mark.parametrize("days_on", [120, 300])
def test_h_in_a_season_is_near_the_expiries_that_old_units_truly_add(hospital, days_on):
    pharmacy = Pharmacy(World(season=True), seed=0)
    pharmacy.live(days_on)
    level = pharmacy.levels[hospital]
    old, new = (
        np.mean([*map(len, pharmacy._futures(hospital, [pharmacy.day + left] * level, runs=600))])
        for left in (150, 730)
    )
    year = pd.date_range("2027-01-04", periods=365)
    rates = (
        pd.Series([pharmacy.world.patients_on(hospital, day) for day in range(365)])
        .groupby(year.month)
        .mean()
    )
    today = year[days_on].date()
    forecast = Forecast(
        today, np.array([[rates.mean()]]), np.array([np.inf]), (rates / rates.mean()).to_numpy()
    )
    assert h_of(forecast, 0, np.full(level, 150.0), level, MEDICINE, 0) == pytest.approx(
        old - new, abs=0.1 * level
    )


def test_python_s_advice_takes_a_log():
    network = network_of([0.001] * 12).replace(id=IDS, name=IDS)
    lots = pd.DataFrame({"hospital": IDS, "lot": "A", "expiry": pd.Timestamp("2027-12-31"), "quantity": 2})
    log = log_of(0, dropped="2026-01-01")
    risks = transship.advise(network, MEDICINE, lots, date(2027, 1, 1), demand_log=log).at_risk
    chances = risks.set_index("hospital")["chance"]
    assert chances["H0"] > 0.8 > 0.1 > chances["H3"]


@pytest.mark.trial
def test_a_study_forecasts_only_when_asked_and_its_scenario_reruns(cli):
    options = "run", *SUMMER, *MONEY, "--years", 3, "--replications", 4, "--json"
    assert cli(*options).json["season"] is None
    found = cli(*options, "--forecast", "--out", "out").json
    assert np.argmax(found["season"]) in (5, 6, 7)
    assert cli("run", Path("out/scenario.toml"), "--json").json["policies"] == found["policies"]
    rows = cli("sweep", *options[1:], "--forecast", "--vary", "price=2000").json["rows"]
    assert rows[-1]["saving_per_year"] == found["policies"]["myopic"]["saving_per_year"]


@pytest.mark.slow
def test_safe_levels_hold_in_the_busy_season():
    world = World(season=True, busyness=4)
    assert np.mean([service_of_safe_levels(world, seed) for seed in range(3)]) >= 0.99
    assert service_of_safe_levels(world, 0, forecast=False) < 0.97


@pytest.mark.trial
def test_after_a_drop_the_rounds_save_most_of_what_they_would_if_told_the_day():
    world = World(dropped=-270)
    ours = np.sum([a_year_of_rounds(world, seed)[:2] for seed in range(2)], axis=0)
    told = sum(a_year_of_rounds(world, seed, False, world.dropped).saved for seed in range(2))
    assert ours[1] >= 0.8 * told
    assert ours[0] == pytest.approx(ours[1], rel=0.3)
