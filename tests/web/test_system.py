"""A whole health system on the page, from its log and its stock list alone."""

import tomllib

import pandas as pd
import pytest

from cases import IN_SHORTAGE, SYSTEM, assert_keeps_to_the_system_s_pars
from web.test_page import day, drop, enter, moves_on, settle

pytestmark = pytest.mark.slow


def saved(server):
    server.settled()
    return tomllib.loads(server.request("GET", "scenario.toml").text)


def formulary(size):
    """Each medicine is dearer than the last, but the dearest is used fast. Saline has no price."""
    stock = ["Site,Drug,Expiry,Qty,Unit cost", f"City,Saline,{day(99)},9000,"]
    log = ["Site,Drug,Date,Qty", *(f"City,Saline,{day(-days)},0.5" for days in (1, 400))]
    for number in range(1, size + 1):
        stock += [f"City,M{number},{day(days)},1,{10 * number}" for days in (50, 701)]
        log.append(f"City,M{number},{day(-9)},{900 if number == size else 1 + number % 2}")
    return "\n".join(log), "\n".join(stock)


def test_the_form_fills_itself_however_many_medicines_there_are(server):
    log, stock = formulary(300)
    server.upload("demand_log", "log.csv", log)
    assert len(saved(server)["medicines"]) == 10
    server.upload("stock_list", "stock.csv", stock)
    rows = saved(server)["medicines"]
    assert rows[0] == {"item": "M298", "price": 2980, "shelf_life": 710}
    assert {"item": "M299", "price": 2990, "shelf_life": 710, "dose": "log"} in rows
    assert (len(rows), "Saline" in {row["item"] for row in rows}) == (300, False)
    parts = server.settled()
    assert ("300 medicines take part" in parts["medicines"], "M300" in parts["medicines"]) == (True, False)
    assert (parts["medicines"].count('data-source="guess"'), "To settle" in parts["reading"]) == (50, False)
    server.request("PUT", "form/listed", ["m300", True])
    parts = server.settled()
    assert ("M300" in parts["medicines"], "M300" in parts["grid"]) == (True, True)
    server.request("PUT", "form/listed", ["Salien", True])
    assert "Your files do not name Salien. Did you mean" in server.settled()["medicines"]


def test_a_file_fills_the_blanks_of_what_was_typed_and_changes_nothing_else(server):
    log, stock = formulary(20)
    server.upload("demand_log", "log.csv", log)
    server.request("PUT", "form/medicine", ["m2", "price", "25"])
    server.upload("stock_list", "stock.csv", stock)
    assert {"item": "M2", "price": 25, "shelf_life": 710} in saved(server)["medicines"]
    server.upload("stock_list", "broken.csv", "nothing,here\n1,2\n")
    assert {"item": "M2", "price": 25} in saved(server)["medicines"]


def test_a_typed_level_is_saved_with_the_settings_and_comes_back(server, cli, write):
    log, stock = formulary(2)
    server.upload("demand_log", "log.csv", log)
    server.upload("stock_list", "stock.csv", stock)
    server.request("PUT", "form/settings", {"cost_fixed": "25"})
    server.request("PUT", "form/level", ["City", "M1", "7"])
    server.settled()
    text = server.request("GET", "scenario.toml").text
    for name, content in {"log.csv": log, "stock.csv": stock, "s.toml": text}.items():
        write(name, content)
    shelves = cli("check", "s.toml", "--json").json["shelves"]
    assert {row["item"]: row["level"] for row in shelves} == {"M1": 7, "M2": 2}
    server.request("PUT", "form/level", ["City", "M1", ""])
    assert "shelves" not in saved(server)
    server.upload("scenario", "s.toml", text)
    assert 'value="7" placeholder="2"' in server.settled()["grid"]


def test_an_open_column_is_a_question_whose_answer_is_saved(server):
    log, _ = formulary(1)
    rows = [f"City,M1,{day(days)},1,10,{mark}" for days, mark in ((50, "aa"), (60, "aa"), (701, "secret"))]
    server.upload("demand_log", "log.csv", log)
    server.upload("stock_list", "stock.csv", "\n".join(["Site,Drug,Expiry,Qty,Unit cost,Zzz", *rows]))
    server.request("PUT", "form/settings", {"cost_fixed": "25"})
    reading = server.settled()["reading"]
    assert "To settle" in reading
    assert "The column “Zzz” has no bearing" in reading
    assert "secret" not in reading
    server.request("POST", "form/answers", [["ignore_column", "Zzz"]])
    assert "To settle" not in server.settled()["reading"]
    assert saved(server)["ignore-column"] == ["Zzz"]


