"""Cover and short patients, against a naive simulation of one shelf."""

import random
from dataclasses import replace

import numpy as np
import pytest

from cases import ANTIVENOM_DOSES, TODAY
from transship.forecast.cover import CHANCE, Use, days_of_cover, short_patients
from transship.forecast.prediction import Forecast

SHELVES = {  # patients a day, the shape of that rate, doses, and days left
    "single units": (0.05, np.inf, {1: 1.0}, [900] * 4),
    "doses": (0.03, np.inf, ANTIVENOM_DOSES, [900] * 18),
    "an uncertain rate": (0.04, 1.5, ANTIVENOM_DOSES, [2000] * 12),
    "lots that expire": (0.06, 4.0, {2: 0.5, 3: 0.5}, [10] * 4 + [25] * 3 + [50] * 2 + [800] * 5),
    "a very large shelf": (20, 30.0, {1: 0.5, 2: 0.5}, [12] * 600 + [900] * 700),
}


def forecast_of(patients, shape, doses):
    units = patients * sum(dose * share for dose, share in doses.items())
    return Forecast(TODAY, np.array([[units]]), np.array([shape]))


def lived(patients, shape, doses, shelf, rng, days):
    """Return the day of running out, the short patients in so many days, and the expiries by day 60."""
    rate = patients * (rng.gammavariate(shape, 1 / shape) if shape < np.inf else 1)
    shelf = list(shelf)
    out = None
    day = short = expired = 0
    while shelf or day < days:
        day += rng.expovariate(rate)
        while shelf and shelf[0] <= day:
            expiry = shelf.pop(0)
            expired += expiry <= 60
            out = out or (expiry if len(shelf) < min(doses) else None)
        [dose] = rng.choices(list(doses), doses.values())
        short += len(shelf) < dose and day < days
        del shelf[:dose]
        out = out or (day if len(shelf) < min(doses) else None)
    return out, short, expired


@pytest.fixture(params=SHELVES, scope="module")
def case(request):
    patients, shape, doses, shelf = SHELVES[request.param]
    rng = random.Random(0)
    lives = [lived(patients, shape, doses, shelf, rng, 30) for _ in range(200_000 // (len(shelf) + 30))]
    return forecast_of(patients, shape, doses), np.array(shelf, float), doses, np.transpose(lives)


def test_the_range_holds_the_day_of_running_out_as_often_as_it_claims(case):
    forecast, shelf, doses, (out, _, _) = case
    found = days_of_cover(forecast, 0, shelf, doses)
    noise = 3 * np.sqrt(0.25 / len(out) + 0.25 / 1024)
    assert np.mean((found.days_low <= out) & (out <= found.days_high)) == pytest.approx(
        CHANCE, abs=0.03 + noise
    )
    assert np.mean(out <= found.days - 0.5) - noise < 0.5 < np.mean(out <= found.days + 0.5) + noise


def test_the_short_patients_agree_with_the_simulation(case):
    forecast, shelf, doses, (_, short, _) = case
    noise = 3.5 * short.std() / np.sqrt(len(short))
    assert short_patients(forecast, 0, shelf, doses, 30) == pytest.approx(short.mean(), abs=noise)


@pytest.mark.parametrize("case", ["lots that expire"], indirect=True)
def test_the_expiries_agree_with_the_simulation(case):
    forecast, shelf, doses, (_, _, expired) = case
    found = Use(forecast, 0, doses, len(shelf)).outlook(shelf[shelf <= 60], 30)
    assert found.expiries == pytest.approx(expired.mean(), abs=3.5 * expired.std() / np.sqrt(len(expired)))


def test_a_shelf_below_one_dose_has_run_out_and_fails_everyone():
    forecast = forecast_of(0.1, np.inf, {4: 1.0})
    shelf = np.array([500.0] * 3)
    assert days_of_cover(forecast, 0, shelf, {4: 1.0}) == (0, 0, 0)
    assert short_patients(forecast, 0, shelf, {4: 1.0}, 30) == pytest.approx(3)


def test_with_no_use_a_shelf_lasts_until_its_last_whole_dose_expires():
    shelf = np.array([40.0, 70, 70, 300])
    assert days_of_cover(forecast_of(0, np.inf, {2: 1.0}), 0, shelf, {2: 1.0}) == (70, 70, 70)


def test_stock_outlasts_a_season_without_use():
    summer = np.array([0, 0, 0, 0, 0, 4, 4, 4, 0, 0, 0, 0.0])
    forecast = replace(forecast_of(0.5, np.inf, {1: 1.0}), season=summer)
    found = days_of_cover(forecast, 0, np.array([900.0] * 20), {1: 1.0})
    june = 148  # days from TODAY
    assert june < found.days_low < june + 10 < found.days_high < june + 20


def test_advice_has_cover_for_every_shelf_and_for_all_together(a_round):
    stock = "hospital,lot,expiry,quantity\nCity,C,2028-12-01,2\nTown,T,2027-02-03,2\nVillage,V,2027-02-03,1"
    advice = a_round(stock, "--json").json
    city, town, _ = advice["cover"]
    # Two units at 12 a year: the second patient's day is Erlang, with these quantiles.
    assert [city[key] for key in ("days_low", "days", "days_high")] == pytest.approx([16, 51, 118], rel=0.12)
    patients = 12 * 30 / 365
    assert city["short_patients"] == pytest.approx(patients - 2 + (2 + patients) * np.exp(-patients))
    assert (town["on_hand"], town["days_low"], town["days_high"]) == (2, 30, 30)
    [system] = advice["system_cover"]
    assert system["on_hand"] == 5
    assert system["days"] > city["days"] + 20
