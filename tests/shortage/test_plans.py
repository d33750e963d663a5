"""A round in a shortage, against a search of every allocation and against a simulated pharmacy."""

import random
from datetime import timedelta
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest

from cases import TODAY, network_of
from shortage.trials import advised, planned
from shortage_pharmacy import SHORTAGES, World, best_levels, equal_days, fails, live, no_moves
from transship import Medicine, advise

UNTIL = TODAY + timedelta(150)


def stock_of(*shelves):
    """Each shelf is a number of fresh units, or a dict of units by their days left."""
    rows = [
        (f"h{nth}", f"L{days}", pd.Timestamp(TODAY + timedelta(days)), units)
        for nth, shelf in enumerate(shelves)
        for days, units in (shelf if isinstance(shelf, dict) else {700: shelf}).items()
    ]
    return pd.DataFrame(rows, columns=["hospital", "lot", "expiry", "quantity"])


def advice_for(patients_a_month, shelves, costs=60.0, pars=6, options=None, **medicine):
    medicine = Medicine(price=3000, shelf_life=730, no_supply_until=UNTIL, **medicine)
    network = network_of(np.array(patients_a_month) / 30 * medicine.mean_dose, costs, pars)
    return advise(network, medicine, stock_of(*shelves), TODAY, **{"every": 30} | (options or {}))


def after(advice):
    return advice.shelves["on_hand_after"].tolist()


