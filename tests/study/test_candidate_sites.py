"""A place with no patients may hold a medicine, but needs no holder within reach."""

import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from transship import InputError, Medicine, load_network
from transship.options import Levelling
from transship.study.holders import programme
from transship.study.holders.proposal import Allowed, propose_holders

SITES = "id,role,demand_per_year\nA,site,0\nB,site,0\nC,site,0\nTown 1,town,1\nTown 2,town,1\n"
LINKS = "from,to,minutes\nA,Town 1,10\nA,Town 2,10\nB,Town 1,20\nB,Town 2,90\nC,Town 1,90\nC,Town 2,20\n"
PRICE = 2000
YEARS = 2  # the shelf life
IS_SITE = np.arange(5) < 3
NOBODY = np.zeros(5, bool)


def medicine(reach):
    return Medicine(price=PRICE, shelf_life=365 * YEARS, reach=reach)


def expiry_cost(per_year):
    """A year's, for a shelf of one unit."""
    return PRICE * (per_year / math.expm1(per_year * YEARS) if per_year else 1 / YEARS)


@pytest.fixture
def network(write):
    return load_network(write("sites.csv", SITES), costs=write("links.csv", LINKS))


@pytest.mark.slow
def test_one_site_holds_for_both_towns(cli, write):
    files = write("sites.csv", SITES), "--costs", write("links.csv", LINKS)
    options = "--price", PRICE, "--shelf-life", 365 * YEARS, "--reach", 30, "--may-hold", "role=site"
    found = cli("levels", *files, *options, "--out", "out", "--json").json
    rows = [(row["proposed"], row["served_by"], row["distance"]) for row in found["hospitals"]]
    assert rows == [(1, "A", 0), (0, None, None), (0, None, None), (0, "A", 10), (0, "A", 10)]
    [holder] = found["holders"]
    assert holder["serves"] == holder["out_of_reach_if_empty"] == ["Town 1", "Town 2"]
    assert [(row["reach"], row["holders"]) for row in found["curve"]] == [(15, 1), (30, 1), (45, 1), (60, 1)]
    simulated = found["without_transfers"]["proposed"]
    margin = 2 * simulated["expiries_and_shipping_per_year_margin"]
    assert simulated["expiries_and_shipping_per_year"] == pytest.approx(expiry_cost(2) + 20, abs=margin)
    assert simulated["beyond_reach_patients_per_year"] == 0
    page = Path("out/holders.html").read_text("utf-8")
    assert "1 of 5 hospitals need hold" in page
    assert page.count("A serves Town") == 2
    again = cli("check", *files, "--levels", "out/levels.csv", "--json").json
    assert [row["level"] for row in again["shelves"]] == [1, 0, 0, 0, 0]


def test_only_places_with_patients_are_named_as_out_of_reach(network):
    with pytest.raises(InputError, match=r"within 30 of Town 2\. Widen"):
        propose_holders(network, medicine(30), Levelling(), Allowed(NOBODY, np.arange(5) == 1))


def test_a_site_that_must_hold_pays_for_its_expiries(network):
    found = propose_holders(network, medicine(15), Levelling(), Allowed(np.arange(5) == 2, IS_SITE))
    assert list(np.flatnonzero(found.is_holder)) == [0, 2]
    assert found.expiries == pytest.approx(expiry_cost(2) + expiry_cost(0), rel=1e-4)
    assert found.gap <= 1e-4


def test_with_no_demand_anywhere_every_place_is_covered(network):
    idle = network.replace(demand_per_day=0.0)
    found = propose_holders(idle, medicine(30), Levelling(), Allowed(NOBODY, ~NOBODY))
    assert (found.is_holder.sum(), found.distance.max() <= 30) == (2, True)


def naive_cost(holders, demand, minutes, reach):
    served = dict.fromkeys(holders, 0.0)
    loans = 0.0
    for town in np.flatnonzero(demand):
        holder = min(holders, key=lambda each: minutes[each, town])
        if minutes[holder, town] > reach:
            return math.inf
        served[holder] += demand[town]
        loans += demand[town] * minutes[holder, town]
    return loans + sum(map(expiry_cost, served.values()))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("by", ["both", "programme", "search", "few choices"])
def test_it_finds_the_cheapest_of_every_set_of_sites(seed, by, monkeypatch):
    monkeypatch.setattr("transship.study.holders.proposal._reaches", lambda network, own: [own])
    if by == "programme":
        monkeypatch.setattr(
            "transship.study.holders.choosing.local_search", lambda problem, start, deadline: start
        )
        monkeypatch.setattr(
            "transship.study.holders.choosing.improve", lambda problem, start, deadline: start
        )
    if by == "search":
        monkeypatch.setattr(programme.Programme, "solve", lambda *_, **__: programme.Solution(None, 0, False))
    if by == "few choices":
        monkeypatch.setattr(programme, "CHOICES", (5, 5))
    rng = np.random.default_rng(seed)
    is_site = np.arange(12) < 7
    demand = rng.uniform(0.2, 1.5, 12) * ~is_site
    minutes = np.where(is_site[:, None] & ~is_site, rng.uniform(5, 70, (12, 12)), np.nan)
    ids = [f"h{each}" for each in range(12)]
    sites = pd.DataFrame({"id": ids, "demand_per_year": demand})
    network = load_network(sites, costs=pd.DataFrame(minutes, ids, ids))
    sets = (each for size in range(1, 8) for each in itertools.combinations(range(7), size))
    best = min(naive_cost(each, demand, minutes, 45) for each in sets)
    found = propose_holders(network, medicine(45), Levelling(), Allowed(np.zeros(12, bool), is_site))
    assert naive_cost(np.flatnonzero(found.is_holder), demand, minutes, 45) == pytest.approx(best, rel=1e-4)
    assert (found.expiries + found.loans) * (1 - found.gap) <= best * (1 + 1e-4)
