"""The choice of holders, against a search of every set that shares no code with it."""

import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cases import HOSTILE
from transship import Medicine, Scenario, load_network
from transship.options import Levelling
from transship.study.holders import programme
from transship.study.holders.proposal import Allowed, propose_holders
from transship.theory.doses import expiry_rates

pytestmark = pytest.mark.slow

LIFE = 730
URGENT = 150


def naive_expiries(per_year, level, doses, patients=20_000):
    """Units a year: exact for whole doses, and otherwise by following one shelf."""
    sizes, shares = list(doses), list(doses.values())
    rate = per_year / np.dot(sizes, shares)
    if len(doses) == 1 and level % sizes[0] == 0:
        count = stats.poisson(rate * LIFE / 365)
        return per_year * count.pmf(level // sizes[0] - 1) / count.sf(level // sizes[0] - 1)
    rng = np.random.default_rng(5)
    days = np.cumsum(rng.exponential(365 / rate, patients))
    shelf, expired = [LIFE] * level, 0
    for day, dose in zip(days.tolist(), rng.choice(sizes, patients, p=shares).tolist(), strict=True):
        while shelf[0] <= day:
            shelf.append(shelf.pop(0) + LIFE)
            expired += 1
        shelf = shelf[dose:] + [day + LIFE] * min(dose, level)
    return expired / (days[-1] / 365)


def naive_level(per_year, dose, lead_time):
    return dose * (1 + int(stats.poisson(per_year / dose * lead_time / 365).ppf(0.99))) if lead_time else dose


def naive_cost(holders, demand, minutes, medicine):
    """``minutes`` is [from, to]."""
    served = dict.fromkeys(holders, 0.0)
    cost = 0.0
    for hospital, units in enumerate(demand):
        holder = min(holders, key=lambda each: minutes[each, hospital])
        if minutes[holder, hospital] > medicine.reach:
            return math.inf
        served[holder] += units
        if holder != hospital:
            cost += (
                units / medicine.dose * (20 + minutes[holder, hospital] + URGENT) + units * medicine.handling
            )
    for units in served.values():
        level = naive_level(units, medicine.dose, medicine.lead_time)
        cost += medicine.price * naive_expiries(units, level, {medicine.dose: 1})
    return cost


def random_case(seed, size, dose):
    rng = np.random.default_rng(seed)
    minutes = np.where(rng.random((size, size)) < 0.8, rng.uniform(5, 100, (size, size)), np.inf)
    np.fill_diagonal(minutes, 0)
    demand = dose * rng.lognormal(-0.7, 1, size)
    ids = np.array([f"h{each}" for each in range(size)])
    senders, receivers = np.nonzero((minutes > 0) & (minutes < np.inf))
    links = {
        "from": ids[senders],
        "to": ids[receivers],
        "cost": minutes[senders, receivers],
        "type": "directed",
    }
    sites = pd.DataFrame({"id": ids, "demand_per_year": demand})
    network = load_network(sites, costs=pd.DataFrame(links), cost_fixed=20, urgent_cost=URGENT)
    return network, demand, minutes


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("dose", "lead_time"), [(1, 0), (3, 5)])
@pytest.mark.parametrize("by_programme_alone", [False, True])
def test_it_finds_the_cheapest_of_every_set(seed, dose, lead_time, by_programme_alone, monkeypatch):
    if by_programme_alone:
        monkeypatch.setattr(
            "transship.study.holders.choosing.local_search", lambda problem, start, deadline: start
        )
        monkeypatch.setattr(
            "transship.study.holders.choosing.improve", lambda problem, start, deadline: start
        )
    monkeypatch.setattr("transship.study.holders.proposal._reaches", lambda network, own: [own])
    network, demand, minutes = random_case(seed, 7, dose)
    medicine = Medicine(price=900, shelf_life=LIFE, dose=dose, lead_time=lead_time, handling=9, reach=55)
    must, may = np.arange(7) == seed, minutes[seed] > 30
    may |= (np.where((may | must)[:, None], minutes, np.inf) > 55).all(axis=0)
    sets = (each for size in range(1, 8) for each in itertools.combinations(np.flatnonzero(may | must), size))
    costs = {each: naive_cost(each, demand, minutes, medicine) for each in sets if seed in each}
    found = propose_holders(network, medicine, Levelling(), Allowed(must, may))
    assert costs[tuple(np.flatnonzero(found.is_holder))] == pytest.approx(min(costs.values()), rel=1e-4)
    assert found.expiries + found.loans == pytest.approx(min(costs.values()), rel=1e-4)
    assert found.gap <= 1e-4


