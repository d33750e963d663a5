"""Doses, lead times and loans: both engines against the naive oracle, and against published figures."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import practice_oracle
from cases import (
    ANTIVENOM,
    ANTIVENOM_DOSES,
    assert_engines_agree,
    events_until,
    medicines,
    model_with_patients,
    needs_data,
    network_of,
    networks,
    practice_medicines,
    practice_network,
    practice_networks,
    real_case,
    seeds,
)
from transship import Medicine, TransshipModel, run, theory
from transship.inventory.demand import demand_for
from transship.inventory.facts import in_single_units
from transship.inventory.tables import value_of
from transship.pharmacy.records import Patients
from transship.simulation.engine.loop import Simulation
from transship.simulation.tuning import prepare

DAYS = 900


@pytest.mark.slow
@given(practice_networks, practice_medicines, st.sampled_from(["myopic", "short-dated"]), seeds)
def test_both_engines_give_the_same_events(network, medicine, policy, seed):
    assert_engines_agree(network, medicine, policy, seed)


@pytest.mark.slow
@pytest.mark.parametrize("dose", [{1: 0.5, 3: 0.5}, 1])
@settings(max_examples=2)
@given(seeds)
def test_both_engines_give_the_same_events_under_priced(dose, seed):
    medicine = Medicine(price=2000, shelf_life=200, dose=dose, lead_time=5)
    assert_engines_agree(practice_network(seed, 4, (1, 4), linked=1), medicine, "priced", seed)


@settings(max_examples=60)
@given(practice_networks, practice_medicines, st.sampled_from(["none", "short-dated", "myopic"]), seeds)
def test_the_agents_give_the_oracle_s_events(network, medicine, policy, seed):
    model, patients = model_with_patients(network, medicine, policy, seed, DAYS)

    def value(id, ages):
        ages = ages + [0] * (network.nodes[id]["stock"] - len(ages))
        if in_single_units(model.facts):
            return medicine.expiry_loss * theory.relative_value(
                ages, network.nodes[id]["demand_per_day"], medicine.shelf_life
            )
        return medicine.expiry_loss * value_of(
            model.coordinator.scorer.rule.tables, network.position[id], ages
        )

    choose = {
        "none": practice_oracle.never,
        "short-dated": practice_oracle.short_dated,
        "myopic": practice_oracle.by_values(value),
    }[policy]
    world = practice_oracle.Pharmacies(
        network, medicine, {each.id: each.ages for each in model.hospitals}, choose
    )
    expected = world.run(patients, DAYS)
    assert events_until(model, DAYS) == [pytest.approx(each, abs=1e-6) for each in expected]
    assert all(unit.arrival <= unit.end <= world.expiry(unit) for unit in world.gone)
    assert model.expired == sum(unit.fate == "expired" for unit in world.gone)


@pytest.mark.slow
@given(practice_networks, practice_medicines, st.sampled_from(["myopic", "short-dated"]), seeds)
def test_units_are_conserved_and_only_patients_empty_a_shelf(network, medicine, policy, seed):
    model = TransshipModel(network, medicine, policy, seed=seed, collect=False)
    while model.due.min() < DAYS:
        before = [each.held for each in model.hospitals]
        model.step()
        treated = any(event.kind in ("use", "loan") for event in model.last_events)
        for hospital, held in zip(model.hospitals, before, strict=True):
            assert treated or hospital.held >= held
            assert hospital.held + len(hospital.orders) == hospital.stock
            assert all(
                0 <= model.day - day <= medicine.shelf_life + 1e-9 for day in hospital.shelf[: hospital.held]
            )
            assert all(model.day <= day <= model.day + medicine.lead_time for day in hospital.orders)
            came = hospital.stock + hospital.bought + hospital.received + hospital.borrowed
            went = hospital.used + hospital.expired + hospital.sent + hospital.lent
            assert came - went == hospital.held


@given(networks, medicines, st.sampled_from(["myopic", "short-dated"]), seeds)
def test_the_accelerator_gives_this_loop_s_events(network, medicine, policy, seed):
    rule = prepare(policy, network, medicine)
    logs = []
    for is_fast in (True, False):
        with mock.patch("transship.simulation.engine.accelerator.suits", return_value=is_fast):
            simulation = Simulation(rule, demand_for(network.ids, rule.facts, seed, 0), log_limit=10_000)
        simulation.run_until(DAYS)
        logs.append(pd.DataFrame(simulation.log))
    pd.testing.assert_frame_equal(*logs, check_exact=True)


def alone(units_a_year, stock, **medicine):
    network = network_of([units_a_year / 365], stock=stock)
    years = 4e6 / max(units_a_year, 40) / 10
    return run(network, Medicine(price=1, **medicine), "none", years=years, replications=10).policies.loc[
        "none"
    ]


def test_short_patients_follow_erlang_s_loss_formula():
    load = 0.1 * 7
    found = alone(36.5, 2, shelf_life=3650, lead_time=7)
    erlang = 36.5 * (load**2 / 2) / (1 + load + load**2 / 2)
    assert erlang == pytest.approx(4.598, abs=0.001)
    assert found["short_patients_per_year"] == pytest.approx(erlang, rel=0.005)
    assert found["unmet_patients_per_year"] == found["short_patients_per_year"]
    assert found["expired_per_year"] == 0


@pytest.mark.parametrize(
    ("units", "stock", "medicine", "short", "expired"),
    [
        (6, 2, {"shelf_life": 365, "lead_time": 30}, 0.451, 0.060),
        (14.8, 12, {"shelf_life": 1095, "lead_time": 7, "dose": ANTIVENOM_DOSES}, 0.048, 0.185),
    ],
)
def test_one_hospital_matches_an_independent_simulation(units, stock, medicine, short, expired):
    """The reference figures are good to about 2%."""
    found = alone(units, stock, **medicine)
    for key, reference in (("short_patients_per_year", short), ("expired_per_year", expired)):
        assert abs(found[key] - reference) < 0.02 * reference + found[f"{key}_margin"]


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("lead_time", "short", "expired"), [(0, 0, 132.1), (3, 0.68, 130.9), (14, 3.13, 126.9)]
)
def test_antivenom_without_transfers_matches_an_independent_simulation(lead_time, short, expired):
    medicine = ANTIVENOM.model_copy(update={"lead_time": lead_time})
    found = run(real_case("Antivenom"), medicine, "none", years=1000, replications=10).policies.loc["none"]
    assert found["expired_per_year"] == pytest.approx(expired, rel=0.02)
    assert (
        abs(found["short_patients_per_year"] - short)
        <= 0.02 * short + found["short_patients_per_year_margin"]
    )


@needs_data
@pytest.mark.trial
@pytest.mark.parametrize("lead_time", [0, 3])
def test_priced_saves_on_antivenom_and_leaves_no_more_patients_short(lead_time):
    medicine = ANTIVENOM.model_copy(update={"lead_time": lead_time})
    found = run(real_case("Antivenom"), medicine, "priced").policies
    assert found.loc["priced", "saving_percent"] - found.loc["priced", "saving_percent_margin"] >= 17.5
    short = found["short_patients_per_year"]
    assert short["priced"] <= short["none"] + found["short_patients_per_year_margin"].sum()


def test_a_dose_larger_than_the_shelf_borrows_from_the_cheapest_links_first():
    costs = [[0, 0, 0, 0], [30, 0, 0, 0], [10, 0, 0, 0], [np.inf, 0, 0, 0]]
    network = network_of([0.01, 0, 0, 0], costs, stock=[1, 2, 3, 9], urgent_cost=100)
    recorded = [Patients(np.array([1.0]), np.array([8])), *[np.array([])] * 3]
    model = TransshipModel(
        network, Medicine(price=500, shelf_life=730, dose=8, lead_time=5), recorded=recorded
    )
    for hospital in model.hospitals:
        hospital.ages = [0] * hospital.stock
    model.step()
    assert [(each.kind, each.donor, each.cost) for each in model.last_events] == [
        ("loan", "h2", 110),
        ("loan", "h2", 0),
        ("loan", "h2", 0),
        ("loan", "h1", 130),
        ("loan", "h1", 0),
        ("unmet", None, 0),
        ("unmet", None, 0),
        ("use", None, 0),
    ]
    model.run_until_day(7)
    assert model.cost == 8 * 500 + 240


def test_a_hospital_with_no_shelf_borrows_for_every_patient():
    network = network_of([0.01, 0.02], stock=[0, 3])
    result = run(network, Medicine(price=500, shelf_life=730), "none", years=2000, replications=10)
    empty, lender = result.hospitals.to_dict("records")
    assert abs(empty["short_patients_per_year"] - 3.65) < 2 * empty["short_patients_per_year_margin"] < 0.1
    assert empty["borrowed_per_year"] == lender["lent_per_year"] == empty["short_patients_per_year"]
    assert (
        empty["unmet_patients_per_year"]
        == empty["expired_per_year"]
        == lender["short_patients_per_year"]
        == 0
    )
    assert result.bound is None


@pytest.mark.parametrize("policy", ["short-dated", "myopic", pytest.param("priced", marks=pytest.mark.slow)])
def test_policies_save_on_shelves_of_a_hundred_and_share_shipments(policy):
    network = network_of([0.9, 0.05, 0.02], stock=100)
    medicine = Medicine(price=2000, shelf_life=730, dose=ANTIVENOM_DOSES)
    result = run(network, medicine, policy, years=100, replications=6)
    found = result.policies.loc[policy]
    assert (
        found["saving_percent_margin"]
        < found["saving_percent"]
        < result.bound + found["saving_percent_margin"]
    )
    assert found["shipping_per_year"] == pytest.approx(25 * found["shipments_per_year"])
    assert found["shipments_per_year"] < found["transfers_per_year"] / 1.5
