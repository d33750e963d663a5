"""A shortage on the page."""

import pytest

from web.test_lots import planned, stock
from web.test_page import day, settle


@pytest.mark.slow
def test_a_medicine_is_marked_as_short_and_the_picture_shows_who_runs_out_first(server, page):
    assert not planned(server, stock(f"Town,Serum Alfa,T1,{day(700)},6,6,2000,OK"))["shortages"]
    page.goto(server.address)
    page.click("#to-costs")
    page.fill(".medicine [name=no_supply_until]", str(day(120)))
    page.keyboard.press("Tab")
    settle(page)
    advice = planned(server)
    assert [each["no_supply_until"] for each in advice["shortages"]] == [str(day(120))]
    page.reload()
    page.click("#to-round")
    city = page.wait_for_selector(".shortage tbody tr")
    assert city.inner_text().startswith("City")
    without, with_moves = (dot.bounding_box()["x"] for dot in city.query_selector_all("circle"))
    assert without < with_moves


@pytest.mark.trial
def test_a_medicine_s_outages_get_their_boxes_and_a_table_of_reserves(server):
    planned(server, stock())
    assert "outage_days" not in server.settled()["medicines"]
    server.upload("items", "items.csv", "item,shelf_life,Outage every,Outage days\nSerum Alfa,730,730,100\n")
    assert "outage_days" in server.settled()["medicines"]
    server.request("POST", "do/plan")
    levels = server.settled()["levels"]
    assert "What a reserve of Serum Alfa would buy" in levels
    assert "to find their dose, between outages" in levels