def test_with_few_choices_kept_the_bound_is_still_under_the_best(monkeypatch):
    monkeypatch.setattr(programme, "CHOICES", (8, 8))
    monkeypatch.setattr(
        "transship.study.holders.choosing.local_search", lambda problem, start, deadline: start
    )
    monkeypatch.setattr("transship.study.holders.proposal._reaches", lambda network, own: [own])
    network, demand, minutes = random_case(9, 8, dose=1)
    medicine = Medicine(price=9000, shelf_life=LIFE, reach=100)
    sets = (each for size in range(1, 9) for each in itertools.combinations(range(8), size))
    best = min(naive_cost(each, demand, minutes, medicine) for each in sets)
    found = propose_holders(network, medicine, Levelling(), Allowed(np.zeros(8, bool), np.ones(8, bool)))
    assert 0 < (found.expiries + found.loans) * (1 - found.gap) <= best * (1 + 1e-4)


@pytest.mark.parametrize(("per_year", "level"), [(0.5, 6), (3, 6), (6, 10)])
def test_expiries_with_mixed_doses_are_those_of_a_shelf_followed_by_hand(per_year, level):
    doses = {2: 0.3, 4: 0.5, 6: 0.2}
    [rate] = expiry_rates(np.array([per_year / 365]), LIFE, level, doses)
    assert 365 * rate == pytest.approx(naive_expiries(per_year, level, doses, 200_000), rel=0.02)


SITES = f"""id,name,demand_per_year,stock,kind
hub,Hub,1,1,teaching
a,{HOSTILE[1]},0.1,1,general
b,Brook,0.1,1,general
far,Far,0.1,1,general
"""
MINUTES = "from,to,minutes,type\nhub,a,30,directed\nhub,b,20,undirected\nfar,hub,70,undirected\n"


@pytest.fixture
def levels(cli, write):
    files = write("sites.csv", SITES), "--costs", write("minutes.csv", MINUTES)
    options = "--price", 5000, "--shelf-life", LIFE, "--cost-fixed", 20, "--cost-rate", 0.5
    return lambda *more: cli("levels", *files, *options, *more)


def served_by(outcome):
    return {row["id"]: (row["served_by"], row["proposed"]) for row in outcome.json["hospitals"]}


def test_one_hospital_holds_for_its_neighbours_and_the_simulation_agrees(levels, cli):
    outcome = levels("--reach", 30, "--out", "out", "--json")
    assert served_by(outcome) == {"hub": ("hub", 1), "a": ("hub", 0), "b": ("hub", 0), "far": ("far", 1)}
    found = outcome.json
    assert found["holders"][0]["out_of_reach_if_empty"] == ["hub", "a", "b"]
    figures = found["without_transfers"]["proposed"]
    promised = 5000 * (naive_expiries(1.2, 1, {1: 1}) + naive_expiries(0.1, 1, {1: 1})) + 0.1 * (35 + 30)
    margin = 2 * figures["expiries_and_shipping_per_year_margin"]
    assert figures["expiries_and_shipping_per_year"] == pytest.approx(promised, abs=margin)
    assert found["with_transfers"]["proposed"]["saving_per_year"] > 0
    assert [(row["reach"], row["holders"]) for row in found["curve"]][:3] == [(0, 4), (15, 4), (30, 2)]
    page = Path("out/holders.html").read_text("utf-8")
    assert ("must be in the building" in page, HOSTILE[1] in page) == (True, False)
    again = cli("check", "sites.csv", "--cost-fixed", 1, "--levels", "out/levels.csv", "--json").json
    assert ([row["level"] for row in again["shelves"]], again["warnings"]) == ([1, 0, 0, 1], [])


