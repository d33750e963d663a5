"""Deliveries that are late, withheld or short-dated, and a lead time that changes."""

import math

import numpy as np
import pytest

from cases import MEDICINE, events_until, network_of, practice_network, random_network
from transship import InputError, Medicine, Supplier, TransshipModel

SCHEDULES = [{"policy": "myopic"}, {"policy": "myopic", "every": 30}, {"policy": "short-dated", "every": 30}]


def model_with(network, medicine=MEDICINE, methods=None, **options):
    class Model(TransshipModel):
        supplier_class = type("Own", (Supplier,), methods or {})

    return Model(network, medicine, collect=False, **options)


def assert_units_balance(model):
    for hospital in model.hospitals:
        came = hospital.stock + hospital.bought + hospital.received + hospital.borrowed
        went = hospital.used + hospital.expired + hospital.sent + hospital.lent
        assert came - went == hospital.held
        assert hospital.held + len(hospital.orders) >= hospital.stock
        assert list(hospital.shelf) == sorted(hospital.shelf)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_supplier_that_changes_nothing_gives_the_usual_events(schedule):
    network = random_network(1, 6)
    usual = events_until(TransshipModel(network, MEDICINE, collect=False, **schedule), 3000)
    assert any(event.donor for event in usual)
    assert events_until(model_with(network, **schedule), 3000) == usual


def test_a_delay_gives_erlang_s_share_of_short_patients():
    late = {"arrival_day": lambda self, hospital, due: due + 7}
    model = model_with(network_of([0.1]), Medicine(price=1, shelf_life=3650), late, policy="none")
    model.run_until_day(100_000)
    load = 0.1 * 7
    erlang = (load**2 / 2) / (1 + load + load**2 / 2)
    patients = model.hospitals[0].used
    assert model.short_patients / patients == pytest.approx(erlang, abs=4 * math.sqrt(2 * erlang / patients))


@pytest.mark.parametrize("schedule", [{"policy": "none"}, {"policy": "none", "every": 30}])
def test_unused_short_dated_units_expire_when_the_supplier_says(schedule):
    model = model_with(network_of([0.0], stock=1), methods={"days_left": lambda *_: 100}, **schedule)
    days = [event.time for event in events_until(model, 2000)]
    assert len(days) > 10
    assert np.diff(days) == pytest.approx(100)


def test_the_donor_gets_the_short_dated_unit_that_it_orders():
    methods = {"days_left": lambda self, hospital: 50 if hospital.id == "h1" else 730}
    model = model_with(network_of([0.05, 0.0]), methods=methods)
    busy, quiet = model.hospitals
    busy.ages, quiet.ages = [0, 0], [500, 0]
    model.step()
    assert model.last_event.donor == "h1"
    assert quiet.ages == pytest.approx([680, model.day])
    assert busy.ages == pytest.approx([500 + model.day, model.day])


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("dose", [1, 2])
def test_nothing_is_bought_in_an_outage_and_every_order_comes_after_it(dose, schedule):
    def withhold(self, hospital, due):
        return math.inf if 100 <= self.model.day < 1000 else due

    network = practice_network(4, 5, (2, 4), linked=1)
    medicine = Medicine(price=2000, shelf_life=730, dose=dose)
    model = model_with(network, medicine, {"arrival_day": withhold}, **schedule)
    model.run_until_day(100)
    events = events_until(model, 1000)
    assert not any(event.kind == "arrival" for event in events)
    assert [hospital.held for hospital in model.hospitals] == [0] * 5  # a shelf life has passed
    assert any(event.kind == "unmet" for event in events)
    assert_units_balance(model)

    model.run_until_day(1000)
    first, *others = model.hospitals
    assert model.supplier.release(first, 1) == 1
    assert [model.supplier.release(each) for each in others] == [each.stock for each in others]
    model.run_until(1000)
    assert [hospital.held for hospital in model.hospitals] == [1, *(each.stock for each in others)]
    assert_units_balance(model)


@pytest.mark.slow
@pytest.mark.parametrize("schedule", [*SCHEDULES[:2], {"policy": "priced", "no_tuning": True}])
def test_the_fast_path_gives_the_plain_rule_s_events_under_any_supply(schedule):
    def erratic(self, hospital, due):
        return [due, due + 200, math.inf, due, due, due][self.random.randrange(6)]

    def events(fast_path):
        methods = {"arrival_day": erratic, "days_left": lambda self, _: self.random.choice([300, 730])}
        model = model_with(random_network(1, 6, most_stock=3), methods=methods, **schedule)
        model.coordinator.fast_path = fast_path
        found = events_until(model, 2000)
        assert_units_balance(model)
        return found

    fast = events(True)
    assert any(event.donor and event.kind != "loan" for event in fast)
    assert fast == events(False)


@pytest.mark.parametrize(("before", "after"), [(0, 9), (9, 0), (3, 9)])
@pytest.mark.parametrize("by_supplier", [True, False])
def test_a_new_lead_time_holds_for_later_orders(before, after, by_supplier):
    model = TransshipModel(network_of([0.05]), Medicine(price=1, shelf_life=3650, lead_time=before))
    events_until(model, 100)
    if by_supplier:
        model.supplier.lead_time = after
    else:
        model.medicine = Medicine(price=1, shelf_life=3650, lead_time=after)
    events = events_until(model, 2000)
    uses = [event.time for event in events if event.kind == "use"]
    arrivals = [event.time for event in events if event.kind == "arrival" and event.time > uses[0] + before]
    assert len(uses) > 50
    assert arrivals == pytest.approx([day + after for day in uses if after and day + after < 2000])
    assert_units_balance(model)


def test_no_other_part_of_the_medicine_can_change():
    model = TransshipModel(network_of([0.05]), MEDICINE)
    with pytest.raises(InputError, match="lead time"):
        model.medicine = Medicine(price=2000, shelf_life=100)
    with pytest.raises(InputError, match="lead-time"):
        model.supplier.lead_time = -1


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("arrival_day", -1),
        ("arrival_day", None),
        ("arrival_day", math.nan),
        ("days_left", 0),
        ("days_left", 731),
    ],
)
def test_an_impossible_delivery_is_refused(method, answer):
    with pytest.raises(InputError, match=method):
        model_with(network_of([0.05]), methods={method: lambda *_: answer}).run_until_day(500)
