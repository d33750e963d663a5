"""Two months on the page, with a restart between them."""

import pandas as pd
import pytest

from cases import SYSTEM
from web.test_page import day, drop, enter, moves_on


def exports(folder):
    """The system's, as they were 30 days ago."""
    shift = pd.Timestamp(day(-30)) - pd.Timestamp("2027-01-04")
    tables = []
    for name, column in (("dispensing.csv", "Dispense Date"), ("stock.csv", "Exp Date")):
        table = pd.read_csv(SYSTEM / name)
        table[column] = (pd.to_datetime(table[column]) + shift).dt.strftime("%m/%d/%Y")
        table.to_csv(folder / name, index=False)
        tables.append(table)
    return tables


def after(stock, rows):
    """The stock list once these rows of a plan are carried out."""
    lots = stock.set_index(["Facility", "Lot #"])
    changes = []
    for row in rows:
        lot = lots.loc[[(row["from"], row["lot"])]].reset_index()[:1]
        changes.append(lot.assign(**{"Qty On Hand": -row["units"]}))
        changes.append(lot.assign(**{"Facility": row["to"], "Qty On Hand": row["units"]}))
    key = ["Facility", "Item Description", "Lot #", "Exp Date"]
    units = pd.concat([stock, *changes]).groupby(key, as_index=False)["Qty On Hand"].sum()
    return units.merge(stock[[*key[:2], "Par", "Unit Cost"]].drop_duplicates())


@pytest.mark.trial
def test_the_second_month_takes_two_drops_and_a_click(start, page, tmp_path, cli):
    log, stock = exports(tmp_path)
    file = tmp_path / "kept" / "history.sqlite"
    server = start(TRANSSHIP_HISTORY=str(file))
    page.goto(server.address)
    drop(page, "demand_log", tmp_path / "dispensing.csv")
    drop(page, "stock_list", tmp_path / "stock.csv")
    page.click("#to-costs")
    page.click("#more-settings-title")
    enter(page, cost_fixed=60, today=day(-30))
    page.click("#go")
    page.wait_for_selector(".shipment", timeout=60_000)
    assert not file.exists()
    page.click("#keep-this")
    page.wait_for_selector("#keep-this", state="detached")
    page.wait_for_selector("#moves[aria-busy=false] .shipment", timeout=60_000)
    page.click("#issue-now")
    page.wait_for_selector("#issued")
    refused = page.locator(".shipment").first.get_attribute("data-route")
    page.locator(".shipment > input").first.click()
    page.wait_for_selector(".refused", timeout=60_000)
    plan = server.advice()["round"]
    page.goto("about:blank")
    server.stop()

    made = [row for row in plan if row["item"] == plan[0]["item"]]
    assert 0 < len(made) < len(plan)
    after(stock, made).to_csv(tmp_path / "stock.csv", index=False)
    elsewhere = log[log["Medication"] == "Fomepizole"][-1:].assign(**{"Dispense Date": f"{day(-2):%m/%d/%Y}"})
    pd.concat([log[-40:], elsewhere]).to_csv(tmp_path / "dispensing.csv", index=False)

    page.goto(start(TRANSSHIP_HISTORY=str(file)).address)
    assert f"the round of {day(-30)}" in page.inner_text("#continuing")
    drop(page, "demand_log", tmp_path / "dispensing.csv")
    drop(page, "stock_list", tmp_path / "stock.csv")
    page.click("#go")
    page.wait_for_selector(".shipment", timeout=60_000)
    assert str(day(0)) in page.inner_text("#moves h2")
    assert refused not in [":".join(move[:2]) for move in moves_on(page)]
    assert page.inner_text(".refused").strip() == "Nothing goes from {} to {}".format(*refused.split(":"))

    with page.expect_download():
        page.click("#workbook")
    told = cli("history", file, "--json").json
    assert told["saving"] == pytest.approx(sum(row["saving"] for row in made))
    lines = told["rounds"][0]["lines"]
    assert {"done", "not done", "refused"} <= {line["status"] for line in lines}
    page.click("#to-history")
    done = sum(line["status"] == "done" for line in lines)
    assert f", {done} of " in page.inner_text("#months .headline")
    assert page.locator(".months .bar.saved").count() == 1
    page.get_by_text(f"The round of {day(-30)}:").click()
    skipped = next(line["line"] for line in lines if line["status"] == "not done")
    page.select_option(f"#status-{skipped}", "done")
    page.get_by_text(f", {done + 1} of ").wait_for()


@pytest.mark.trial
def test_the_example_is_not_kept_and_a_setting_that_is_cleared_is_forgotten(start, tmp_path, cli):
    exports(tmp_path)
    files = ["--demand-log", "dispensing.csv", "--stock-list", "stock.csv", "--history", "h.sqlite"]
    medicine = ["--item", "Antivenom", "--price", 3200, "--shelf-life", 900, "--every", 30, "--no-tuning"]
    assert cli("advise", *files, *medicine, "--cost-fixed", 60, "--max-cost", 1, "--json").json["round"] == []
    before = (tmp_path / "h.sqlite").read_bytes()
    server = start("--history", "h.sqlite")
    server.request("POST", "do/example")
    server.until("moves")
    assert (tmp_path / "h.sqlite").read_bytes() == before
    server.request("POST", "do/clear")
    server.upload("stock_list", "stock.csv", (tmp_path / "stock.csv").read_bytes())
    server.request("PUT", "form/settings", {"max_cost": ""})
    server.request("POST", "do/plan")
    assert "Antivenom" in server.until("moves")
    server.request("POST", "do/issue")
    assert cli("history", "h.sqlite", "--json").json["rounds"][0]["line_count"] > 0


@pytest.mark.slow
def test_a_damaged_history_is_said_to_be_and_left_alone(start, write, cli):
    file = write("h.sqlite", "not one")
    assert "not a transship history" in cli("web", "--no-browser", "--history", file).err
    assert "goes on without the history" in start(TRANSSHIP_HISTORY=str(file)).settled()["errors"]
    assert file.read_text() == "not one"
