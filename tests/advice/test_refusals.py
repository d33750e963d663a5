"""Keeping a lot, and refusing a line or a route."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from advice.test_rounds import shelves
from cases import (
    MEDICINE,
    ROOT,
    TODAY,
    assert_keeps_to_the_system_s_pars,
    medicines,
    network_of,
    practice_networks,
    seeds,
    stock_list,
)
from transship import InputError, advise
from transship.advice.checks import check
from transship.errors import UnsafePlanError
from transship.pharmacy.lines import lines_of
from transship.pharmacy.refusals import Refusals

THREE = network_of([0.03, 0.015, 0.0002], 10)
SYSTEM = "advise", ROOT / "runs/system.toml", "--no-tuning", "--json"


def journeys(advice):
    return set(lines_of(advice)[["from", "to", "lot"]].itertuples(index=False, name=None))


def sends(**refusing):
    stock = stock_list({"h0": [700, 710], "h1": [700, 710], "h2": [90, 200]})
    return advise(THREE, MEDICINE, stock, TODAY, "myopic", every=30, moves="send", **refusing)


def test_a_refused_line_s_lot_goes_elsewhere_and_the_others_still_go_that_way():
    assert journeys(sends()) == {("h2", "h0", "h2-0"), ("h2", "h0", "h2-1")}
    assert journeys(sends(no_move="h2:h0:h2-0")) == {("h2", "h1", "h2-0"), ("h2", "h0", "h2-1")}
    assert journeys(sends(no_move=["h2:h0:h2-0", "h2:h1:h2-0"])) == {("h2", "h0", "h2-1")}


def test_nothing_takes_a_refused_route():
    assert journeys(sends(no_route="h2:h0")) == {("h2", "h1", "h2-0"), ("h2", "h1", "h2-1")}


def test_a_kept_lot_still_counts():
    advice = sends(keep=" H2 : H2-0")
    assert journeys(advice) == {("h2", "h0", "h2-1")}
    assert advice.shelves.loc[2, ["on_hand", "ordered", "after"]].tolist() == [2, 1, 2]


@pytest.mark.trial
@given(
    practice_networks,
    medicines,
    st.sampled_from(["myopic", "short-dated"]),
    st.sampled_from([None, 30]),
    seeds,
)
def test_whatever_is_refused_the_rest_is_planned_and_passes_the_checks(
    network, medicine, policy, every, seed
):
    stock = stock_list(shelves(network, medicine, seed, fewest=-2))
    rng = np.random.default_rng(seed)
    refusing = {"keep": [], "no_route": [], "no_move": []}
    for _ in range(4):
        found = sorted(journeys(advise(network, medicine, stock, TODAY, policy, every=every, **refusing)))
        forms = [(f"{sender}:{lot}", f"{sender}:{to}", f"{sender}:{to}:{lot}") for sender, to, lot in found]
        assert not {form for each in forms for form in each} & set().union(*refusing.values())
        if found:
            kind = rng.integers(3)
            [*refusing.values()][kind].append(forms[rng.integers(len(forms))][kind])


@pytest.mark.parametrize(
    "refusals",
    [
        Refusals(lots={("h2", "h2-0")}),
        Refusals(routes={("h2", "h0")}),
        Refusals(lines={("h2", "h0", "h2-0")}),
    ],
)
def test_the_checks_catch_a_plan_that_does_what_was_refused(refusals):
    stock = stock_list({"h0": [700, 710], "h1": [700, 710], "h2": [90, 200]})
    with pytest.raises(UnsafePlanError, match="which was refused"):
        check(sends(), stock, dict.fromkeys(THREE.ids, 2), MEDICINE, True, refusals)


@pytest.mark.parametrize(
    ("refusing", "message"),
    [
        ({"keep": "h2"}, "needs the form HOSPITAL:LOT"),
        ({"keep": "h22:h2-0"}, "HOSPITAL is 'h22', which is not a known hospital. Did you mean 'h2'"),
        ({"keep": "h2:h2-O"}, "does not have there. Did you mean 'h2-"),
        ({"no_route": "h2:h9"}, "TO is 'h9'"),
        ({"no_move": "h0:h2:h2-0"}, "does not have there"),
    ],
)
def test_a_slip_is_refused_since_the_lot_would_move(refusing, message):
    with pytest.raises(InputError, match=message):
        sends(**refusing)


def test_names_with_colons_and_lots_with_no_name(cli, write):
    write("h.csv", "name,demand per year\nCity: East,20\nFarm: 2,0.1\n")
    write("s.csv", "Hospital,Expiry,Par\nCity: East,2028-12-31,1\nFarm: 2,2027-06-30,1\n")
    options = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 9, "--every", 30, "--today", TODAY
    command = "advise", "h.csv", "--stock-list", "s.csv", *options, "--no-tuning", "--json"
    assert cli(*command).json["round"]
    for refusal in (
        ("--keep", "Farm: 2:2027-06-30"),
        ("--keep", "Farm: 2:row 3"),
        ("--no-route", "Farm: 2:City: East"),
    ):
        assert cli(*command, *refusal).json["round"] == []


@pytest.mark.slow
def test_a_system_without_its_best_line(cli):
    best = max(cli(*SYSTEM).json["round"], key=lambda row: row["saving"])
    line = f"{best['from']}:{best['to']}:{best['lot']}"
    advice = cli(*SYSTEM, "--no-move", line).json
    assert line not in [f"{row['from']}:{row['to']}:{row['lot']}" for row in advice["round"]]
    assert_keeps_to_the_system_s_pars(advice)


@pytest.mark.slow
def test_a_scenario_s_lapsed_refusal_is_only_a_warning(cli, write):
    cli("init", ".")
    write("runs/kept.toml", (ROOT / "runs/system.toml").read_text() + 'keep = ["Basin:GONE"]\n')
    assert "'Basin:GONE' names a lot" in str(
        cli("advise", "runs/kept.toml", "--no-tuning", "--json").json["warnings"]
    )


@pytest.mark.parametrize(("option", "place"), [("--keep", "Village"), ("--no-move", "Village:City")])
def test_another_medicine_s_lot_of_the_same_number_still_moves(a_round, write, option, place):
    rows = "".join(f"City,{item},C1,2028-09-30,4,4\nVillage,{item},K5,2027-06-30,2,2\n" for item in "AB")
    command = (
        "Hospital,Item,Lot,Expiry,Quantity,Par\n" + rows,
        "--items",
        write("i.csv", "item\nA\nB\n"),
        "--json",
    )
    advice = a_round(*command, option, f"{place}:a:k5").json
    assert {row["item"] for row in advice["round"] if row["lot"] == "K5"} == {"B"}
    for_both = a_round(*command, option, f"{place}:K5").json
    assert (for_both["round"], "A:K5" in str(for_both["warnings"])) == ([], True)


@pytest.mark.slow
def test_a_refused_route_bans_no_urgent_loan(cli, write):
    write("h.csv", "id,demand per year,stock,lat,lon\nhub,1,2,50,0\nfarm,2,0,50.1,0\n")
    options = "h.csv", "--price", 9000, "--shelf-life", 730, "--cost-fixed", 25, "--reach", 20, "--json"
    options += "--years", 20, "--replications", 2, "--policy", "none"
    refused = "--no-route", "hub:farm", "--no-route", "farm:hub"
    assert cli("run", *options, *refused).json["policies"] == cli("run", *options).json["policies"]
    assert [each["id"] for each in cli("levels", *options, *refused).json["holders"]] == ["farm"]


@pytest.mark.slow
def test_a_stored_study_keeps_its_refused_routes(cli):
    options = "--years", 20, "--replications", 2, "--policy", "myopic", "--json"
    first = cli("run", ROOT / "runs/three.toml", *options, "--no-route", "village:city", "--out", "out").json
    assert first["policies"] == cli("run", "out/scenario.toml", "--json").json["policies"]
    assert first["policies"] != cli("run", ROOT / "runs/three.toml", *options).json["policies"]


def test_a_recalled_lot_of_a_medicine_that_takes_no_part_is_still_pulled(a_round, write, tmp_path):
    stock = "hospital,item,lot,expiry,quantity\nCity,Serum,S1,2028-01-01,2\nTown,Insulin,AB-12,2028-01-01,5\n"
    asked = "--items", write("items.csv", "item\nSerum\n"), "--recall", "Insulin:AB12", "--recall", "ZZ9"
    advice = a_round(stock, *asked, "--policy", "none", "--out", "out", "--json").json
    assert [(row["hospital"], row["lot"], row["packs"]) for row in advice["held"]] == [("Town", "AB-12", 5)]
    assert "pull 5 × Insulin, lot AB-12" in (tmp_path / "out/pick-lists.html").read_text("utf-8")
    [unmatched] = [each for each in advice["warnings"] if "matches no lot" in each]
    assert "ZZ9" in unmatched
