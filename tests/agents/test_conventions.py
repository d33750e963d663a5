"""What a Mesa user would try. CI runs these on Mesa 3.3 and on 3.5."""

import copy
import pickle

import mesa
import numpy as np
import pandas as pd
import pytest

from cases import MEDICINE, history, network_of, random_network
from transship import Hospital, InputError, Medicine, TransshipModel, run

NETWORK = random_network(2, 4)

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")


def events(**seeding):
    return history(TransshipModel(NETWORK, MEDICINE, **seeding), 10)


def batch(steps=30, iterations=1, **parameters):
    parameters = {"network": [NETWORK], "medicine": [MEDICINE]} | parameters
    rows = mesa.batch_run(
        TransshipModel, parameters, iterations=iterations, max_steps=steps, display_progress=False
    )
    return pd.DataFrame(rows)


def test_the_default_seed_is_zero():
    assert events() == events(seed=0) == events(rng=0) != events(seed=1)


@pytest.mark.parametrize("name", ["seed", "rng"])
def test_every_kind_of_seed(name):
    def seeded(seed):
        return events(**{name: seed})

    assert seeded(np.int64(7)) == seeded(np.uint8(7)) == events(seed=7)
    assert seeded(None) != seeded(None)
    for kind in (np.random.default_rng, np.random.SeedSequence, np.random.PCG64):
        assert seeded(kind(1)) == seeded(kind(1)) != seeded(kind(2))


def test_a_fresh_seed_can_be_read_back():
    model = TransshipModel(NETWORK, MEDICINE, seed=None)
    assert history(model, 10) == events(seed=model.seed)


@pytest.mark.parametrize("seeding", [{"seed": 1, "rng": 2}, {"seed": -1}, {"seed": 0.5}, {"rng": "x"}])
def test_a_bad_seed(seeding):
    with pytest.raises(InputError, match="seed"):
        events(**seeding)


@pytest.mark.slow
def test_a_study_takes_a_numpy_seed():
    assert run(NETWORK, MEDICINE, seed=np.int64(3), years=1, replications=2).summary["seed"] == 3


def test_the_iterations_of_a_batch_differ():
    assert batch(iterations=3).groupby("RunId")["day"].last().nunique() == 3


@pytest.mark.parametrize("warm_up", [False, True])
def test_a_batch_reports_the_model_s_own_totals(warm_up):
    rows = batch(warm_up=warm_up)
    last = rows.iloc[0]
    model = TransshipModel(NETWORK, MEDICINE, seed=0, warm_up=warm_up)
    if "seed" in rows:  # later Mesa chose one, and does not say which, so only the totals can be checked
        assert last["expired"] == rows["hospital_expired"].sum() == 30 - rows["used"].sum()
        assert rows["expired"].nunique() == 1
    else:
        model.run_until(last["day"])
        assert sum(each.used + each.expired for each in model.hospitals) == 30
        assert (last["cost"], last["expired"]) == (model.cost, model.expired)


@pytest.mark.parametrize("parameters", [{"network": NETWORK}, {"medicine": MEDICINE}])
def test_a_batch_that_takes_an_argument_apart_says_so(parameters):
    with pytest.raises(InputError, match="Give lists"):
        batch(**parameters)


@pytest.mark.parametrize("collect", [True, "day"])
@pytest.mark.parametrize("steps", [5, 10_000])
def test_every_run_of_a_batch_ends_on_the_day_that_it_is_given(steps, collect):
    rows = batch(steps, 2, days=900, policy=["none", "myopic"], collect=[collect], warm_up=True)
    assert rows["RunId"].nunique() == 4
    assert set(rows["day"]) == {900}
    if "seed" not in rows:  # later Mesa chose one, and does not say which
        model = TransshipModel(NETWORK, MEDICINE, "none", warm_up=True)
        model.run_until_day(900)
        assert rows.iloc[0]["cost"] == model.cost > 0


@pytest.mark.parametrize("collect", [True, "day"])
@pytest.mark.parametrize("go", [TransshipModel.run_model, lambda model: model.run_until(5000)])
def test_a_model_stops_on_its_last_day(go, collect):
    model = TransshipModel(NETWORK, MEDICINE, days=900.5, collect=collect)
    go(model)
    endless = TransshipModel(NETWORK, MEDICINE)
    endless.run_until_day(900.5)
    assert (model.running, model.day, model.cost) == (False, 900.5, endless.cost)
    assert model.datacollector.get_model_vars_dataframe()["day"].iloc[-1] == 900.5


