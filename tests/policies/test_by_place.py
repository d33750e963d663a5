import numpy as np
import pytest
from hypothesis import given

import oracle
from cases import history, network_of, practice_medicines, practice_networks, random_network, seeds
from transship import InputError, Medicine, TransshipModel, generate_network, run
from transship.inventory.facts import facts_for
from transship.inventory.tables import value_of
from transship.policies.values.interplay import with_interplay
from transship.policies.values.market import market_for, sway, values_without_transfers


@pytest.mark.slow
@given(practice_networks, practice_medicines, seeds)
def test_the_fast_path_gives_the_events_of_the_plain_rule(network, medicine, seed):
    fast = TransshipModel(network, medicine, seed=seed, collect=False)
    plain = TransshipModel(network, medicine, seed=seed, collect=False)
    plain.coordinator.fast_path = False
    assert history(fast, 30) == history(plain, 30)


@pytest.mark.slow
@given(practice_networks, practice_medicines, seeds)
def test_the_compiled_scores_are_the_plain_impacts(network, medicine, seed):
    def compare(decision):
        for action in decision.actions:
            impact = model.coordinator.impact(decision.receiver, action)
            assert action.score == pytest.approx(impact, abs=1e-6)
        return model.coordinator.myopic(decision)

    model = TransshipModel(network, medicine, compare, seed=seed, collect=False)
    history(model, 8)


def test_the_approximate_h_is_exact_on_a_shelf_of_one():
    tables = values_without_transfers(
        facts_for(network_of([0.002], stock=1), Medicine(price=1, shelf_life=365))
    )
    for age in (10, 200, 360):
        found = value_of(tables, 0, [age]) - value_of(tables, 0, [0])
        assert found == pytest.approx(oracle.h([age], 0.002, 365), abs=1e-3)


def errors_in_h(level, share):
    """On random shelves of a hospital that uses half its level in a shelf life."""
    demand = level / 2 / 365
    facts = facts_for(network_of([demand], stock=level), Medicine(price=1, shelf_life=365))
    tables = with_interplay(facts, values_without_transfers(facts), share, share)
    shelves = np.random.default_rng(1).uniform(0, 365, (40, level))
    return np.array([value_of(tables, 0, ages) - oracle.h(list(ages), demand, 365) for ages in shelves])


def test_with_all_its_interplay_a_shelf_of_two_has_its_h():
    assert abs(errors_in_h(2, share=1)).max() < 0.005 < errors_in_h(2, share=0).std()


@pytest.mark.parametrize("level", [3, 4])
def test_interplay_lessens_the_error_on_a_larger_shelf(level):
    assert errors_in_h(level, share=1).std() < errors_in_h(level, share=0).std()


def test_a_market_sways_less_the_dearer_its_shipping_and_not_at_all_past_a_loss():
    def sway_at(cost):
        facts = facts_for(generate_network(6, 0, cost, 0), Medicine(price=2000, shelf_life=730))
        return sway(facts, market_for(facts))

    assert sway_at(20) > sway_at(300) > sway_at(5000) == pytest.approx(0, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("most_stock", [2, 5])
def test_with_next_to_no_lead_time_myopic_saves_what_it_does_with_none(most_stock):
    network = random_network(1, 8, most_stock)
    exact, counted = (
        run(network, Medicine(price=2000, shelf_life=730, lead_time=days), precision=0.3).policies.loc[
            "myopic"
        ]
        for days in (0, 0.001)
    )
    margin = exact["saving_percent_margin"] + counted["saving_percent_margin"]
    assert counted["saving_percent"] == pytest.approx(exact["saving_percent"], abs=margin)


@pytest.mark.parametrize("practice", [{"dose": 2}, {"lead_time": 1}])
def test_optimal_is_refused(practice):
    with pytest.raises(InputError, match="optimal"):
        run(network_of([0.01, 0.02]), Medicine(price=1, shelf_life=365, **practice), "optimal")
