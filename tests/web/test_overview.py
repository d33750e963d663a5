"""A formulary on the page: its overview, one medicine, a refusal, the director's page, and finding a lot."""

import io
import re

import pandas as pd
import pytest

from cases import ROOT
from transship.scenario import Scenario
from transship.scenario.advising import draft
from transship.scenario.briefing import brief_of
from transship.web import results
from web.test_page import day, settle

pytestmark = pytest.mark.slow

ODD = "<b>Zinc</b>: 5 mg"
PRICES = {f"Drug {number}": 100 * number for number in range(1, 111)} | {ODD: 50_000}


def files():
    """City uses each medicine, and Village has a lot of each that it never will. Town lacks Drug 7."""
    log = [
        ("Village", ODD, day(-30), "Outdate", 2, "Canary"),
        ("Town", "Drug 7", day(-700), "Dispense", 1, "Canary"),
    ]
    stock = [("Town", "Drug 7", "T1", day(700), 0, 1)]
    for number, item in enumerate(PRICES):
        log += [("City", item, day(-1 - 50 * nth), "Dispense", 1, "Canary") for nth in range(14)]
        stock += [
            ("City", item, f"C{number}", day(700), 1, 1),
            ("Village", item, f"V{number}", day(200), 1, 1),
        ]
    return {
        "demand_log": pd.DataFrame(log, columns=["Site", "Drug", "Date", "Type", "Qty", "Patient"]),
        "stock_list": pd.DataFrame(stock, columns=["Site", "Drug", "Lot", "Expiry", "Qty", "Par"]),
        "items": pd.DataFrame({"item": list(PRICES), "price": list(PRICES.values()), "shelf_life": 730}),
    }


def names_in(page):
    return page.locator("#by-medicine tbody tr:not([hidden]) td:first-child").all_inner_texts()


def test_a_formulary_can_be_taken_in_sorted_searched_opened_and_amended(server, page):
    server.request("PUT", "form/settings", {"cost_fixed": "25", "policy": "myopic"})
    for role, table in files().items():
        server.upload(role, f"{role}.csv", table.to_csv(index=False))
    page.goto(server.address)
    settle(page)
    assert page.locator("fieldset.medicine").count() == 50
    page.click("#go")
    page.wait_for_selector("#overview", timeout=240_000)
    assert page.inner_text("#overview [data-figure=written_off] strong") == "100,000"
    assert page.inner_text("#overview [data-figure=nearly_out] strong") == "1 shelf"
    assert names_in(page)[:2] == [ODD, "Drug 110"]

    page.click("#by-medicine th >> text=Medicine")
    assert names_in(page)[:4] == [ODD, "Drug 1", "Drug 2", "Drug 3"]
    assert len(names_in(page)) == 100
    page.locator("#by-medicine").evaluate("table => table.scrollTop = table.scrollHeight")
    page.wait_for_selector("#by-medicine >> text=Drug 110")
    page.fill("#search", "villa")
    assert page.locator("#by-hospital-table tbody tr:visible").all_inner_texts()[0].startswith("Village")
    page.fill("#search", "zink")
    page.click(f"#no-match [data-search='{ODD}']")
    assert names_in(page) == [ODD]

    page.click("[data-medicine]:visible")
    assert page.inner_text("#medicine-title") == ODD
    assert page.locator("dialog .timeline circle").count() == 2
    assert "V110" in page.inner_text("dialog [aria-label=Moves]")
    assert page.locator("dialog svg.use").count() == 1
    assert "Canary" not in page.content() + server.request("GET", "director.html").text
    page.click("dialog >> text=Close")

    page.click(".shipment[data-route='Village:City'] summary")
    lines = page.locator(".shipment[data-route='Village:City'] li")
    before = set(lines.evaluate_all("lines => lines.map(line => line.dataset.lot)"))
    page.click("li[data-lot=V110] > input")
    page.wait_for_selector(".refused")
    assert set(lines.evaluate_all("lines => lines.map(line => line.dataset.lot)")) == before - {"V110"}
    assert names_in(page) == [ODD]
    assert "V110" not in {row["lot"] for row in server.advice()["round"]}
    page.click(".refused input")
    page.wait_for_selector("li[data-lot=V110]")

    assert "&lt;b&gt;Zinc" in server.request("GET", "director.html").text
    with page.expect_download() as saved:
        page.click("#director-workbook")
    sheet = pd.read_excel(io.BytesIO(saved.value.path().read_bytes()), "By medicine", engine="openpyxl")
    assert (len(sheet), sheet["Written off"].sum()) == (111, 100_000)


def test_a_large_round_s_lines_come_when_a_shipment_is_opened(monkeypatch):
    monkeypatch.setattr(results, "MOST_LINES", 0)
    inputs = Scenario(ROOT / "runs/pharmacy.toml", policy="myopic").inputs
    round = results.round_of(brief_of(draft(inputs, lambda _: None).advice, inputs))
    html = results.moves(round, {}, [])
    numbers = re.findall(r'data-load="shipment\?number=(\d+)"', html)
    assert "data-lot" not in html
    lots = re.findall(r'data-lot="(.*?)"', "".join(map(round.shipment, numbers)))
    assert sorted(lots) == sorted(round.lines["lot"]) != []


def test_a_lot_is_found_and_recalled_with_a_stock_list_alone(server, browser):
    page = browser.new_page()
    page.on("dialog", lambda dialog: dialog.accept())
    stock = f"Site,Drug,Lot,Expiry,Qty\nCity,Antivenom,K55,{day(99)},4\nTown,Antivenom,K55,{day(99)},2\n"
    server.upload("stock_list", "stock.csv", stock + f"Village,Antivenom,,{day(99)},1\n")
    page.goto(f"{server.address}#find")
    page.fill("#find-text", "antivemon")
    page.fill("#find-near", "town")
    page.keyboard.press("Enter")
    page.click("#found_lots [data-find=Antivenom]")
    page.wait_for_selector("#found_lots table")
    assert "lend Town any (the dose is not known) is City" in page.inner_text("#found_lots")
    assert page.locator("[data-recall]").count() == 2
    page.locator("[data-recall]").first.click()
    page.wait_for_selector("#found_lots >> text=held: Recalled")
    assert page.inner_text("#found_lots").count("held: Recalled") == 2
    assert "Recalled: Antivenom:K55" in page.text_content("#standing")
    page.close()
