"""In a browser: what was not typed follows the files, and one slip loses nothing."""

import tomllib
from pathlib import Path

import pytest

from web.test_page import day, drop, enter, moves_on, settle
from web.test_system import saved

LOG = "Site,Drug,Date\n" + "".join(
    f"City,{drug},{day(-35 - 20 * nth)}\n" for nth in range(40) for drug in ("Serum", "Fab")
)


@pytest.fixture(autouse=True)
def in_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stock(price=2000, life=700, more=(), old="V1"):
    rows = [
        f"City,Serum,C1,{day(life)},2,2,{price}",
        f"Village,Serum,{old},{day(150)},2,2,{price}",
        f"City,Fab,C2,{day(700)},2,2,900",
        f"Town,Fab,T1,{day(120)},2,2,900",
    ]
    return "\n".join(["Site,Drug,Lot,Expiry,Qty,Par,Unit cost", *rows, *more])


def box(page, medicine, name):
    return page.locator(f"[data-key={medicine}] [name={name}]")


def shown(page, medicine, name):
    field = box(page, medicine, name)
    return field.input_value(), field.locator("..").get_attribute("data-source")


def type_in(page, medicine, name, text):
    page.click("#to-costs")
    box(page, medicine, name).fill(text)
    page.keyboard.press("Tab")
    settle(page)


def begin(page, server, write):
    page.goto(server.address)
    drop(page, "demand_log", write("log.csv", LOG))
    drop(page, "stock_list", write("stock.csv", stock()))
    enter(page, cost_fixed=25)
    return page


def get_moves(page):
    page.click("#go")
    page.wait_for_selector("#moves[aria-busy=false] h2", timeout=120_000)


@pytest.fixture
def begun(page, server, write):
    return begin(page, server, write)


@pytest.fixture
def kept(page, start, write):
    """A page with a history, and a round on it."""
    server = start("--history", "h.sqlite")
    get_moves(begin(page, server, write))
    return server


def restart(page, server, start):
    page.goto("about:blank")
    server.stop()
    server = start("--history", "h.sqlite")
    page.goto(server.address)
    settle(page)
    return server


@pytest.mark.trial
@pytest.mark.parametrize("between", ["nothing", "saved settings", "a month"])
def test_what_was_not_typed_follows_the_files(page, start, write, between):
    server = start("--history", "h.sqlite") if between == "a month" else start()
    begin(page, server, write)
    type_in(page, "fab", "price", "950")
    if between == "saved settings":
        settings = write("saved.toml", server.request("GET", "scenario.toml").text)
        server.request("POST", "do/clear")
        page.reload()
        drop(page, "scenario", settings)
    elif between == "a month":
        get_moves(page)
        page.click("#issue-now")
        page.wait_for_selector("#issued")
        restart(page, server, start)
    drop(page, "demand_log", write("log.csv", LOG))
    drop(page, "stock_list", write("stock.csv", stock(2400, 800, [f"City,Novel,N1,{day(300)},1,1,70"])))
    assert shown(page, "serum", "price") == ("2400", "file")
    assert shown(page, "serum", "shelf_life") == ("800", "guess")
    assert shown(page, "fab", "price") == ("950", "typed")
    assert shown(page, "novel", "price") == ("70", "file")
    news = page.text_content("#medicines")
    assert "typed as 950, but the files say 900" in news
    for each in ("has changed from 2000 to 2400", "Novel is new"):
        assert (each in news) == (between != "nothing")
    type_in(page, "fab", "price", "")
    assert shown(page, "fab", "price") == ("900", "file")


@pytest.mark.trial
def test_files_of_one_name_stand_together_unless_they_are_of_one_hospital(page, server, write):
    page.goto(server.address)
    drop(page, "demand_log", write("log.csv", LOG))
    header = "Drug,Lot,Expiry,Qty,Unit cost\n"
    for name, units in (("Oak Hill.csv", 5), ("Oak Hill (1).csv", 3)):
        drop(page, "stock_list", write(name, f"{header}Serum,O1,{day(150)},{units},2000"))
    for site, units in (("City", 9), ("Town", 1), ("City", 2)):
        drop(page, "stock_list", write("export.csv", f"Site,{header}{site},Serum,A,{day(600)},{units},2000"))
    assert page.inner_text("#files").count("is not used") == 2
    enter(page, cost_fixed=25)
    get_moves(page)
    on_hand = {row["hospital"]: row["on_hand"] for row in server.advice()["shelves"]}
    assert on_hand == {"City": 2, "Oak Hill": 3, "Town": 1}