def test_the_choice_can_be_restricted(levels):
    found = served_by(levels("--reach", 29, "--must-hold", "id=b", "--least-level", 2, "--json"))
    assert (found["b"], found["a"]) == (("b", 2), ("a", 2))
    assert "is within 30 of Far. Widen" in levels("--reach", 30, "--may-hold", "kind=teaching").err
    assert "--may-hold: no row of" in levels("--reach", 30, "--may-hold", "kind=teeching").err


def test_with_no_reach_nobody_stops_holding(levels):
    outcome = levels("--must-hold", "id=b", "--json")
    assert [row["proposed"] for row in outcome.json["hospitals"]] == [1] * 4
    assert "change nothing" in outcome.err


def test_a_medicine_has_its_own_reach_and_straight_lines_are_said_to_be_short(cli, write):
    write("sites.csv", "name,demand_per_year,lat,lon\nA,0.5,50,0\nB,0.1,50.1,0\n")
    write("items.csv", "item,price,shelf_life,Reach (km)\nRare,9000,730,20\nUrgent,9000,730,\n")
    said = cli("levels", "sites.csv", "--items", "items.csv", "--cost-fixed", 25).out
    assert "1 of 2 hospitals need hold Rare" in said
    assert "roads are longer" in said
    assert "The least levels of Urgent" in said


def test_a_reach_in_minutes_is_not_taken_for_km(cli, write):
    write("sites.csv", "name,demand_per_year,lat,lon\nA,0.5,50,0\nB,0.1,50.1,0\n")
    write("items.csv", "item,price,shelf_life,Reach in minutes\nRare,9000,730,20\n")
    write("minutes.csv", "from,to,minutes\nA,B,15\n")
    options = "sites.csv", "--items", "items.csv", "--cost-fixed", 25
    assert "column 'Reach in minutes': the network has no travel times" in cli("check", *options).err
    assert cli("check", *options, "--costs", "minutes.csv").code == 0


def test_medicines_with_no_reach_in_minutes_are_read_whatever_is_wrong_with_the_network(write, tmp_path):
    """The page lists them beside the network's faults."""
    items = write("items.csv", "item,price,shelf_life,Reach (km)\nRare,9000,730,20\n")
    [item] = Scenario(network=tmp_path / "absent.csv", items=items).inputs.items
    assert item.medicine.reach == 20


@pytest.mark.parametrize("uses", [0, 1])
@pytest.mark.parametrize(("more", "lots"), [([], ["A1", "B1"]), (["--keep", "b:B1"], ["A1"])])
def test_a_hospital_that_stops_holding_sends_its_stock_on_and_orders_none(cli, write, uses, more, lots):
    """Even where that does not pay, as when nobody uses it."""
    write("sites.csv", f"id,demand_per_year,stock,lat,lon\nhub,{uses},1,50,0\na,0,0,50.1,0\nb,0,0,50.2,0\n")
    write("stock.csv", "hospital,lot,expiry\na,A1,2027-09-01\nb,B1,2027-03-01\nhub,H1,2027-10-01\n")
    options = "--price", 100, "--shelf-life", LIFE, "--cost-fixed", 500, "--every", 30, "--no-tuning"
    files = "sites.csv", "--stock-list", "stock.csv", "--today", "2027-01-04"
    assert cli("advise", *files, *options, "--json").json["round"] == []
    advice = cli("advise", *files, *options, *more, "--reach", 20, "--json").json
    assert [(row["lot"], row["to"]) for row in advice["round"]] == [(lot, "hub") for lot in lots]
    assert advice["order_cost"] == 0
    needs_cover = not uses  # where others have patients and it has none, it needs no holder
    assert ("No hospital that stocks it is within reach of b." in advice["warnings"]) == needs_cover
