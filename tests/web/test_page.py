"""The page in Chromium, as a pharmacist uses it."""

import io
import re
import tomllib
import zipfile
from datetime import date, timedelta

import pandas as pd
import pytest
from openpyxl import Workbook

TODAY = date.today()


def day(offset):
    return TODAY + timedelta(offset)


def messy_log(shift=0):
    """An export with a title, the whole formulary, refills, patients, and one kind that nobody knows."""
    lines = ["Cabinet activity report", "", "Patient;Facility;Date;Med Description;Type;Qty"]
    for number in range(30):
        when = day(shift - 10 - 35 * number)
        lines.append(f"Canary {number};City;{when};Antivenom;{'Dispense' if number % 2 else 'ZX'};1")
        lines.append(f";Village;{when};Saline;Dispense;5")
        lines.append(f";Village;{when};Antivenom;Refill;1")
    return "\r\n".join(lines)


def messy_workbook(old_lot="V-OLD"):
    book = Workbook()
    for row in (
        ["Stock on hand"],
        [],
        ["Site", "Product", "Batch No", "Exp. date", "Qty on hand", "Status"],
        ["City", "Antivenom", "C-1", day(700), 2, "Available"],
        ["Village", "Antivenom", old_lot, day(170), 1, "Available"],
        ["Village", "Antivenom", "V-NEW", day(690), 1, "Available"],
        ["Village", "Antivenom", "V-BAD", day(90), 1, "Recalled"],
        ["Village", "Saline", "S-1", day(30), 40, "Available"],
    ):
        book.active.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def settle(page):
    page.wait_for_selector("body[data-busy=false]", timeout=240_000)


def drop(page, role, path):
    page.click("#to-files")
    page.set_input_files(f"#file-{role}", path)
    page.wait_for_selector("body[data-busy=true]")
    settle(page)


def enter(page, **values):
    page.click("#to-costs")
    for name, value in values.items():
        page.locator(f"[name={name}]").first.fill(str(value))
    page.keyboard.press("Tab")
    settle(page)


def moves_on(page):
    """From, to, lot and units."""
    cells = """lines => lines.map((line) => [
        ...line.closest(".shipment").dataset.route.split(":"), line.dataset.lot, line.dataset.units
    ])"""
    return sorted(page.eval_on_selector_all(".shipment li", cells))


@pytest.fixture
def filled(server, page, write):
    """With both files in, saline removed, and the forms filled."""
    page.goto(server.address)
    drop(page, "demand_log", write("log.csv", messy_log()))
    drop(page, "stock_list", write("stock.xlsx", messy_workbook()))
    assert [each.input_value() for each in page.locator("[name=item]").all()] == ["Antivenom", "Saline"]
    page.click("#to-costs")
    page.locator("[data-drop-row]").last.click()
    enter(page, price=2000, shelf_life=730, cost_fixed=25, currency="£")
    return page


def answer(page):
    page.click("#to-files")
    page.select_option("#fault-1-answer", label="“ZX” is a use by a patient")
    page.click("#fault-1-apply")
    settle(page)


def test_from_messy_files_to_a_printed_pick_list_and_next_month(filled, server, cli, write, tmp_path):
    page = filled
    assert "'ZX', which is not a known kind" in page.inner_text("#reading")
    answer(page)
    assert "which used 30 units" in page.inner_text("#reading")
    assert "--" not in page.text_content("main")
    page.click("#go")
    settle(page)
    moves = moves_on(page)
    assert ["Village", "City", "V-OLD", "1"] in moves
    assert "V-BAD" not in str(moves)
    assert " to £" in page.inner_text("#saving")
    assert "every hospital keeps enough" in page.inner_text("#levels")
    assert "Canary" not in page.content()

    page.context.add_init_script("print = () => (document.body.dataset.printed = 'yes')")
    with page.expect_popup() as opened:
        page.click("#print")
    lists = opened.value
    lists.wait_for_selector("body[data-printed]")
    village = lists.locator(".sheet", has=lists.get_by_role("heading", name="Village")).inner_text()
    assert "V-OLD" in village
    assert "Recalled: pull 1 × Antivenom, lot V-BAD" in village
    assert lists.pdf().count(b"/Type /Page\n") == 2

    downloads = ("round", "#workbook", "plan.xlsx"), ("round", "#by-hospital", "each.zip")
    for step, button, name in (*downloads, ("costs", "#save", "scenario.toml")):
        page.click(f"#to-{step}")
        with page.expect_download() as download:
            page.click(button)
        download.value.save_as(tmp_path / name)
    advice = cli("advise", "scenario.toml", "--json").json
    assert (advice["policy"], advice["every"]) == ("priced", 30)
    assert sorted([row["from"], row["to"], row["lot"], str(row["units"])] for row in advice["round"]) == moves
    lots = pd.read_excel(tmp_path / "plan.xlsx", "Moves", engine="calamine")["Lot"]
    assert sorted(lots) == sorted(row["lot"] for row in advice["round"])
    assert sorted(zipfile.ZipFile("each.zip").namelist()) == ["01-city.html", "02-village.html"]

    enter(page, cost_fixed=26)
    assert moves_on(page) == []
    assert server.request("GET", "results/pick-lists.html").status == 404

    server.request("POST", "do/clear")
    page.reload()
    drop(page, "scenario", tmp_path / "scenario.toml")
    drop(page, "demand_log", write("later.csv", messy_log(shift=5)))
    drop(page, "stock_list", write("later.xlsx", messy_workbook("V-NEXT")))
    page.click("#go")
    settle(page)
    assert ["Village", "City", "V-NEXT", "1"] in moves_on(page)


