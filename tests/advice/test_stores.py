"""A central store has stock and no patients."""

import re

import pandas as pd
import pytest

from cases import TODAY

LOG = "hospital,date\n" + "".join(
    f"City,2026-{month:02}-{day}\n" for month in range(1, 13) for day in (11, 21)
)
LOG += "Village,2026-05-05\n"
STOCK = """hospital,lot,expiry,quantity
City,C,2028-12-01,2
Village,V,2027-06-01,2
Depot,OLD,2027-09-01,2
Depot,NEW,2028-12-30,3
"""
SPOKES = "from,to,cost\nCity,Depot,10\nVillage,Depot,15\n"


@pytest.fixture
def command(cli, write):
    def call(*more, name="advise", stock=STOCK, log=LOG, store="depot"):
        files = "--demand-log", write("log.csv", log), "--stock-list", write("stock.csv", stock)
        medicine = "--price", 2000, "--shelf-life", 730, "--today", TODAY
        shipping = [] if "--costs" in more else ["--cost-fixed", 25]
        moves = ["--every", 30, "--policy", "myopic"] if name == "advise" else []
        return cli(name, *files, *medicine, *shipping, *moves, "--store", store, *more)

    return call


def with_pars(**shelves):
    rows = [f"{name},{name[0]},2028-12-01,{units},{par}" for name, (units, par) in shelves.items()]
    return "\n".join(["hospital,lot,expiry,quantity,par", *rows])


def at_the_depot(rows):
    return [row for row in rows if row.get("hospital", row.get("id")) == "Depot"]


def test_it_passes_its_oldest_units_to_where_they_will_be_used(command):
    advice = command("--json", stock=STOCK.replace("V,2027-06-01", "V,2028-12-31")).json
    sent = [(row["lot"], row["to"], row["units"]) for row in advice["round"] if row["from"] == "Depot"]
    assert sent[0] == ("OLD", "City", 2)
    assert [row["chance"] for row in at_the_depot(advice["at_risk"])] == pytest.approx([1, 1])
    assert any("savings of its moves are overstated" in each for each in advice["warnings"])
    assert not any("no row at all" in each for each in advice["warnings"])


def test_what_the_log_has_there_is_no_use(command):
    issues = LOG + "Depot,2026-03-03\n" * 9
    with_issues, without = command("--json", log=issues).json, command("--json").json
    assert with_issues["round"] == without["round"] != []
    assert any("The log has uses at Depot" in each for each in with_issues["warnings"])
    [demand] = at_the_depot(command("--json", name="check", log=issues).json["demand"])
    assert demand["demand_per_year"] == demand["forecast_per_year"] == demand["high"] == 0


def test_it_is_given_no_par_and_no_alert(command):
    stock = STOCK.replace("Depot,OLD,2027-09-01,2\n", "").replace("2028-12-30,3", "2028-12-30,1")
    advice = command("--json", "--dose", 2, stock=stock).json
    assert [row["level"] for row in at_the_depot(advice["shelves"])] == [1]
    assert advice["alerts"] == []


@pytest.mark.slow
def test_proposed_levels_leave_its_par_and_a_study_gives_it_no_patient(command):
    short = "--years", 2, "--replications", 2, "--json"
    [level] = at_the_depot(command(*short, "--least-level", 9, name="levels").json["hospitals"])
    assert level["proposed"] == level["stock"] == 5
    assert command(*short, "--out", "out", name="run").code == 0
    depot = pd.read_csv("out/hospitals.csv").query("id == 'Depot'")
    assert len(depot) == 2
    assert not depot["used_per_year"].any()


def test_it_lends_its_last_dose_before_a_hospital_does(command):
    stock = with_pars(City=(1, 1), Village=(0, 1), Depot=(1, 1))
    [alert] = command("--json", stock=stock).json["alerts"]
    assert (alert["hospital"], alert["lender"]) == ("Village", "Depot")


def test_in_a_shortage_it_keeps_no_floor(command):
    stock = with_pars(City=(1, 4), Village=(1, 1), Depot=(2, 9))
    advice = command("--json", "--no-supply-until", "2027-06-01", stock=stock).json
    assert [row["on_hand_after"] for row in at_the_depot(advice["cover"])] == [0]
    assert not any("Depot is left with" in each for each in advice["warnings"])


def test_each_leg_by_way_of_it_is_on_a_sheet(command, write, tmp_path):
    stock = STOCK.replace("OLD,2027-09-01", "OLD,2028-12-30")
    advice = command("--costs", write("c.csv", SPOKES), "--out", "out", "--json", stock=stock).json
    [line] = [row for row in advice["round"] if row["lot"] == "V"]
    assert (line["from"], line["via"], line["to"], line["shipping"]) == ("Village", "Depot", "City", 25)

    def legs(hospital):
        [file] = (tmp_path / "out/by-hospital").glob(f"*{hospital.lower()}*")
        tables = re.findall(rf"Shipment {line['shipment']}(\w): (.*?)\n(.*?)</table>", file.read_text(), re.S)
        assert all("2027-06-01" in table for *_, table in tables)
        return [(leg, title) for leg, title, _ in tables]

    assert "overstated" in (tmp_path / "out/director.html").read_text()
    assert legs("Village") == [("a", "Send to Depot")]
    assert legs("Depot") == [("a", "Expect from Village"), ("b", "Send to City")]
    assert legs("City") == [("b", "Expect from Depot")]
    assert "Depot" in set(pd.read_excel("out/plan.xlsx", "Moves", engine="openpyxl")["By way of"])


def test_a_refused_leg_closes_the_routes_that_use_it(command, write):
    advice = command("--costs", write("c.csv", SPOKES), "--no-route", "Depot:City", "--json").json
    assert [row for row in advice["round"] if row["to"] == "City"] == []


def test_a_direct_link_that_is_no_dearer_is_taken(command, write):
    advice = command("--costs", write("c.csv", SPOKES + "City,Village,25\n"), "--json").json
    assert advice["round"]
    assert not any(row.get("via") for row in advice["round"])


def test_a_mistyped_store_is_refused(command):
    outcome = command(store="Depto")
    assert outcome.code == 2
    assert "--store" in outcome.err
    assert "'Depot'" in outcome.err