def test_the_grid_keeps_up_with_a_file_while_a_box_is_typed_in(begun, server):
    page = begun
    page.get_by_label("Par of Serum at City").fill("7")
    server.upload("stock_list", "stock.csv", stock(more=[f"Hill,Serum,H1,{day(400)},3,3,2000"]))
    page.get_by_label("Par of Serum at Hill").wait_for()
    assert page.get_by_label("Par of Serum at City").input_value() == "7"
    page.keyboard.press("Tab")
    settle(page)
    assert saved(server)["shelves"] == [{"hospital": "City", "item": "Serum", "level": 7}]


def test_a_value_that_is_still_in_its_box_outlives_a_reload(begun):
    box(begun, "serum", "lead_time").fill("3")
    begun.reload()
    begun.wait_for_selector("[data-key=serum] [name=lead_time][value='3']")


def test_a_double_click_plans_once_and_two_quick_unticks_both_count(begun):
    page = begun
    page.locator("#go").click()
    page.get_by_role("button", name="Cancel").wait_for()
    page.locator("#go").dispatch_event("click", {"detail": 2})
    page.wait_for_selector(".shipment", timeout=120_000)
    ticks = ["no_route:Village:City", "no_route:Town:City"]
    page.evaluate("(ids) => ids.forEach((id) => document.getElementById(id).click())", ticks)
    page.locator(".refused").nth(1).wait_for(timeout=60_000)
    assert moves_on(page) == []


def test_saved_settings_delete_no_file_and_replace_only_what_they_hold(begun, write):
    page = begun
    drop(page, "levels", write("pars.csv", "Hospital,Medicine,Level\nCity,Serum,4\n"))
    enter(page, cost_rate=2)
    drop(page, "scenario", write("saved.toml", "cost-fixed = 40"))
    assert "pars.csv" in page.inner_text("#files")
    assert [page.input_value(f"[name={name}]") for name in ("cost_fixed", "cost_rate")] == ["40", "2"]


def test_removing_every_medicine_plans_for_none(begun):
    page = begun
    for name in ("Serum", "Fab"):
        page.get_by_label(f"Remove {name}").click()
        settle(page)
    assert "Every medicine has been removed" in page.inner_text("#unsettled")
    page.click("#go")
    settle(page)
    assert (moves_on(page), "Every medicine has been removed" in page.inner_text("#outcome")) == ([], True)
    page.click("#to-costs")
    page.fill("#new-medicine", "fab")
    page.click("#add-row")
    settle(page)
    assert shown(page, "fab", "price") == ("900", "file")


def test_a_mistake_is_shown_at_its_field(begun, server):
    page = begun
    for typed, read in (("2,5%", "2.5%"), ("$5", "5"), ("3 %", "3%")):
        enter(page, handling=typed)
        assert saved(server)["handling"] == read
    enter(page, handling="1,200")
    type_in(page, "fab", "expiry_credit", "901")
    assert "Handling" in page.inner_text("#settings .handling .mistake")
    assert "cannot exceed" in page.inner_text("[data-key=fab] .expiry_credit .mistake")
    page.click("#go")
    page.wait_for_selector("#set-handling:focus")
    assert server.request("POST", "do/plan").status == 400


def test_no_message_names_a_flag(begun, write):
    drop(begun, "network", write("sites.csv", "name,Breite?,Other\nCity,1,2\nTown,2,3\nVillage,3,4\n"))
    enter(begun, cost_rate=2)
    said = begun.text_content("#reading")
    assert "latitude" in said
    assert ("HEADER" in said, "--" in said) == (False, False)


def test_a_status_that_only_one_file_has_can_be_marked_as_held(begun, server, write):
    page = begun
    rows = f"Hill,Serum,H1,{day(150)},2,2000,OK\nHill,Serum,H2,{day(160)},1,2000,Z9"
    drop(page, "stock_list", write("hill.csv", f"Site,Drug,Lot,Expiry,Qty,Unit cost,Status\n{rows}"))
    page.locator("[data-answer]").first.select_option(label="A lot marked “Z9” is held")
    page.get_by_role("button", name="Apply").first.click()
    settle(page)
    get_moves(page)
    assert [row["lot"] for row in server.advice()["held"]] == ["H2"]