@pytest.mark.trial
@pytest.mark.parametrize(
    "label",
    ["Send lot V-OLD from Village to City", "Ship from Village to City", "This lot may leave Village"],
)
def test_what_is_unticked_stays_until_it_is_ticked_again(filled, label):
    page = filled
    answer(page)
    page.click("#go")
    page.get_by_text("Village → City").click()
    before = moves_on(page)
    why = page.inner_text("[data-lot=V-OLD]")
    assert re.search(r"Chance of expiry: \d\d% here, .*% there.\s+On hand: Village 2 → 2 \(par 2\)", why)
    assert page.locator(".arrow").count() == len({tuple(move[:2]) for move in before})
    page.get_by_label(label).first.click()
    page.wait_for_selector(".refused")
    assert "V-OLD" not in str(moves_on(page))
    page.click(".refused input")
    page.wait_for_selector(".refused", state="detached")
    assert moves_on(page) == before


def test_a_bad_file_gives_its_message_and_loses_nothing(filled, write):
    page = filled
    answer(page)
    page.click("[data-remove='stock.xlsx']")
    settle(page)
    drop(page, "stock_list", write("bad.csv", "Site,Product,Lot,Expiry,Qty\nCity,Antivenom,A,soon,1\n"))
    assert "bad.csv, row 2, column 'Expiry' is 'soon'" in page.inner_text("#reading")
    page.click("#go")
    settle(page)
    assert "bad.csv, row 2" in page.inner_text("#outcome")
    page.reload()
    settle(page)
    assert [page.input_value(f"[name={name}]") for name in ("price", "cost_fixed")] == ["2000", "25"]
    assert "log.csv" in page.inner_text("#files")
    assert "“ZX” is a use" in page.inner_text(".answers")


def test_a_bad_scenario_changes_nothing(server):
    server.request("PUT", "form/settings", {"cost_fixed": "25"})
    for text in ("cost-fixed = -1", "cost-fixed = 3\nmedicines = 4", "cost-fixed = ", "prise = 1"):
        refused = server.upload("scenario", "mine.toml", text)
        assert (refused.status, "mine.toml" in refused.text, str(server.scratch) in refused.text) == (
            400,
            True,
            False,
        )
    assert tomllib.loads(server.request("GET", "scenario.toml").text)["cost-fixed"] == 25


@pytest.mark.slow
def test_saved_settings_hold_the_hospitals_but_no_records_and_no_past_day(server):
    server.upload("network", "sites.csv", "name\nCity\n")
    for role in ("costs", "demand_log"):
        server.upload(role, "both.csv", "Canary")
    server.request("PUT", "form/settings", {"today": str(day(-30))})
    saved = server.request("GET", "scenario.toml").text
    assert tomllib.loads(saved)["files"] == {"sites.csv": "name\nCity\n"}
    server.request("POST", "do/clear")
    server.upload("scenario", "s.toml", saved)
    again = tomllib.loads(server.request("GET", "scenario.toml").text)
    assert (again["files"], "today" in again) == (tomllib.loads(saved)["files"], False)
    assert "That is past" in server.settled()["files"]


def test_two_exports_with_one_name_stay_apart(server):
    server.upload("demand_log", "export.csv", "Hospital,Date\nCity,2025-01-05\nCity,2026-01-05\n")
    server.upload("stock_list", "export.csv", f"Hospital,Expiry\nCity,{day(9)}\n")
    reading = server.settled()["reading"]
    assert "export.csv, as a log" in reading
    assert "export (2).csv, as a stock list" in reading


def test_the_example_can_be_cancelled_by_keyboard_on_a_phone(server, page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(server.address)
    settle(page)
    while page.evaluate("document.activeElement.id") != "example":
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_selector("#go:focus")
    assert page.inner_text(":focus") == "Cancel"
    page.keyboard.press("Enter")
    page.locator("#outcome").get_by_text("Cancelled").wait_for(timeout=3000)
    assert page.inner_text(":focus") == "Get this round’s moves"
    settle(page)
    assert "Illustrative" in page.inner_text("#files")
    assert page.locator("[name=item]").count() == 11
    for step in page.get_by_role("tab").all():
        step.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    enter(page, cost_fixed=30)
    assert "Found 12 hospitals" in page.inner_text("#reading")


@pytest.mark.trial
def test_a_second_tab_keeps_up_and_cannot_undo_what_it_has_not_seen(filled, server):
    server.request("PUT", "form/settings", {"cost_fixed": "77"}, Tab="other")
    filled.wait_for_selector("[name=cost_fixed][value='77']", state="attached")
    stale = server.request("PUT", "form/settings", {"cost_fixed": "1"}, Tab="third", Seen="0")
    assert (stale.status, "Another tab" in stale.text) == (400, True)
    enter(filled, currency="$")
    assert tomllib.loads(server.request("GET", "scenario.toml").text)["cost-fixed"] == 77


def test_a_dropped_folder_is_called_one(server, browser, tmp_path):
    page = browser.new_page()  # the refusal is an error on the console
    page.goto(server.address)
    box = page.locator("[data-role=demand_log]").bounding_box()
    drag = {"x": box["x"] + 20, "y": box["y"] + 20}
    drag["data"] = {"items": [], "files": [str(tmp_path)], "dragOperationsMask": 1}
    tools = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        tools.send("Input.dispatchDragEvent", drag | {"type": kind})
    assert "is a folder" in page.wait_for_selector("#errors li").inner_text()
    assert page.locator("#gone").is_hidden()
    page.close()
