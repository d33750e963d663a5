"""Rounds: both engines against the naive oracle, and the fast path against the plain rule."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import oracle
import practice_oracle
from cases import (
    MEDICINE,
    assert_engines_agree,
    events_until,
    medicines,
    model_with_patients,
    network_of,
    practice_medicines,
    practice_network,
    practice_networks,
    random_network,
    seeds,
)
from transship import InputError, Medicine, TransshipModel, run
from transship.inventory.facts import in_single_units

any_medicines = medicines | practice_medicines
kinds = st.sampled_from(["swap", "send", "both"])
days = st.sampled_from([30, 91.25])


@settings(max_examples=20)
@given(practice_networks, any_medicines, st.sampled_from(["myopic", "short-dated"]), days, kinds, seeds)
def test_both_engines_give_the_same_events(network, medicine, policy, every, moves, seed):
    assert_engines_agree(network, medicine, policy, seed, every=every, moves=moves)


def table_value(model):
    """A shelf's value, read from the model's tables without its code."""
    tables = model.facts.h
    grid = np.linspace(0, tables.shelf_life, tables.places.shape[2])

    def value(id, ages):
        hospital = model.network.position[id]
        kind = tables.kind[hospital]
        level = tables.stock[hospital]
        ages = sorted(ages + [0] * (level - len(ages)), reverse=True)
        rows = [*tables.places[kind, :level], *tables.places[kind, -tables.surplus :]]
        total = sum(np.interp(age, grid, row) for age, row in zip(ages, rows, strict=False))
        if len(tables.front) and level >= 2:
            below = min(int(ages[0] / grid[1]), len(grid) - 2)
            two = [np.interp(ages[1], grid, row) for row in tables.front[kind, below : below + 2]]
            total += np.interp(ages[0], grid[below : below + 2], two)
        return model.medicine.expiry_loss * total

    return value


@pytest.mark.slow
@given(practice_networks, any_medicines, st.sampled_from(["myopic", "myopic", "short-dated"]), kinds, seeds)
@example(practice_network(3001480, 2, (0, 2), 1), Medicine(price=2000, shelf_life=200), "myopic", "send", 0)
@example(
    practice_network(3001483, 3, (0, 2), 1), Medicine(price=2000, shelf_life=200), "short-dated", "send", 0
)
def test_the_agents_give_the_oracle_s_events(network, medicine, policy, moves, seed):
    moves = "send" if policy == "short-dated" else moves
    model, patients = model_with_patients(network, medicine, policy, seed, 400, every=50, moves=moves)
    next_move = practice_oracle.to_the_hub
    if policy == "myopic":
        allowed = ["swap", "send"] if moves == "both" else [moves]
        next_move = practice_oracle.best_of_all_pairs(
            table_value(model), allowed, model.facts.h.surplus, 2 if in_single_units(model.facts) else 1
        )
    ages = {each.id: each.ages for each in model.hospitals}
    expected = practice_oracle.Pharmacies(network, medicine, ages, practice_oracle.never).run(
        patients, 400, 50, next_move
    )
    assert events_until(model, 400) == [pytest.approx(each, abs=1e-6) for each in expected]


@pytest.mark.slow
@given(practice_networks, any_medicines, kinds, seeds)
def test_the_fast_path_gives_the_events_of_the_plain_rule(network, medicine, moves, seed):
    fast, plain = (
        TransshipModel(network, medicine, "myopic", every=45, moves=moves, seed=seed) for _ in range(2)
    )
    plain.coordinator.fast_path = False
    assert events_until(fast, 700) == events_until(plain, 700)


@pytest.mark.trial
def test_the_fast_path_keeps_no_proposal_for_a_changed_shelf():
    network = random_network(1, 12, 4)
    fast, plain = (TransshipModel(network, MEDICINE, "myopic", every=90) for _ in range(2))
    plain.coordinator.fast_path = False
    assert events_until(fast, 900) == events_until(plain, 900)
    assert fast.transfers > 50


@given(practice_networks, any_medicines, st.sampled_from(["myopic", "short-dated"]), kinds, seeds)
def test_a_round_conserves_units_and_leaves_no_shelf_short(network, medicine, policy, moves, seed):
    model = TransshipModel(network, medicine, policy, every=60, moves=moves, seed=seed, collect=False)
    for day in range(0, 700, 60):
        model.run_until_day(day)
        before = [min(each.held, each.stock) for each in model.hospitals]
        model.step()
        assert model.day == day
        assert {event.kind for event in model.last_events} <= (
            {"swap", "send"} if moves == "both" else {moves}
        )
        assert all(medicine.shelf_life - event.age >= medicine.min_days_left for event in model.last_events)
        for hospital, held in zip(model.hospitals, before, strict=True):
            assert hospital.held >= held
            assert hospital.units >= hospital.stock
            came = hospital.stock + hospital.bought + hospital.received + hospital.borrowed
            assert came - hospital.used - hospital.expired - hospital.sent - hospital.lent == hospital.held


@pytest.mark.parametrize("level", [1, 2])
def test_a_swap_s_score_is_the_change_in_the_exact_h_plus_shipping(level):
    demand = [0.01, 0.0005]
    model = TransshipModel(network_of(demand, stock=level), MEDICINE, "myopic", every=30, moves="swap")
    busy = [50, 20][-level:]
    quiet = [500, 10][:level]
    model.hospitals[0].ages = busy
    model.hospitals[1].ages = quiet
    model.step()
    [move] = model.coordinator.rounds.last_moves
    before = oracle.h(busy, demand[0], 730) + oracle.h(quiet, demand[1], 730)
    after = oracle.h([500, *busy[:-1]], demand[0], 730) + oracle.h([20, *quiet[1:]], demand[1], 730)
    assert move.score == pytest.approx(2000 * (after - before) + 50, abs=2)  # h is read from a grid


@pytest.mark.parametrize("policy", [pytest.param("myopic", marks=pytest.mark.slow), "short-dated"])
def test_summing_jumps_in_h_agrees_with_counting_expiries_despite_a_surplus(policy):
    medicine = Medicine(price=2000, shelf_life=365, expiry_credit=300)
    result = run(
        random_network(3, 7, 4), medicine, policy, every=30, moves="send", years=1500, replications=20
    )
    rows = result.rows(result.replications, policy)
    difference = rows["expired_per_year"] - rows["counted_expired_per_year"]
    assert rows["transfers_per_year"].mean() > 1
    assert abs(difference.mean()) < 3.5 * stats.sem(difference) < 0.01 * rows["expired_per_year"].mean()


def test_a_user_s_policy_can_be_the_rule_of_thumb_or_one_written_for_needs():
    def to_the_hub(round):
        hub = max(round.hospitals, key=lambda each: each.demand_per_day)
        for hospital in round.hospitals:
            ranks = [rank for rank in round.free(hospital) if hospital.ages[rank] > 730 * 3 / 4]
            if ranks and hospital is not hub:
                return round.move(hospital, hub, ranks)
        return round.stop

    def lowest(decision):
        return min(decision.transfers, key=lambda action: action.score, default=decision.buy_new)

    policies = ["short-dated", to_the_hub, "myopic", lowest]
    found = run(random_network(2, 5), MEDICINE, policies, every=60, years=10, replications=2, jobs=1).policies
    assert found.loc["to_the_hub", "saving_per_year"] == pytest.approx(
        found.loc["short-dated", "saving_per_year"]
    )
    assert found.loc["lowest", "saving_per_year"] == pytest.approx(found.loc["myopic", "saving_per_year"])
    assert (found["transfers_per_year"].drop("none") > 0).all()


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (lambda round, a, b, c: round.move(a, b, [2]), "not free"),
        (lambda round, a, b, c: round.move(a, b, [0, 0], [0, 1]), "not free"),
        (lambda round, a, b, c: round.move(a, b, [0, 1], [1]), "as many units each way"),
        (lambda round, a, b, c: round.move(a, c, [0], [0]), "no link"),
        (lambda round, a, b, c: round.move(a, a, [0], [1]), "no link"),
        (lambda round, a, b, c: round.move(a, b, [0]), "rules out"),
        (lambda round, a, b, c: round.move(a, b, []), "no unit"),
        (lambda round, a, b, c: round.stop._replace(donor=a, receiver=b, ranks=(99,), back=(0,)), "not free"),
        (lambda round, a, b, c: None, "must return"),
    ],
)
def test_a_move_against_the_rules_is_refused(move, message):
    network = network_of([0.01] * 3, [[0, 5, 5], [5, 0, 5], [np.inf, 5, 0]])
    model = TransshipModel(
        network, MEDICINE, lambda round: move(round, *round.hospitals), every=30, moves="swap"
    )
    with pytest.raises(InputError, match=message):
        model.step()