@pytest.mark.parametrize("seed", range(12))
def test_the_levels_are_those_of_a_search_of_every_allocation(seed):
    rng = random.Random(seed)
    doses = rng.choice([(1,), (3,), (2, 3, 3, 5)])
    patients = [rng.lognormvariate(-0.5, 1) for _ in range(4)]
    held = [rng.randrange(6) for _ in patients]
    floor = min(doses) * (seed % 2 and sum(held) >= 4 * min(doses))

    def short(levels):
        return sum(fails(*each, doses) for each in zip(patients, levels, strict=True))

    allocations = product(range(floor, sum(held) + 1), repeat=4)
    best = min((each for each in allocations if sum(each) == sum(held)), key=short)
    shares = {dose: doses.count(dose) / len(doses) for dose in doses}
    advice = advice_for(patients, held, costs=1.0, dose=shares, least_level=floor, shortage_cost=1e9)
    assert [level // doses[0] for level in after(advice)] == [level // doses[0] for level in best]
    [figures] = advice.shortages.itertuples()
    assert figures.short_patients_after == pytest.approx(short(best))
    assert figures.short_patients == pytest.approx(short(held))
    assert advice.round["patients"].sum() == pytest.approx(short(held) - short(best))


def test_parts_of_a_dose_are_gathered_where_no_one_send_would_help():
    assert after(advice_for([1, 0.1, 0.1, 0.1], [0, 2, 1, 1], dose=4)) == [4, 0, 0, 0]


def test_each_hospital_keeps_or_gets_a_dose_and_the_cost_of_that_is_given():
    patients = [3, 0.01, 0.01]
    advice = advice_for(patients, [0, 6, 0], dose=2)
    assert after(advice) == [2, 2, 2]
    with_floors = sum(fails(each, 2, (2,)) for each in patients)
    assert advice.shortages["cost_of_floors"].item() == pytest.approx(with_floors - fails(3, 6, (2,)) - 0.02)


def test_with_no_floor_those_left_with_none_are_named_with_their_nearest_lender():
    costs = [[0, 60, 90], [60, 0, 20], [90, 20, 0]]
    advice = advice_for([3, 3, 0.01], [0, 0, 4], costs, least_level=0)
    assert after(advice) == [2, 2, 0]
    assert advice.cover["warning"].dropna().tolist() == [
        "h2 is left with none. Its nearest lender is h1, with 2."
    ]


def test_floors_that_the_stock_cannot_meet_go_to_the_busiest_and_no_dose_is_taken_away():
    advice = advice_for([0.01, 2, 1, 0.1], [4, 0, 0, 8], dose=4)
    assert after(advice) == [4, 4, 0, 4]
    assert any("cannot be met at h2" in each and "16 units, and only 12" in each for each in advice.warnings)


def test_under_a_high_floor_first_doses_come_before_second_ones():
    assert after(advice_for([0.1, 5, 0.01], [10, 0, 0], dose=2, least_level=6)) == [6, 2, 2]


@pytest.mark.parametrize("options", [{"least_level_at": "h1=5"}, {"levels": {"h1": 5}}])
def test_one_hospital_may_have_a_floor_of_its_own(options):
    assert after(advice_for([5, 0.01, 0.01], [0, 6, 3], options=options)) == [3, 5, 1]


def test_a_table_of_every_hospital_s_level_holds_pars_and_not_floors():
    options = {"levels": {"h0": 6, "h1": 6, "h2": 6}}
    assert after(advice_for([5, 0.01, 0.01], [0, 6, 3], options=options)) == [7, 1, 1]


def test_a_hospital_that_does_not_stock_it_is_sent_none():
    assert after(advice_for([5, 0.01, 0.01], [0, 3, 2], pars=[0, 2, 0]))[0] == 0


@pytest.mark.parametrize("refusal", [{"no_route": "h1:h0"}, {"no_move": "h1:h0:L700"}, {"keep": "h1:L700"}])
def test_what_one_hospital_may_not_send_comes_from_another(refusal):
    advice = advice_for([3, 0.01, 0.05], [0, 8, 4], dose=4, least_level=0, options=refusal)
    assert advice.round.query("to == 'h0'")[["from", "units"]].to_numpy().tolist() == [["h2", 4]]


def test_a_floor_that_would_expire_is_swapped_for_one_that_lasts():
    advice = advice_for([6, 0.01], [{700: 20}, {20: 2}], dose=2)
    lines = advice.round[["from", "lot", "units", "kind"]].to_numpy().tolist()
    assert lines == [["h1", "L20", 2, "swap"], ["h0", "L700", 2, "swap"]]
    unused = np.exp(-6 * 20 / 30) - np.exp(-0.01 * 20 / 30)  # the change in the chance that no patient comes
    unused += np.exp(-0.01 * 700 / 30)  # and h1 may not use the lasting dose either
    assert advice.saving == pytest.approx(-2 * 3000 * unused - 120)


def test_part_of_a_dose_that_lasts_is_not_swapped_for_units_about_to_expire():
    advice = advice_for([1.5, 0.7, 0.1], [3, 2, {3: 4}], dose=4)
    assert advice.round[["from", "to", "lot"]].to_numpy().tolist() == [["h1", "h0", "L700"]]
    expiring = "h2 is left with 4 units, but falls below one dose when lots expire on 2027-01-07."
    assert any(each.startswith(f"{expiring} Its nearest lender is h0") for each in advice.warnings)


def test_where_the_best_route_is_refused_a_hospital_that_would_have_received_sends():
    advice = advice_for([1.5, 1, 0.05], [2, 6, 8], dose=4, options={"no_route": "h2:h0"})
    assert after(advice) == [4, 8, 4]


def test_a_floor_that_keeps_a_hospital_from_its_first_dose_is_pointed_out():
    advice = advice_for([2, 0.1], [2, 8], dose=4, least_level=8)
    assert any("With a floor of 4, every hospital could have a dose." in each for each in advice.warnings)


def test_a_shipment_that_spares_too_few_patients_for_its_cost_is_not_made():
    spared = 1 - np.exp(-0.5)  # by one unit, from a hospital that has no use for it
    assert len(advice_for([0.5, 0], [0, 1], least_level=0, shortage_cost=61 / spared).round) == 1
    assert len(advice_for([0.5, 0], [0, 1], least_level=0, shortage_cost=59 / spared).round) == 0


def test_on_need_the_same_units_move_today_and_nothing_is_ordered():
    advice = advice_for([5, 0.01, 0.01], [0, 6, 3], options={"every": None})
    assert after(advice) == [7, 1, 1]
    assert set(advice.now["action"]) == {"transfer"}
    assert advice.next_use.empty


def test_supply_that_is_due_soon_is_expected_late():
    medicine = Medicine(price=10, shelf_life=730, no_supply_until=TODAY + timedelta(2), lead_time=3)
    advice = advise(network_of([0.1, 0.1]), medicine, stock_of(0, 0), TODAY, every=90)
    assert advice.shortages["days_ahead"].item() == 2 + 3 + 25
    assert advice.cover["short_patients"].tolist() == pytest.approx([3, 3])


def test_the_trials_quick_planner_gives_the_moves_of_the_advice():
    def both(world, day, shelves):
        moves = advised(world, day, shelves)
        assert moves == planned(world, day, shelves)
        return moves

    assert live(World.of("Tenecteplase"), both, seed=0, expiring=True).shipments


@pytest.mark.trial
def test_through_five_shortages_it_fails_as_few_as_the_best_levels_and_ships_less_than_equal_days():
    def total(plan, seeds=20, expiring=False):
        lives = [live(World.of(item), plan, seed, expiring) for item in SHORTAGES for seed in range(seeds)]
        return pd.DataFrame(lives).sum()

    without_floors = partial(planned, least_level=0)
    ours, spreadsheet = total(without_floors), total(equal_days)
    assert (
        ours["short"] <= 1.1 * total(best_levels)["short"] < spreadsheet["short"] < total(no_moves)["short"]
    )
    assert ours["shipments"] <= spreadsheet["shipments"]
    assert total(without_floors, 10, True)["expired"] < total(equal_days, 10, True)["expired"]
