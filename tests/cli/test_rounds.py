"""Rounds and --within, as the commands take them."""

from pathlib import Path

import pandas as pd
import pytest

from cases import DATA, HOSTILE, needs_data

pytestmark = pytest.mark.slow

MEDICINE = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25
QUICK = "--years", 30, "--replications", 3, "--json"
ROUNDS = "--every", 30, "--policy", "myopic"


@pytest.fixture
def network(write):
    return write(
        "h.csv", "id,demand_per_year,Owner\nCity,9,North\nTown,5,South\nFarm,0.3,north \nIsle,0.2,South\n"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--every", 0.5], "at least 1 day"),
        (["--every", 30, "--moves", "trade"], "--moves"),
        (["--every", 30, "--policy", "optimal"], "does not work in rounds"),
        (["--policy", "myopic@monthly"], "plain number"),
        (["--within", "State"], "has no column 'State'"),
    ],
)
def test_a_bad_setting_gets_its_message(cli, network, options, message):
    outcome = cli("run", network, *MEDICINE, *options)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_policy_may_have_rounds_of_its_own_and_a_sweep_may_vary_them(cli, network):
    mixed = cli("run", network, *MEDICINE, "--policy", "myopic", "--policy", "myopic@30", *QUICK).json[
        "policies"
    ]
    plain = cli("run", network, *MEDICINE, *ROUNDS, *QUICK).json["policies"]["myopic"]
    assert mixed["myopic@30"] == plain != mixed["myopic"]
    rows = cli("sweep", network, *MEDICINE, "--policy", "myopic", "--vary", "every=30,180", *QUICK).json[
        "rows"
    ]
    monthly, half_yearly = (row["saving_per_year"] for row in rows if row["policy"] == "myopic")
    assert monthly == plain["saving_per_year"] != half_yearly


@pytest.mark.trial
def test_a_stored_run_in_rounds_and_within_owners_reruns_and_shows_the_older_units(cli, network, page):
    options = *MEDICINE, *ROUNDS, "--moves", "swap", "--within", "Owner", *QUICK
    first = cli("run", network, *options, "--out", "out").json
    assert cli("run", "out/scenario.toml", "--json").json["policies"] == first["policies"]
    routes = pd.read_csv("out/routes.csv").set_index(["from", "to"])
    assert set(routes.index) == {("Farm", "City"), ("City", "Farm"), ("Isle", "Town"), ("Town", "Isle")}
    assert routes["older_per_year"].sum() == pytest.approx(routes["transfers_per_year"].sum() / 2)
    assert routes["older_per_year"]["Farm", "City"] > 10 * routes["older_per_year"]["City", "Farm"]

    page.goto(Path("out/report.html").resolve().as_uri())
    page.wait_for_selector("body[data-ready]")
    assert "in rounds every 30 days" in page.inner_text("h1")
    assert "older units" in page.inner_text("#share")
    assert page.locator("#hospitals th").nth(1).inner_text().startswith("Saving at fair prices")


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_loans_cross_where_routine_moves_may_not(cli, write, engine):
    write("h.csv", "id,demand_per_year,stock,State\nCity,9,1,MS\nFarm,0.3,6,LA\n")
    outcome = cli("run", "h.csv", *MEDICINE, "--dose", 2, "--within", "State", "--engine", engine, *QUICK)
    assert "nothing can move" in outcome.err
    found = outcome.json["policies"]["myopic"]
    assert found["transfers_per_year"] == found["unmet_patients_per_year"] == 0
    assert found["loans_per_year"] > 3


def test_a_hospital_with_no_owner_is_refused(cli, write):
    write("h.csv", "id,demand_per_year,Owner\nCity,9,North\nFarm,0.3,\n")
    outcome = cli("check", "h.csv", "--cost-fixed", 25, "--within", "Owner")
    assert outcome.code == 2
    assert "row 3" in outcome.err


