"""`priced` from the solver alone. runs/benchmarks/rounds.py measures it against tuning."""

import numpy as np
import pytest
from hypothesis import given, settings

from cases import MEDICINE, history, medicines, network_of, networks, random_network, region, seeds
from transship import Medicine, TransshipModel, generate_network
from transship.options import Choosing
from transship.progress import doing, latest_activity, working_on
from transship.simulation.tuning import prepare
from transship.simulation.tuning.race import savings

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "schedule", [{}, *({"every": 30, "moves": each} for each in ("both", "swap", "send"))]
)
@pytest.mark.parametrize("network", [region(), random_network(7, 12, 4, linked=0.3, cost=500)])
def test_it_saves_more_than_myopic(network, schedule):
    choosing = Choosing(no_tuning=True, **schedule)
    rules = (prepare(policy, network, MEDICINE, choosing) for policy in ("priced", "myopic"))
    untuned, myopic = (savings(rule, network.ids, 100_000, None).sum() for rule in rules)
    assert untuned > max(myopic, 0)


def lead_over_myopic(network, medicine, days, **schedule):
    choosing = Choosing(no_tuning=True, **schedule)
    rules = (prepare(policy, network, medicine, choosing) for policy in ("priced", "myopic"))
    untuned, myopic = (savings(rule, network.ids, days, None) for rule in rules)
    return untuned - myopic


def assert_no_worse_than_myopic(network, medicine, days, **schedule):
    lead = lead_over_myopic(network, medicine, days, **schedule)
    assert lead.mean() > -2 * lead.std(ddof=1) / len(lead) ** 0.5


def busier(network, times, stock):
    return network.replace(stock=stock, demand_per_day=times * network.demand_per_day)


@pytest.mark.parametrize("seed", range(4))
def test_it_is_no_worse_than_myopic_where_shipping_is_dear(seed):
    assert_no_worse_than_myopic(generate_network(6, seed, 150, 1.0), MEDICINE, 300_000, every=30)


@pytest.mark.parametrize("seed", range(4))
def test_it_is_no_worse_than_myopic_with_doses_and_dear_shipping(seed):
    network = busier(generate_network(6, seed, 150, 1.0), times=5, stock=6)
    assert_no_worse_than_myopic(network, Medicine(price=2000, shelf_life=730, dose=3), 1_000_000)


@pytest.mark.parametrize("seed", range(4))
def test_it_does_not_count_on_moving_a_unit_with_too_few_days_left(seed):
    network = busier(generate_network(6, seed, 10, 0.1), times=4, stock=2)
    medicine = Medicine(price=2000, shelf_life=730, min_days_left=365)
    assert_no_worse_than_myopic(network, medicine, 100_000, every=30, moves="swap")


@pytest.mark.parametrize("seed", range(4))
def test_it_is_myopic_where_a_unit_meets_fewer_than_two_rounds(seed):
    network = busier(generate_network(12, seed, 150, 1.0), times=10, stock=[1, 2, 3, 5] * 3)
    assert not lead_over_myopic(network, Medicine(price=2000, shelf_life=120), 50_000, every=90).any()


def saved_by_two(uses, costs, policy, moves="both"):
    network = network_of(np.array(uses) / MEDICINE.shelf_life, costs)
    rule = prepare(policy, network, MEDICINE, Choosing(no_tuning=True, every=30, moves=moves))
    return savings(rule, network.ids, 1_000_000, None)


@pytest.mark.parametrize("uses", [2.5, 3, 4, 6])
@pytest.mark.parametrize(("costs", "moves"), [([[0, 15], [np.inf, 0]], "both"), (15, "send")])
def test_it_saves_more_than_myopic_where_no_swap_is_possible(uses, costs, moves):
    untuned, myopic = (saved_by_two([0.1, uses], costs, each, moves) for each in ("priced", "myopic"))
    assert untuned.sum() > myopic.sum() > 0


@pytest.mark.parametrize("seed", range(6))
def test_it_loses_nothing_on_mixed_levels_where_shipping_is_dear(seed):
    network = generate_network(5, seed, 150, 1.0).replace(stock=[1, 2, 3, 4, 5])
    rule = prepare("priced", network, MEDICINE, Choosing(no_tuning=True, every=30))
    saved = savings(rule, network.ids, 300_000, None)
    assert saved.mean() >= -2 * saved.std(ddof=1) / len(saved) ** 0.5


@settings(max_examples=12)
@given(networks, medicines, seeds)
def test_its_fast_path_gives_the_events_of_the_plain_rule(network, medicine, seed):
    fast, plain = (TransshipModel(network, medicine, "priced", no_tuning=True, seed=seed) for _ in range(2))
    plain.coordinator.fast_path = False
    assert history(fast, 30) == history(plain, 30)


def test_progress_names_the_medicine_and_how_many_are_left():
    with working_on("Antivenom", left=7), doing("Tuning priced"):
        assert latest_activity() == "Antivenom, with 7 more to come. Tuning priced"
