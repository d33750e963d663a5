"""Recalls, products, orders and the least saving, on the page."""

import pytest

from web.test_page import day, drop, enter, moves_on, settle
from web.test_system import saved

LOG = "Site,Drug,Date\n" + "".join(f"City,Serum Alfa,{day(-20 * nth)}\n" for nth in range(1, 40))


def stock(*more, status="OK"):
    rows = f"City,Serum Alfa,C1,{day(700)},2,2,2000,OK", f"Village,Serum Alfa,V1,{day(150)},2,2,2000,{status}"
    return "\n".join(["Site,Drug,Lot,Expiry,Qty,Par,Unit cost,Status", *rows, *more])


def planned(server, text=None):
    """The advice, once these files or the last are in."""
    if text:
        server.upload("demand_log", "log.csv", LOG)
        server.upload("stock_list", "stock.csv", text)
        server.request("PUT", "form/settings", {"cost_fixed": "25"})
    server.settled()
    server.request("POST", "do/plan")
    server.until("moves")
    advice = server.advice()
    server.request("POST", "do/cancel")
    return advice


def test_it_suggests_a_least_saving_and_moves_stock_at_cost(server):
    settings = saved(server)
    assert (settings["least-saving"], settings["refund"]) == (100, "cost")
    server.request("PUT", "form/settings", {"least_saving": "", "refund": "fair"})
    settings = saved(server)
    assert (settings["least-saving"], settings["refund"]) == (0, "fair")


@pytest.mark.slow
def test_an_unknown_status_can_be_marked_as_held(server):
    server.upload("demand_log", "log.csv", LOG)
    server.upload("stock_list", "stock.csv", stock(status="Z9"))
    assert "A lot marked “Z9” is held" in server.settled()["reading"]
    server.request("POST", "form/answers", [["held_status", "Z9"]])
    assert [row["reason"] for row in planned(server, stock(status="Z9"))["held"]] == ["Status: Z9"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answer", "items"), [("Serum Alfa", {"Serum Alfa"}), ("Serum Beta", {"Serum Alfa", "Serum Beta"})]
)
def test_a_likely_brand_is_offered_until_it_is_answered(server, answer, items):
    text = stock(f"Town,Serum Beta,T1,{day(600)},1,1,1900,OK")
    server.upload("demand_log", "log.csv", LOG)
    server.upload("stock_list", "stock.csv", text)
    assert "“Serum Beta” counts as “Serum Alfa”" in server.settled()["reading"]
    server.request("POST", "form/answers", [["product", f"Serum Beta={answer}"]])
    assert "may be the same medicine" not in server.settled()["reading"]
    advice = planned(server, text)
    assert {row["item"] for row in advice["shelves"]} == items
    assert sum(row["on_hand"] for row in advice["shelves"]) == 5


@pytest.mark.trial
def test_with_a_history_a_recall_outlasts_the_list_that_told_of_it(start, tmp_path):
    server = start("--history", str(tmp_path / "h.sqlite"))
    assert len(planned(server, stock(status="Recalled"))["held"]) == 1
    assert len(planned(server, stock())["held"]) == 1
    assert "Recalled: Serum Alfa:V1" in server.settled()["standing"]
    server.request("DELETE", "form/answers", ["recall", "Serum Alfa:V1"])
    assert planned(server)["held"] == []


@pytest.mark.trial
def test_the_range_is_for_the_same_least_saving_and_its_report_has_the_guesses(server):
    planned(server, stock())
    server.request("POST", "do/plan")
    assert "Expect ageing stock" in server.settled()["saving"]
    server.request("PUT", "form/settings", {"cost_fixed": "25", "least_saving": "9000"})
    server.request("POST", "do/plan")
    parts = server.settled()
    assert "Move nothing" in parts["moves"]
    assert "Expect ageing stock" not in parts["saving"]  # which is said whenever a simulated unit has moved
    assert "is a guess" in server.request("GET", "results/report.html").text


def test_a_lot_is_recalled_by_hand_and_the_empty_shelf_comes_first(server, page, write):
    page.goto(server.address)
    drop(page, "demand_log", write("log.csv", LOG))
    drop(page, "stock_list", write("stock.csv", stock()))
    enter(page, cost_fixed=25)
    page.click("#go")
    page.wait_for_selector(".shipment")
    assert ["Village", "City", "V1", "2"] in moves_on(page)
    page.click("#to-files")
    page.click("#rules-title")
    page.select_option("#rule", "recall")
    page.fill("#rule-text", "V1")
    page.click("#rule-apply")
    page.wait_for_selector("#standing-title")
    settle(page)
    page.click("#go")
    page.wait_for_selector("#alerts")
    assert page.locator("#moves > *").first.get_attribute("id") == "alerts"
    assert "City has 2" in page.inner_text("#alerts")
    assert (moves_on(page), "Recalled" in page.inner_text("#to-pull")) == ([], True)
