"""Each line's saving against a naive simulation of its two shelves, and the least that a move must save."""

from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd
import pytest

import shelf_oracle
from cases import IN_SHORTAGE, MEDICINE, ROOT, SAMPLES, TODAY, network_of, stock_list
from transship import Medicine, advise, load_scenario
from transship.pharmacy.lines import lines_of


def days_left(expiry):
    return (pd.Timestamp(expiry) - pd.Timestamp(TODAY)).days


def assert_agrees_with_a_simulation(advice, network, medicine, stock):
    """Make the moves in turn, and simulate both shelves before and after each."""
    shelves = defaultdict(list)
    for lot in stock[stock["expiry"] >= pd.Timestamp(TODAY)].itertuples():
        shelves[lot.hospital] += [min(days_left(lot.expiry), medicine.shelf_life)] * lot.quantity
    levels = dict(zip(advice.shelves["hospital"], advice.shelves["level"], strict=True))

    def lost(id):
        shelf = network.nodes[id]["demand_per_day"], levels[id], medicine.shelf_life, medicine.dose_shares
        return medicine.expiry_loss * shelf_oracle.expiries(shelves[id], *shelf)

    moves = advice.round if advice.every else lines_of(advice).assign(move=lambda lines: lines.index)
    assert len(moves)
    for _, rows in moves.groupby("move"):
        first = rows.iloc[0]
        at_sender, at_receiver = lost(first["from"]), lost(first["to"])
        for row in rows.to_dict("records"):
            for left in [min(days_left(row["expiry"]), medicine.shelf_life)] * row["units"]:
                shelves[row["from"]].remove(left)
                shelves[row["to"]].append(left)
        at_sender -= lost(first["from"])
        at_receiver -= lost(first["to"])
        costs = rows["shipping"] + rows["handling"]
        margin = shelf_oracle.margin(at_sender) + shelf_oracle.margin(at_receiver)
        margin += 0.015 * medicine.price * rows["units"].sum()
        saved = at_sender.mean() + at_receiver.mean() - costs.sum()
        assert rows["saving"].sum() == pytest.approx(saved, abs=margin)

        is_out = rows["from"] == first["from"]
        below_cost = (medicine.price * rows["units"] - rows["refund"]).sum()
        sender_gains = at_sender.mean() - below_cost - costs[~is_out].sum()
        assert sender_gains == pytest.approx(saved / 2, abs=margin)


CITY_AND_VILLAGE = network_of([12 / 365, 0.5 / 365])


@pytest.mark.slow
@pytest.mark.parametrize("every", [None, 30])
@pytest.mark.parametrize("village", [[86, 452], [86, 452, 666]], ids=["at its level", "with a surplus"])
def test_with_single_units(village, every):
    stock = stock_list({"h0": [452, 635][: 2 if every else 1], "h1": village})
    advice = advise(CITY_AND_VILLAGE, MEDICINE, stock, TODAY, "myopic", every=every)
    assert_agrees_with_a_simulation(advice, CITY_AND_VILLAGE, MEDICINE, stock)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["priced", "short-dated"])
@pytest.mark.parametrize("village", [[100, 500], [100, 170, 500]], ids=["at its level", "with a surplus"])
def test_with_doses(village, policy):
    network = network_of([30 / 365, 2 / 365], stock=[12, 6])
    medicine = Medicine(price=3200, shelf_life=900, dose={4: 0.5, 6: 0.3, 12: 0.2}, handling="2%")
    stock = stock_list({"h0": [400, 600, 800, 850], "h1": village}, quantity=3)
    advice = advise(network, medicine, stock, TODAY, policy, every=30, no_tuning=True)
    assert_agrees_with_a_simulation(advice, network, medicine, stock)


@pytest.mark.trial
def test_on_the_illustrative_system():
    scenario = load_scenario(ROOT / "runs/system.toml", item="Digoxin Fab", no_tuning=True, handling="2%")
    [case] = scenario.cases
    assert_agrees_with_a_simulation(scenario.advise(), case.network, case.medicine, scenario.inputs.stock)


def test_a_surplus_unit_saves_no_more_than_its_price(a_round):
    first = a_round("rounds/surplus.csv", "--json").json["round"][0]
    assert (first["lot"], first["saving"]) == ("V1", pytest.approx(1750, abs=60))


def test_a_round_that_would_lose_is_not_proposed():
    options = {
        "price": 38000,
        "shelf_life": 900,
        "dose": "3=0.3,4=0.5,5=0.2",
        "lead_time": 2,
        "handling": "2%",
    }
    options |= {
        "min_days_left": 30,
        "today": date(2027, 1, 1),
        "cost_fixed": 25,
        "every": 30,
        "no_tuning": True,
    }
    files = SAMPLES / "rounds/losing-hospitals.csv", SAMPLES / "rounds/losing.csv"

    def savings(**more):
        return load_scenario(files[0], stock_list=files[1], **options, **more).advise().round["saving"]

    assert savings(least_saving="any").sum() < 0
    assert (savings() >= 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("least", [0, 100, 5000])
def test_each_move_of_the_example_saves_the_least_that_is_asked(least):
    advice = load_scenario(
        ROOT / "runs/system.toml", no_tuning=True, handling="2%", least_saving=least
    ).advise()
    supplied = advice.round[advice.round["item"] != IN_SHORTAGE]  # that moves for patients
    assert supplied.groupby("move")["saving"].sum().min() > least
    assert supplied["saving"].min() >= 0


def test_a_move_that_fills_a_gap_need_not_clear_the_bar_and_says_so():
    def purposes(city):
        stock = stock_list({"h0": city, "h1": [86, 700]})
        advice = advise(CITY_AND_VILLAGE, MEDICINE, stock, TODAY, "myopic", every=30, least_saving=10**6)
        return list(advice.round["purpose"])

    assert (purposes([700]), purposes([700, 710])) == (["fills a gap"], [])


@pytest.mark.parametrize("every", [None, 30])
@pytest.mark.parametrize(("refund", "each"), [("cost", 2000), ("none", 0)])
def test_stock_moves_at_cost_or_for_nothing(refund, each, every):
    stock = stock_list({"h0": [700], "h1": [86, 700]})
    lines = lines_of(advise(CITY_AND_VILLAGE, MEDICINE, stock, TODAY, "myopic", every=every, refund=refund))
    assert len(lines)
    assert np.array_equal(lines["refund"], each * lines["units"])
