"""The thesis's rule as the coordinator states it, and the compiled code that stands in for it."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given

import oracle
from cases import MEDICINE, events_until, history, medicines, network_of, networks, random_network, seeds
from transship import Coordinator, Medicine, TransshipModel, generate_network, run


@given(networks, medicines, seeds)
def test_the_fast_path_gives_the_events_of_the_plain_rule(network, medicine, seed):
    fast = TransshipModel(network, medicine, seed=seed, collect=False)
    plain = TransshipModel(network, medicine, seed=seed, collect=False)
    fast.coordinator.fast_path = True
    assert not plain.coordinator.fast_path
    assert history(fast, 40) == history(plain, 40)


def test_the_default_model_runs_the_rule_as_written_over_the_graph_s_edges():
    network = random_network(3, 8, linked=0.5)
    model = TransshipModel(network, MEDICINE)
    with mock.patch.object(model.coordinator, "myopic", wraps=model.coordinator.myopic) as rule:
        history(model, 50)
    assert rule.call_count == 50
    for (decision,), _ in rule.call_args_list:
        edges = network.pred[decision.receiver.id]
        assert len(decision.actions) == 2 * len(edges) + 1
        costs = {action.donor.id: action.cost for action in decision.transfers}
        assert costs == {donor: edge["cost"] for donor, edge in edges.items()}


def test_a_study_and_a_large_network_take_the_fast_path(monkeypatch):
    monkeypatch.setattr(Coordinator, "myopic", lambda *_: pytest.fail("the plain rule ran"))
    history(TransshipModel(generate_network(151), MEDICINE, collect=False), 3)
    run(random_network(3, 8), MEDICINE, engine="mesa", years=1, replications=2, jobs=1)


@given(networks, medicines, seeds)
def test_the_compiled_scores_are_the_plain_impacts(network, medicine, seed):
    def compare(decision):
        for action in decision.actions:
            assert action.score == pytest.approx(
                model.coordinator.impact(decision.receiver, action), abs=1e-8
            )
        return model.coordinator.myopic(decision)

    model = TransshipModel(network, medicine, compare, seed=seed, collect=False)
    history(model, 10)


@pytest.mark.parametrize("tau", [1e-6, 0.49, 0.51, 3, 499, 5000])
def test_h_is_equation_10_at_any_demand(tau):
    model = TransshipModel(network_of([tau / 730]), MEDICINE)
    [hospital] = model.hospitals
    found = model.coordinator.h(hospital, [729.9, 200]) - model.coordinator.h(hospital, [0, 0])
    assert found == pytest.approx(2000 * oracle.thesis_h(200, 729.9, tau / 730, 730), rel=1e-9)


SCHEDULES = [
    {"policy": "myopic"},
    {"policy": "myopic", "every": 60},
    {"policy": "priced", "no_tuning": True},
    {"policy": "priced", "no_tuning": True, "every": 60},
    pytest.param({"policy": "priced"}, marks=pytest.mark.slow),
    pytest.param({"policy": "priced", "every": 60}, marks=pytest.mark.slow),
]


def events_under(network, days=900, medicine=MEDICINE, methods=None, **options):
    class Model(TransshipModel):
        coordinator_class = type("Own", (Coordinator,), methods or {})

    return events_until(Model(network, medicine, collect=False, **options), days)


def donors(events):
    return {event.donor for event in events if event.kind != "loan"} - {None}


@pytest.mark.slow
@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("size", [2, 5])
def test_a_subclass_s_value_or_impact_decides(size, schedule):
    network = network_of([0.02, 0.0005, 0.001, 0.006, 0.002][:size], np.arange(size**2).reshape(size, -1) + 9)

    def unchanged(self, receiver, action):
        return action.score

    def never_from_h1(self, receiver, action):
        is_barred = action.donor and "h1" in (action.donor.id, receiver.id)
        return np.inf if is_barred else Coordinator.impact(self, receiver, action)

    def averse_to_age(self, hospital, ages):
        """Only the busiest minds, so units flow the wrong way."""
        return sum(ages) * (hospital.id == "h0")

    usual = events_under(network, **schedule)
    assert "h1" in donors(usual)
    assert events_under(network, methods={"impact": unchanged}, **schedule) == usual
    assert "h1" not in donors(events_under(network, methods={"impact": never_from_h1}, **schedule))
    assert donors(events_under(network, methods={"h": lambda *_: 0.0}, **schedule)) == set()
    backwards = events_under(network, methods={"h": averse_to_age}, **schedule)
    assert next(event.donor for event in backwards if event.donor) == "h0"


@pytest.mark.slow
@pytest.mark.parametrize("every", [None, 60])
def test_a_policy_that_is_written_once_works_on_need_and_in_rounds(every):
    def old_units_for_the_busy(decision):
        is_busy = decision.receiver.demand_per_day > 0.01
        old = [action for action in decision.transfers if action.age > 400 and action.rank == 0]
        return max(old, key=lambda action: action.age) if old and is_busy else decision.stop

    network = network_of([0.005, 0.0005, 0.02, 0.001])
    moved = [
        each
        for each in events_under(network, 3000, policy=old_units_for_the_busy, every=every, moves="send")
        if each.donor
    ]
    assert {each.hospital for each in moved} == {"h2"}
    assert max(each.age for each in moved) > 400


@pytest.mark.trial
@pytest.mark.parametrize("schedule", [*SCHEDULES, {"policy": "short-dated", "every": 60}])
@pytest.mark.parametrize("dose", [1, 2])
def test_values_follow_the_demand(dose, schedule):
    """So a model whose busy and quiet hospitals have changed places acts as one that was built so."""
    before, after = [0.02, 0.0005, 0.002], [0.0005, 0.02, 0.002]
    medicine = Medicine(price=2000, shelf_life=730, dose=dose)
    changed, built = (TransshipModel(network_of(each), medicine, **schedule) for each in (before, after))
    for hospital, twin in zip(changed.hospitals, built.hospitals, strict=True):
        hospital.demand_per_day = twin.demand_per_day
        hospital.demand_due = twin.demand_due
        hospital.ages = twin.ages = [600, 100]
    expected = events_until(built, 3000)
    assert events_until(changed, 3000) == expected
    assert "h0" in donors(expected)