@pytest.mark.trial
def test_a_replay_holds_rounds(cli, network, write):
    write("log.csv", "date,hospital\n" + "".join(f"2025-{month:02}-15,City\n" for month in range(1, 13)))
    cli(
        "run",
        network,
        *MEDICINE,
        *ROUNDS,
        "--demand-log",
        "log.csv",
        "--replay",
        "--events",
        "--out",
        "out",
        "--replications",
        2,
    )
    events = pd.read_csv("out/events.csv").query("policy == 'myopic'")
    assert (events["kind"] == "use").sum() == 12
    assert set(events["time"][events["donor"].notna()] % 30) == {0}


@pytest.fixture
def pharmacy(write):
    """A cheap medicine, whose gain could not pay for a shipment, and a dear one."""
    write("h.csv", f'id,name,demand_per_year\nCity,"{HOSTILE[1]}",20\nFarm,Farm,0.1\n')
    write("items.csv", "item,price,shelf_life\nCheap,20,730\nDear,3000,730\n")
    lots = [
        f"{hospital},{item},{item}-{hospital},{expiry},2\n"
        for item in ("Cheap", "Dear")
        for hospital, expiry in (("City", "2028-12-01"), ("Farm", "2027-08-01"))
    ]
    write("stock.csv", "hospital,item,lot,expiry,quantity\n" + "".join(lots))
    files = "h.csv", "--items", "items.csv", "--stock-list", "stock.csv"
    return "advise", *files, "--cost-fixed", 60, "--today", "2027-01-04", *ROUNDS


def test_a_small_gain_rides_along_with_a_large_one(cli, pharmacy):
    assert cli(*pharmacy, "--item", "Cheap", "--json").json["round"] == []
    rows = pd.DataFrame(cli(*pharmacy, "--moves", "swap", "--json").json["round"])
    assert rows[["item", "from", "units", "move", "shipping"]].to_numpy().tolist() == [
        ["Dear", "Farm", 2, 1, 60],
        ["Dear", "City", 2, 1, 60],
        ["Cheap", "Farm", 2, 2, 0],
        ["Cheap", "City", 2, 2, 0],
    ]
    assert 0 < rows["gain"][rows["item"] == "Cheap"].sum() < 40


def test_medicines_that_share_a_shipment_wait_for_the_slowest_order(cli, pharmacy, write):
    write("items.csv", "item,price,shelf_life,lead_time\nCheap,20,730,9\nDear,3000,730,2\n")
    rows = cli(*pharmacy, "--moves", "send", "--json").json["round"]
    assert [(row["item"], row["send_in_days"]) for row in rows] == [("Dear", 9), ("Cheap", 9)]


def test_each_hospital_s_page_says_what_to_order_to_send_and_to_expect(cli, pharmacy, page):
    assert "Farm sends to" in cli(*pharmacy, "--moves", "send", "--out", "out").out
    page.goto(Path("out/pick-lists.html").resolve().as_uri())
    city, farm = page.locator(".sheet").all_inner_texts()
    assert HOSTILE[1] in city
    assert "Expect" in city
    assert "Order today" not in city
    assert all(
        words in farm for words in ("2 new units of Cheap", "2 new units of Dear", "Send it only when")
    )
    assert "Dear-Farm" in farm
    assert len(pd.read_excel("out/advice.xlsx", "round", engine="calamine")) == 2


@pytest.mark.parametrize(("busiest", "warned"), [(3, False), (90, True)])
def test_run_and_advise_say_when_myopic_leaves_much_behind(cli, write, busiest, warned):
    write("h.csv", f"id,demand_per_year\nCity,{busiest}\nFarm,0.3\nIsle,0.1\n")
    write("stock.csv", "hospital,expiry,quantity\nCity,2028-12-01,2\n")
    assert ("--policy priced" in cli("run", "h.csv", *MEDICINE, *QUICK).err) == warned
    assert (
        "--policy priced"
        in cli("advise", "h.csv", *MEDICINE, "--stock-list", "stock.csv", "--today", "2027-01-04").out
    ) == warned


@needs_data
def test_it_is_said_of_real_demand_for_serum(cli):
    files = DATA / "serum-towns.csv", "--demand-log", DATA / "serum-demand.csv", "--skip-incomplete"
    assert "--policy priced" in cli("run", *files, *MEDICINE, "--cost-rate", 0.25, *QUICK).err
