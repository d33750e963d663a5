"""The forecast on the page."""

import pytest

from web.test_lots import LOG, planned, stock
from web.test_page import day, settle
from web.test_system import saved


@pytest.mark.slow
def test_a_use_is_stated_in_the_form_and_can_be_taken_back(server, page):
    assert {row["level"] for row in planned(server, stock())["shelves"]} == {2}
    page.goto(server.address)
    assert page.wait_for_selector("#uses svg.use", state="attached")
    page.click("#to-costs")
    page.select_option("#stated-hospital", "Village")
    page.fill("#stated-units", "0")
    page.fill("#stated-day", str(day(0)))
    page.click("#stated-apply")
    page.wait_for_selector("#stated li")
    settle(page)
    assert saved(server)["stated-use"] == [f"Village:Serum Alfa=0 from {day(0)}"]
    advice = planned(server)
    assert {row["hospital"]: row["level"] for row in advice["shelves"]} == {"City": 2, "Village": 0}
    assert advice["round"][0]["rests_on"] == "use at Village is stated to stop"
    page.reload()  # since the round was planned from outside this tab
    page.click("#stated li button")
    page.wait_for_selector("#stated li", state="detached")
    assert "stated-use" not in saved(server)


def test_the_choice_of_a_steady_average_is_saved(server):
    server.upload("demand_log", "log.csv", LOG)
    assert saved(server)["forecast"] is True
    server.request("PUT", "form/settings", {"forecast": "false"})
    assert saved(server)["forecast"] is False
