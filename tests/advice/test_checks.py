"""No plan fails a check, and each check catches a plan that does."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cases import MEDICINE, TODAY, network_of, random_network, seeds, stock_list
from transship import InputError, Medicine, TransshipError, advise
from transship.advice import planned
from transship.advice.checks import check, check_waits
from transship.errors import UnsafePlanError

medicines = st.builds(
    Medicine,
    price=st.just(2000),
    shelf_life=st.just(730),
    min_days_left=st.sampled_from([0, 40]),
    dose=st.sampled_from([1, 3, {4: 0.5, 6: 0.5}]),
    lead_time=st.sampled_from([0, 3, 45]),
)
schedules = st.sampled_from([{}, *({"every": 30, "moves": moves} for moves in ("swap", "send", "both"))])


def random_system(seed):
    """Hospitals share lots. Some have gaps, a surplus, orders, expired or held lots, or a level of 0."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, rng.integers(2, 7), linked=rng.choice([1, 0.6]))
    most = rng.choice([3, 8, 30])
    network = network.replace(demand_per_day=network.demand_per_day * most * (rng.random() > 0.15))
    days_left = rng.integers(-40, 780, 6)
    rows = []
    for id in network.ids:
        level = rng.integers(1, most + 1) * (rng.random() > 0.2)
        units = max(level + rng.choice([0, 0, 0, -1, -most, 1, 4]), 0)
        shelf = {"hospital": id, "level": level, "on_order": rng.choice([0, 0, 0, 1, 5])}
        for lot, quantity in enumerate(rng.multinomial(units, rng.dirichlet([0.5] * 6))):
            expiry = TODAY + timedelta(int(days_left[lot]))
            own = {"lot": f"L{lot}", "expiry": expiry, "quantity": quantity, "held": rng.random() < 0.1}
            rows.append(shelf | own)
    return network, pd.DataFrame(rows)


def assert_safe(advice, network, lots, medicine):
    """Plays the plan out, unit by unit, apart from both the planner and the checks."""
    usable = lots[~lots["held"] & (lots["expiry"] >= TODAY + timedelta(medicine.lead_time))]
    shelves = {id: Counter() for id in network}
    for row in usable.itertuples():
        shelves[row.hospital][row.lot] += row.quantity
    before = {id: shelf.total() for id, shelf in shelves.items()}
    lines = advice.round[["from", "to", "lot", "units", "order_first", "send_in_days"]].to_numpy().tolist()
    for row in advice.now[advice.now["action"] == "transfer"].itertuples():
        lines.append([row.donor, row.hospital, row.lot, 1, row.donor_reorders, row.send_in_days])
    for sender, receiver, lot, units, first, wait in lines:
        assert shelves[sender][lot] >= units
        assert not first or wait >= medicine.lead_time
        assert [receiver, sender, lot] not in [line[:3] for line in lines]
        shelves[sender].update({lot: -units, "ordered": first})
        shelves[receiver]["received"] += units

    told = advice.shelves.set_index("hospital")
    told["on_hand"] -= told["expiring"]
    for id, (level, on_order) in lots.groupby("hospital")[["level", "on_order"]].first().iterrows():
        shelf = shelves[id]
        assert shelf.total() >= min(level, before[id])
        shelf["ordered"] += ((advice.now["hospital"] == id) & (advice.now["action"] == "order")).sum()
        after = shelf.total() + on_order
        assert after == level or (after > level and not shelf["ordered"])
        assert level or not shelf["received"]
        assert network.demand_per_day.any() or shelf["received"] <= max(level - before[id] - on_order, 0)
        assert told.loc[id, "level":"ordered"].tolist() == [
            level,
            before[id],
            on_order,
            after,
            shelf["ordered"],
        ]
    assert advice.order_cost == 2000 * sum(shelf["ordered"] for shelf in shelves.values())


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, medicines, st.sampled_from(["none", "myopic", "short-dated", "priced"]), schedules)
def test_no_plan_fails_a_check(seed, medicine, policy, schedule):
    network, lots = random_system(seed)
    assert_safe(
        advise(network, medicine, lots, TODAY, policy, no_tuning=True, **schedule), network, lots, medicine
    )


@pytest.mark.trial
@settings(max_examples=12)
@given(seeds, medicines, schedules)
def test_nor_does_one_of_tuned_priced(seed, medicine, schedule):
    network, lots = random_system(seed)
    assert_safe(advise(network, medicine, lots, TODAY, "priced", **schedule), network, lots, medicine)


@pytest.mark.trial
@pytest.mark.parametrize("on_order", [0, 1])
def test_nor_does_one_of_optimal(on_order):
    network = network_of([0.02, 0.003])
    lots = stock_list({"h0": [600], "h1": [100, 500]}).assign(level=2, on_order=on_order, held=False)
    lots["expiry"] = lots["expiry"].dt.date
    advice = advise(network, MEDICINE, lots, TODAY, "optimal")
    assert_safe(advice, network, lots, MEDICINE)
    assert list(advice.now["action"]) == ([] if on_order else ["transfer"])


SLOW_ORDERS = Medicine(price=2000, shelf_life=730, lead_time=3, min_days_left=20)
LEVELS = {"h0": 3, "h1": 2, "h2": 0, "h3": 2}
LOTS = pd.concat(
    [
        stock_list({"h0": [700, 710, 720], "h1": [200, 720], "h3": [10]}).assign(held=False),
        stock_list({"h1": [-5]}).assign(lot="expired", held=False),
        stock_list({"h1": [200]}).assign(lot="recalled", held=True),
        stock_list({"h0": [200]}).assign(lot="h1-0", held=False),
    ],
    ignore_index=True,
).assign(on_order=lambda lots: (lots["hospital"] == "h3").astype(int))
SEND = {"from": "h1", "to": "h0", "lot": "h1-0", "units": 1, "order_first": 1, "send_in_days": 3}
SEND |= {"kind": "send", "move": 1, "after_moves": ()}