@pytest.mark.trial
def test_only_a_round_that_is_handed_out_is_kept_and_it_can_be_printed_again(kept, page, start, cli):
    assert not Path("h.sqlite").exists()
    page.get_by_label("Ship from Town to City").click()
    page.wait_for_selector("#moves[aria-busy=false] .refused")
    page.context.add_init_script("print = () => {}")
    with page.expect_popup() as printed:
        page.click("#print")
    printed.value.wait_for_selector(".sheet")
    lists = printed.value.inner_text("body")
    page.wait_for_selector("#issued")
    restart(page, kept, start)
    page.click("#standing-title")
    assert "Nothing goes from Town to City" in page.inner_text("#standing")
    page.click("#to-history")
    with page.expect_popup() as again:
        page.get_by_text("Open its pick lists").click()
    assert again.value.inner_text("body") == lists

    page.get_by_label(f"Remove the round of {day(0)}").click()
    page.get_by_text("It has no round yet").wait_for()
    assert "Nothing goes from Town to City" in page.inner_text("#standing")
    page.get_by_label("Undo change 2").click()
    page.get_by_text("Open its pick lists").wait_for()
    page.get_by_label("Lift: Nothing goes").click()
    page.wait_for_selector("#standing-title", state="detached")
    assert cli("history", "h.sqlite", "--json").json["refusals"]["no_route"] == []
    page.get_by_label("Undo change 3").click()
    page.wait_for_selector("#standing-title")
    assert "transship history" not in page.text_content("body")


@pytest.mark.trial
def test_the_page_asks_before_a_doubtful_round_is_issued(kept, page, write):
    page.click("#issue-now")
    page.wait_for_selector("#issued")
    before = Path("h.sqlite").read_bytes()
    drop(page, "stock_list", write("stock.csv", stock(old="V2")))
    get_moves(page)
    assert f"There is a round of {day(0)} already" in page.inner_text("#ask")
    assert page.locator("#print").is_hidden()
    assert kept.request("GET", "results/pick-lists.html").status == 409
    assert Path("h.sqlite").read_bytes() == before
    page.click("#issue-now")
    page.wait_for_selector("#issued")
    assert "V2" in kept.request("GET", f"rounds/{day(0)}").text


@pytest.mark.trial
def test_going_on_with_the_history_keeps_what_was_typed(kept, page):
    enter(page, cost_rate=0)
    get_moves(page)
    page.click("#issue-now")
    page.wait_for_selector("#issued")
    kept.request("POST", "do/clear")
    kept.request("POST", "do/apart")
    page.reload()
    enter(page, cost_fixed=77)
    assert page.input_value("[name=cost_rate]") == ""
    page.click("#to-history")
    page.click("#keep")
    page.wait_for_selector("[name=cost_rate][value='0']", state="attached")
    assert page.input_value("[name=cost_fixed]") == "77"


@pytest.mark.trial
def test_beside_a_damaged_history_a_new_one_can_be_begun(page, start, write):
    file = write("h.sqlite", "not one")
    get_moves(begin(page, start(TRANSSHIP_HISTORY=str(file)), write))
    page.click("#to-files")
    page.locator("#files [data-do=anew]").click()
    page.click("#to-round")
    page.click("#issue-now", timeout=60_000)
    page.wait_for_selector("#issued")
    assert file.read_text() == "not one"
    assert f"the round of {day(0)}" in start(TRANSSHIP_HISTORY=str(file)).settled()["files"]


def test_settings_that_the_last_release_s_page_saved_open_whole(server):

    text = (Path(__file__).parents[1] / "stored/page-db38232.toml").read_text("utf-8")
    assert server.upload("scenario", "old.toml", text).status == 200
    old = tomllib.loads(text)
    now = saved(server)
    assert [{"dose": "1"} | row for row in old.pop("medicines")] == now["medicines"]
    for name in old.keys() - {"version", "today", "demand-log", "stock-list", "stock"}:
        assert now[name] == old[name], name


@pytest.mark.trial
def test_a_recall_between_two_rounds_outlives_a_restart(kept, page, start):
    page.click("#issue-now")
    page.wait_for_selector("#issued")
    kept.request("POST", "form/answers", [["recall", "V1"]])
    restart(page, kept, start)
    assert "Recalled: V1" in page.text_content("#standing")
    page.click("#to-history")
    page.get_by_label("Undo change 2").click()
    assert "the recall V1" in page.wait_for_selector("#corrected p").inner_text()
