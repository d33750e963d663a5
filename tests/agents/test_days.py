"""Demand that follows the day, and agents that act each day."""

import math

import mesa
import numpy as np
import pytest

from cases import MEDICINE, events_until, network_of, random_network
from transship import Hospital, InputError, Supplier, TransshipModel


def model_with(demand_on, network, policy="myopic", **options):
    class Model(TransshipModel):
        hospital_class = type("Own", (Hospital,), {"demand_on": demand_on})

    return Model(network, MEDICINE, policy, collect=False, **options)


def use_days(model, until):
    return np.array([event.time for event in events_until(model, until) if event.kind == "use"])


def test_a_demand_that_never_changes_gives_the_usual_events():
    network = random_network(1, 4)
    steady = model_with(lambda self, day: self.demand_per_day, network)
    assert events_until(steady, 2000) == events_until(TransshipModel(network, MEDICINE), 2000)


def test_each_part_of_a_season_has_its_own_number_of_patients():
    rates = np.array([0, 4, 0.5, 1.5])
    model = model_with(lambda self, day: rates[int(day) % 4], network_of([1.0]), "none")
    counts = np.bincount(use_days(model, 4000).astype(int) % 4, minlength=4)
    assert (abs(counts - 1000 * rates) <= 4 * np.sqrt(1000 * rates)).all()
    assert model.hospitals[0].demand_per_day == 1


def test_every_policy_meets_the_same_patients_in_a_season():
    def seasonal(self, day):
        return 20 * self.demand_per_day * max(math.sin(day / 58), 0)

    alone, sharing = (
        use_days(model_with(seasonal, random_network(1, 4), each), 1500) for each in ("none", "myopic")
    )
    assert len(alone) > 20
    assert list(alone) == list(sharing)


def test_a_hospital_may_set_what_its_demand_needs_after_it_is_made():
    class Coastal(Hospital):
        def __init__(self, model, id):
            super().__init__(model, id)
            self.factor = 0

        def demand_on(self, day):
            return self.factor * self.demand_per_day

    class Model(TransshipModel):
        hospital_class = Coastal

    assert len(use_days(Model(network_of([5.0]), MEDICINE), 30)) == 0


@pytest.mark.parametrize("rate", [-1, None, math.nan])
def test_an_impossible_demand_is_refused(rate):
    with pytest.raises(InputError, match="h0"):
        model_with(lambda self, day: rate, network_of([1.0])).step()


class Auditor(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.days = []

    def step(self):
        self.days.append(self.model.day)


def test_an_added_agent_acts_at_the_start_of_each_day_until_it_is_removed():
    model = TransshipModel(random_network(1, 4), MEDICINE, "myopic", every=2)
    early = Auditor(model)
    model.run_until_day(2.5)
    late = Auditor(model)
    model.run_until_day(5)
    early.remove()
    model.run_until(6)
    assert (early.days, late.days) == ([0, 1, 2, 3, 4], [3, 4, 5, 6])


def test_a_built_in_agent_s_own_step_is_called():
    class Rationing(Supplier):
        def arrival_day(self, hospital, due):
            return math.inf

        def step(self):
            if self.model.day % 10 == 0:
                self.release(self.model.hospitals[0], 1)

    class Model(TransshipModel):
        supplier_class = Rationing

    events = events_until(Model(network_of([5.0]), MEDICINE), 45)
    assert [event.time for event in events if event.kind == "arrival"] == [10, 20, 30, 40]


@pytest.mark.parametrize("make", [lambda model: Hospital(model, "h0"), Supplier])
def test_a_hospital_or_a_supplier_that_could_not_act_is_refused(make):
    model = TransshipModel(network_of([1.0]), MEDICINE)
    with pytest.raises(InputError, match="supplier_class"):
        make(model)
    assert len(model.agents) == 3
