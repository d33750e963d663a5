"""Orders are not stock."""

import pytest

from cases import TODAY, network_of, stock_list
from transship import Medicine, advise


@pytest.mark.parametrize("every", [0, 30])
def test_an_empty_shelf_heads_the_advice_whatever_is_on_order(a_round, every):
    command = "orders/empty-with-orders.csv", "--lead-time", 3, "--every", every
    advice = a_round(*command, "--json").json
    [alert] = advice["alerts"]
    assert [alert[key] for key in ("hospital", "on_hand", "on_order", "lender")] == ["City", 0, 6, "Village"]
    assert advice["warnings"][0] == alert["warning"]
    said = a_round(*command).out
    assert "Village has 6" in "".join(said.splitlines()[:4])
    assert "No hospital is below" not in said


def test_what_is_on_hand_after_the_moves_leaves_out_open_orders(a_round):
    stock = (
        "Hospital,Lot,Expiry,Quantity,Par,On order\nCity,C1,2028-09-30,2,4,2\nVillage,V1,2027-04-30,2,2,0\n"
    )
    advice = a_round(stock, "--moves", "send", "--lead-time", 3, "--json").json
    assert [(row["on_hand_after"], row["after"]) for row in advice["shelves"]] == [(4, 6), (0, 0), (2, 2)]


@pytest.mark.parametrize("every", [0, 30])
def test_a_lot_that_expires_before_an_order_can_come_is_replaced_today(a_round, every):
    command = "orders/expires-tomorrow.csv", "--every", every, "--policy", "none", "--json"
    advice = a_round(*command, "--lead-time", 3).json
    assert [(row["hospital"], row["action"]) for row in advice["now"]] == [("Town", "order")] * 2
    [alert] = advice["alerts"]
    assert all(each in alert["warning"] for each in ("Town", "empty", "2027-01-05", "2027-01-07"))
    at_once = a_round(*command).json
    assert (at_once["now"], at_once["alerts"]) == ([], [])


def alerts(days_left, costs=25, stays=(), dose=4):
    stock = stock_list(days_left, quantity=2)
    stock["stays"] = stock["hospital"].isin(stays).map({True: "Consignment", False: ""})
    medicine = Medicine(price=9, shelf_life=730, dose=dose)
    found = advise(network_of([0.01] * 3, costs, stock=4), medicine, stock, TODAY, "none").alerts
    return dict(zip(found["hospital"], found["lender"].fillna(""), strict=True))


def test_half_a_dose_serves_nobody():
    shelves = {"h0": [99], "h1": [99, 199], "h2": [99, 199]}
    assert alerts(shelves, costs=[[0, 9, 9], [50, 0, 9], [20, 9, 0]]) == {"h0": "h2"}
    assert alerts(shelves, dose={2: 0.1, 4: 0.9}) == {}


def test_a_lender_should_keep_a_dose_and_must_be_free_to_lend():
    shelves = {"h0": [], "h1": [99, 199], "h2": [99, 199, 299, 399]}
    assert alerts(shelves) == {"h0": "h2"}
    assert alerts(shelves, stays=["h2"]) == {"h0": "h1"}
    assert alerts(shelves, stays=["h1", "h2"]) == {"h0": ""}