def checked(*lines, orders=(), is_used=True):
    sound = advise(network_of([0.0] * 4), SLOW_ORDERS, LOTS, TODAY, "none", levels=LEVELS)
    expiries = LOTS.groupby("lot")["expiry"].first().dt.strftime("%Y-%m-%d")
    rows = pd.DataFrame([SEND | line for line in lines], columns=list(SEND))
    now = pd.DataFrame({"hospital": list(orders), "action": "order"})
    plan = replace(sound, round=rows.assign(expiry=rows["lot"].map(expiries)), now=now)
    check(plan, LOTS, LEVELS, SLOW_ORDERS, is_used)
    return plan


def test_a_sound_plan_passes():
    assert len(checked({}).round) == 1


@pytest.mark.parametrize(
    ("lines", "more", "words"),
    [
        ([{"order_first": 0}], {}, "h1 would end with 1, below its level of 2"),
        ([{"order_first": 0}], {"orders": ["h1"]}, "h1 would send units that it needs"),
        ([{"send_in_days": 0}], {}, "h1 would send units that it needs"),
        ([{"to": "h2"}], {}, "h2 does not stock it"),
        ([], {"orders": ["h2"]}, "h2 does not stock it"),
        ([], {"orders": ["h3"]}, "h3 would order 1, but needs 0"),
        ([{"lot": "recalled"}], {}, "1 of lot recalled, but has 0"),
        ([{"lot": "expired"}], {}, "1 of lot expired, but has 0"),
        ([{"from": "h3", "lot": "h3-0"}], {}, "too few days left"),
        ([{}, {"to": "h3"}], {}, "2 of lot h1-0, but has 1"),
        ([{"order_first": 0}, {"from": "h0", "to": "h1", "order_first": 0}], {}, "h1-0 would go both ways"),
        (
            [{"order_first": 0}, {"from": "h0", "to": "h1", "lot": "h0-0", "order_first": 0, "move": 2}],
            {},
            "h1 would send lot h1-0 without waiting",
        ),
        ([{}], {"is_used": False}, "Nobody has used it"),
    ],
)
def test_each_check_catches_a_spoiled_plan(lines, more, words):
    with pytest.raises(UnsafePlanError, match=words):
        checked(*lines, **more)


@pytest.mark.parametrize("after_moves", [[(2,), (1,)], [(2,), ()], [(9,), ()]])
def test_so_does_the_check_on_waits(after_moves):
    rows = pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "move": [1, 2], "shipment": [1, 2]})
    check_waits(rows.assign(after_moves=[(), (1,)]))
    with pytest.raises(UnsafePlanError, match="would wait for a shipment that is not made before"):
        check_waits(rows.assign(after_moves=after_moves))


@pytest.mark.slow
def test_a_plan_that_fails_is_withheld_with_the_reason(cli, write, tmp_path, monkeypatch):
    monkeypatch.setattr(planned.MedicinePlan, "gaps", lambda self: np.zeros(2, int))
    write("h.csv", "name,demand per year\nCity,6\nVillage,1\n")
    write("s.csv", "Hospital,Expiry,Qty,Par\nCity,2028-12-31,2,2\nVillage,2028-12-31,1,2\n")
    options = "--price", 9, "--shelf-life", 730, "--cost-fixed", 99, "--every", 30, "--today", TODAY
    outcome = cli("advise", "h.csv", "--stock-list", "s.csv", *options, "--out", "out")
    assert (outcome.code, outcome.out, (tmp_path / "out").exists()) == (2, "", False)
    assert "is withheld" in outcome.err
    assert "Village would end with 1, below its level of 2" in outcome.err
    assert issubclass(UnsafePlanError, TransshipError)


def test_a_level_beyond_what_can_be_valued_is_kept_whole():
    lots = stock_list({"h0": [700], "h1": [100]}, quantity=250)
    network = network_of([2.0, 0.001])
    advice = advise(network, MEDICINE, lots, TODAY, "short-dated", every=30, stock="held")
    assert advice.shelves[["level", "ordered", "after"]].to_numpy().tolist() == [
        [250, 0, 500],
        [250, 250, 250],
    ]
    assert "over 200" in advice.warnings[0]


@pytest.mark.parametrize(
    "form", [lambda day: day.date(), lambda day: f"{day:%Y-%m-%d}", pd.Timestamp.to_pydatetime]
)
def test_a_stock_list_may_be_built_by_hand(form):
    network = network_of([0.02, 0.001])
    lots = stock_list({"h0": [700], "h1": [100, 600]})
    by_hand = pd.DataFrame(
        {"hospital": lots["hospital"], "lot": lots["lot"], "expiry": [*map(form, lots["expiry"])]}
    )
    assert list(advise(network, MEDICINE, by_hand, TODAY).now["lot"]) == ["h1-0"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"expiry": "2027-06"}, "not a date"),
        ({"hospital": "elsewhere"}, "no id in the network"),
        ({"quantity": 1.5}, "whole numbers"),
        ({"level": [1, 2]}, "a whole shelf's"),
    ],
)
def test_and_is_refused_where_it_is_unclear(change, words):
    with pytest.raises(InputError, match=words):
        advise(network_of([0.02]), MEDICINE, stock_list({"h0": [9, 99]}).assign(**change), TODAY)