def test_data_by_the_day_has_what_is_on_hand_on_order_and_unmet():
    medicine = Medicine(price=1, shelf_life=3650, lead_time=3)
    patients = [np.array([1.5, 2.5, 3.5]), np.array([])]
    model = TransshipModel(network_of([1, 0], np.inf), medicine, recorded=patients, collect="day")
    model.hospitals[0].ages = model.hospitals[1].ages = [0, 0]
    model.run_until_day(2.7)
    model.run_until_day(6)
    totals = model.datacollector.get_model_vars_dataframe()
    assert list(totals["day"]) == list(range(7))
    assert list(totals["on_hand"]) == [4, 4, 3, 2, 2, 3, 4]
    assert list(totals["on_order"]) == [0, 0, 1, 2, 2, 1, 0]
    assert list(totals["unmet_patients"]) == [0, 0, 0, 0, 1, 1, 1]
    first = model.datacollector.get_agenttype_vars_dataframe(Hospital).query("id == 'h0'")
    assert list(first["on_hand"]) == [2, 2, 1, 0, 0, 1, 2]


@pytest.mark.parametrize("option", [{"days": 0}, {"days": "a year"}, {"collect": "week"}])
def test_a_bad_clock(option):
    with pytest.raises(InputError, match=next(iter(option))):
        TransshipModel(NETWORK, MEDICINE, **option)


def test_an_added_agent_gets_an_id_of_its_own():
    model = TransshipModel(NETWORK, MEDICINE)
    mesa.Agent(model)
    mesa.Agent(model)
    assert sorted(agent.unique_id for agent in model.agents) == list(range(1, 9))


def test_run_until_and_run_for_count_days():
    model = TransshipModel(NETWORK, MEDICINE)
    model.run_until(2000)
    model.run_for(1000)
    before = [event for event in history(TransshipModel(NETWORK, MEDICINE), 300) if event.time <= 3000]
    assert (model.day, model.steps, model.last_event) == (3000, len(before), before[-1])
    with pytest.raises(InputError, match="run_until"):
        model.schedule_event(print, at=365)


def test_a_model_runs_on_after_an_exception_in_a_step():
    def fails_once(decision):
        if decision.receiver.model.steps == 3:
            raise ZeroDivisionError
        return decision.buy_new

    model = TransshipModel(NETWORK, MEDICINE, fails_once)
    with pytest.raises(ZeroDivisionError):
        model.run_until_day(5000)
    unshared = history(TransshipModel(NETWORK, MEDICINE, "none"), 10)
    assert history(model, 7) == unshared[3:]


@pytest.mark.parametrize("before", [0, 0.001])
def test_a_new_demand_takes_effect_at_once(before):
    network = network_of([before, 0.001])
    model = TransshipModel(network, MEDICINE, collect=False)
    changed = model.hospitals[0]
    changed.demand_per_day = 2
    model.run_for(1000)
    assert changed.used == pytest.approx(2000, abs=4 * np.sqrt(2000))
    assert (changed.received > 0, changed.sent, model.expired) == (True, 0, 0)  # the rule knows of it
    changed.demand_per_day = 0
    used = changed.used
    model.run_for(1000)
    assert (changed.used, network.demand_per_day[0]) == (used, before)


def test_what_cannot_be_set_says_so():
    [hospital, *_] = TransshipModel(NETWORK, MEDICINE).hospitals
    with pytest.raises(InputError, match=r"network\.replace"):
        hospital.stock = 5
    with pytest.raises(InputError, match="from 0"):
        hospital.demand_per_day = -1
    [replaying, *_] = TransshipModel(NETWORK, MEDICINE, recorded=[np.array([1.0])] * 4).hospitals
    with pytest.raises(InputError, match="records"):
        replaying.demand_per_day = 1

    def meddle(decision):
        decision.receiver.demand_per_day = 0.5
        return decision.buy_new

    with pytest.raises(InputError, match="changed a hospital's demand"):
        run(NETWORK, MEDICINE, meddle, years=1, replications=2, jobs=1)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_goes_on_as_the_model_does(duplicate):
    model = TransshipModel(NETWORK, MEDICINE, collect=False)
    history(model, 20)
    twin = duplicate(model)
    assert history(twin, 50) == history(model, 50)