def test_a_hospital_that_only_the_stock_list_names_takes_part_unless_it_may_be_a_slip(cli, write):
    write("log.csv", "Site,Date\nRiverside,2025-01-01\nHospital 11,2026-01-01\nSt Mary,2026-01-01\n")

    def checked(*names):
        write("stock.csv", "Site,Expiry\n" + "".join(f"{name},2028-01-01\n" for name in names))
        return cli(
            "check", "--demand-log", "log.csv", "--stock-list", "stock.csv", "--cost-fixed", 1, "--json"
        )

    found = checked("Riverside", "Hospital 11", "Hospital 12", "Surgical").json
    assert {"Hospital 12", "Surgical"} < {row["id"] for row in found["hospitals"]}
    assert "Did you mean 'Riverside'" in checked("Riverside", "Riversde").err
    assert "'Saint Mary', which is not a known hospital" in checked("Riverside", "Saint Mary").err
    assert "not a known hospital" in checked("H1", "H2").err


def test_a_safe_round_with_nothing_typed_but_the_cost_of_a_shipment(server, page, tmp_path):
    """Its dates are moved so that today is the day for which it was written."""
    shift = pd.Timestamp(day(0)) - pd.Timestamp("2027-01-04")
    for name, column in (("dispensing.csv", "Dispense Date"), ("stock.csv", "Exp Date")):
        table = pd.read_csv(SYSTEM / name)
        table = table[~table.eq(IN_SHORTAGE).any(axis=1)]
        table[column] = (pd.to_datetime(table[column]) + shift).dt.strftime("%m/%d/%Y")
        table.to_csv(tmp_path / name, index=False)
    page.goto(server.address)
    drop(page, "demand_log", tmp_path / "dispensing.csv")
    drop(page, "stock_list", tmp_path / "stock.csv")
    enter(page, cost_fixed=60)
    assert page.locator("[name=item]").first.input_value() == "Glucarpidase"
    assert page.locator("#grid input").count() == 12 * 10
    regional = page.get_by_label("Par of Antivenom at Regional")
    assert (regional.input_value(), regional.locator("..").inner_text()) == ("18", "12+6")

    page.click("#go")
    page.wait_for_selector("#moves h2", timeout=240_000)
    assert "is a guess" in page.text_content("#doubts")
    assert page.locator("#overview").bounding_box()["y"] < 300
    assert page.locator("#print").bounding_box()["y"] < 1000
    assert "costing" in page.inner_text("#orders")
    assert_keeps_to_the_system_s_pars(server.advice(), without=IN_SHORTAGE)

    page.click("#to-costs")
    regional.fill("20")
    page.keyboard.press("Tab")
    settle(page)
    assert page.inner_text("#moves") == ""
    assert saved(server)["shelves"] == [{"hospital": "Regional", "item": "Antivenom", "level": 20}]


@pytest.mark.trial
def test_the_moves_come_first_and_the_range_is_for_the_same_policy(server):
    server.request("POST", "do/example")
    assert saved(server)["no-tuning"] is True
    parts = server.settled()
    assert ("Move " in parts["moves"], " a year" in parts["saving"], "Safe stock" in parts["levels"]) == (
        True,
    ) * 3
    assert "from the solver alone" in server.request("GET", "results/report.html").text

    server.request("PUT", "form/settings", {"cost_fixed": "60", "no_tuning": "false"})
    text = server.request("GET", "scenario.toml").text
    server.request("POST", "do/clear")
    server.upload("scenario", "s.toml", text)
    assert "no-tuning" not in text + server.request("GET", "scenario.toml").text


@pytest.mark.trial
def test_a_proposal_of_holders_goes_into_the_grid_and_the_next_round(server, page, write):
    page.goto(server.address)
    drop(page, "network", write("sites.csv", "name,lat,lon\nCity,50,0\nVillage,50.1,0\n"))
    drop(
        page,
        "demand_log",
        write("log.csv", f"Site,Date\nCity,{day(-900)}\nCity,{day(-400)}\nCity,{day(-9)}\n"),
    )
    lots = f"Site,Lot,Expiry\nCity,C1,{day(300)}\nVillage,V1,{day(600)}\n"
    drop(page, "stock_list", write("stock.csv", lots))
    enter(page, price=9000, shelf_life=730, cost_fixed=25, reach=20)
    page.click("#go")
    settle(page)
    page.get_by_text("1 of 2 hospitals need hold").click()
    assert "roads are longer" in page.inner_text("#holders-1")
    page.get_by_text("Take these levels into the grid").click()
    page.wait_for_selector("#grid input.typed")
    settle(page)
    assert [each.input_value() for each in page.locator("#grid input").all()] == ["1", "0"]
    page.click("#go")
    page.wait_for_selector(".shipment")
    assert moves_on(page) == [["Village", "City", "V1", "1"]]
    assert "Nothing needs to be ordered" in page.inner_text("#orders")
