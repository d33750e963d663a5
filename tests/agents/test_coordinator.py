"""The thesis's rule as the coordinator states it, and the compiled code that stands in for it."""

import pytest
from hypothesis import given

import oracle
from cases import MEDICINE, history, medicines, network_of, networks, random_network, seeds
from transship import Coordinator, TransshipModel


@given(networks, medicines, seeds)
def test_the_fast_path_gives_the_events_of_the_plain_rule(network, medicine, seed):
    fast = TransshipModel(network, medicine, seed=seed, collect=False)
    plain = TransshipModel(network, medicine, seed=seed, collect=False)
    plain.coordinator.fast_path = False
    assert history(fast, 40) == history(plain, 40)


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


def test_a_subclass_s_own_h_is_what_decides():
    class Indifferent(Coordinator):
        def h(self, hospital, ages):
            return 0.0

    class Model(TransshipModel):
        coordinator_class = Indifferent

    network = random_network(2, 6)
    unshared = history(TransshipModel(network, MEDICINE, "none"))
    assert history(Model(network, MEDICINE)) == unshared != history(TransshipModel(network, MEDICINE))
