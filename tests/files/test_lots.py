"""What one row says of a lot bears on all its rows."""

import pandas as pd
import pytest

import transship
from cases import MEDICINE, SAMPLES, TODAY, network_of, stock_list
from transship.advice.checks import check
from transship.errors import UnsafePlanError


def shared_lot(header, usual, at_town, lot="K55", units=2):
    return (
        f"Hospital,Lot,Expiry,Quantity,Par,{header}\nCity,C1,2028-09-30,4,4,{usual}\n"
        f"Town,K55,2027-06-30,{units},2,{at_town}\nVillage,{lot},2027-06-30,2,2,{usual}\n"
    )


def places(advice, table):
    return {(row.get("hospital") or row["from"], row["lot"]) for row in advice[table]}


@pytest.mark.parametrize(
    ("header", "usual", "at_town"),
    [
        ("Status", "Available", "Recalled"),
        ("Status", "OK", "RECALL - do not use"),
        ("Recalled", "N", "Y"),
        ("Comment", "", "Withdrawn by the maker"),
        ("Bin", "A1", "Recall shelf"),
        ("Qty recalled", "0", "1"),
        ("Estado", "Disponible", "Retirado"),
        ("Statut", "Libéré", "Rappelé"),
        ("Status", "Frei", "Rückruf"),
    ],
)
def test_a_recall_anywhere_holds_the_lot_everywhere(a_round, header, usual, at_town):
    advice = a_round(shared_lot(header, usual, at_town), "--json").json
    assert places(advice, "held") == {("Town", "K55"), ("Village", "K55")}
    assert [row["recalled"] for row in advice["held"]] == [True] * len(advice["held"])
    assert (sum(row["quantity"] for row in advice["held"]), advice["round"]) == (4, [])


@pytest.mark.parametrize(
    ("written", "options"),
    [
        ({"lot": "k-55"}, []),
        ({"units": 0}, []),
        ({}, ["--stock-where", "Status=Available"]),
        ({}, ["--stock-where", "Hospital!=Town"]),
        ({}, ["--where", "name!=Town"]),
    ],
)
def test_however_its_row_is_spelt_or_left_out(a_round, written, options):
    advice = a_round(shared_lot("Status", "Available", "Recalled", **written), *options, "--json").json
    [row] = [row for row in advice["held"] if row["hospital"] == "Village"]
    assert (row["reason"], advice["round"]) == ("Recalled, as listed at Town", [])


@pytest.mark.parametrize(
    ("header", "usual", "at_town"),
    [
        ("Status", "OK", "Damaged"),
        ("Status", "OK", "Quarantine: temperature excursion"),
        ("Status,Note", "OK,", "On hold,Fridge failure on Friday"),
    ],
)
def test_a_local_hold_stays_local_and_warns_of_the_rest(a_round, header, usual, at_town):
    advice = a_round(shared_lot(header, usual, at_town), "--json").json
    assert places(advice, "held") == {("Town", "K55")}
    assert ("Village", "K55") in places(advice, "round")
    assert any("K55" in each and "Village" in each for each in advice["warnings"])


@pytest.mark.parametrize(("status", "options"), [("Quarantine", []), ("Z9", ["--held-status", "Z9"])])
def test_a_hold_with_no_cause_spreads_unless_it_is_said_to_be_local(a_round, status, options):
    stock = shared_lot("Status", "OK", status)
    assert len(a_round(stock, *options, "--json").json["held"]) == 2
    advice = a_round(stock, *options, "--local-status", status, "--json").json
    assert places(advice, "held") == {("Town", "K55")}


@pytest.mark.parametrize("named", [["Status", "Agency alert"], ["Agency alert"], []])
def test_any_number_of_columns_may_hold_a_lot(a_round, named):
    options = [f"--column=status={header}" for header in named]
    advice = a_round("lots/two-status-columns.csv", *options, "--json").json
    assert {row["lot"] for row in advice["held"]} == {"T1", "V1"}


TWO_MEDICINES = "Hospital,Item,Lot,Expiry,Quantity,Par,Status\n" + "".join(
    f"City,{item},C1,2028-09-30,4,4,OK\nVillage,{item},K55,2027-06-30,2,2,OK\n"
    for item in ("Serum", "Antidote")
)


@pytest.fixture
def both(a_round, write):
    return lambda stock, *options: a_round(
        stock, "--items", write("i.csv", "item\nSerum\nAntidote\n"), *options
    )


def test_another_medicine_s_lot_of_the_same_number_is_not_recalled(both):
    advice = both(TWO_MEDICINES + "Town,Serum,K55,2027-06-30,1,2,Recalled\n", "--json").json
    assert {row["item"] for row in advice["held"]} == {"Serum"}


@pytest.mark.parametrize(
    ("text", "held"), [("serum:k55", {"Serum"}), ("K55", {"Serum", "Antidote"}), ("K56", set())]
)
def test_a_lot_is_recalled_by_hand(both, text, held):
    advice = both(TWO_MEDICINES, "--recall", text, "--json").json
    assert {row["item"] for row in advice["held"]} == held
    assert any(text in each for each in advice["warnings"]) == (len(held) != 1)


def test_a_slip_in_the_medicine_of_a_recall_is_refused(both):
    assert "Did you mean 'Serum'" in both(TWO_MEDICINES, "--recall", "Serun:K55").err


def test_units_with_no_number_may_be_of_a_recalled_lot(a_round):
    advice = a_round(shared_lot("Status", "OK", "Recalled", lot=""), "--json").json
    assert ([row["hospital"] for row in advice["staying"]], advice["round"]) == (["Village"], [])


def test_a_lot_with_two_expiries_does_not_move(a_round):
    advice = a_round("lots/two-expiries.csv", "--json").json
    assert advice["round"] == []
    assert any("2026-12-01" in each and "2027-12-01" in each for each in advice["warnings"])


def test_a_label_that_every_shelf_uses_is_no_lot_number(a_round):
    rows = zip(["City", "City", "Town", "Village"], ["2028-09", "2028-10", "2027-05", "2027-06"], strict=True)
    advice = a_round(
        "Hospital,Lot,Expiry\n" + "".join(f"{name},A,{month}\n" for name, month in rows), "--json"
    ).json
    assert (advice["staying"], bool(advice["round"])) == ([], True)
    assert "own labels" in str(advice["warnings"])


@pytest.mark.parametrize("rule", ["Account=340B", "account!=GPO"])
def test_another_account_s_units_count_and_stay(a_round, rule):
    advice = a_round("lots/owned-elsewhere.csv", "--stay-where", rule, "--json").json
    town = advice["shelves"][1]
    assert (town["on_hand"], town["ordered"], advice["warnings"]) == (2, 0, [])
    assert places(advice, "round") == {("Village", "V1"), ("City", "C1")}


def test_part_of_a_lot_may_stay(a_round):
    stock = shared_lot("Location", "Main", "Main").replace(",2,2,Main\nV", ",1,1,Main\nV")
    advice = a_round(
        stock + "Town,K55,2027-06-30,1,1,Crash cart\n", "--stay-where", "Location=Crash cart", "--json"
    ).json
    assert sum(row["units"] for row in advice["round"] if row["from"] == "Town") == 1


@pytest.mark.slow
def test_a_history_remembers_a_recall_until_it_is_lifted(a_round, cli):
    a_round("lots/recalled-elsewhere.csv", "--history", "h.sqlite")
    later = shared_lot("Status", "OK", "OK"), "--history", "h.sqlite", "--today", "2027-02-03", "--json"
    assert len(a_round(*later).json["held"]) == 2
    assert cli("history", "h.sqlite", "--json").json["refusals"]["recall"] == ["K55"]
    cli("history", "h.sqlite", "--lift", "K55")
    assert a_round(*later).json["held"] == []


def test_in_python():
    network = transship.load_network(SAMPLES / "three.csv", cost_fixed=25)
    lots = transship.load_stock_list(SAMPLES / "lots/recalled-elsewhere.csv", network)
    assert list(lots["held"]) == [False, True, True]
    advice = transship.advise(network, MEDICINE, lots, TODAY, recall="C1")
    assert list(advice.held["reason"]) == ["Recalled", "Recalled", "Recalled, as listed at Town"]


def test_the_checks_catch_a_lot_that_is_recalled_elsewhere_or_must_stay():
    stock = stock_list({"h0": [700, 710], "h1": [90, 700]})
    plan = transship.advise(network_of([0.03, 0.001]), MEDICINE, stock, TODAY, "myopic", every=30)
    recalled = stock[2:3].assign(hospital="h0", held=True, hold="recall")
    for spoilt, words in [
        (pd.concat([stock.assign(held=False), recalled]), "is recalled at h0"),
        (stock.assign(stays=["", "", "Crash cart", ""]), "has 0 that may be used"),
    ]:
        with pytest.raises(UnsafePlanError, match=words):
            check(plan, spoilt, {"h0": 2, "h1": 2}, MEDICINE, True)


@pytest.mark.parametrize(
    ("remark", "is_recall"),
    [
        ("Recalled - no returns yet", True),
        ("Recall not lifted", True),
        ("Mfr withdrawal", True),
        ("Recall lifted", False),
        ("Hold per QA", False),
        ("Suspect product", False),
    ],
)
def test_a_remark_is_a_recall_unless_it_plainly_says_otherwise(a_round, remark, is_recall):
    held = a_round(shared_lot("Comments", "", remark), "--json").json["held"]
    assert [row["recalled"] for row in held] == [is_recall] * 2


def test_a_lot_that_an_alert_marks_anywhere_stays_everywhere(a_round):
    advice = a_round(shared_lot("FDA alert", "", "D-17"), "--json").json
    assert places(advice, "staying") == {("Town", "K55"), ("Village", "K55")}


def test_a_recall_may_list_several_lots(a_round):
    advice = a_round(shared_lot("Status", "OK", "OK"), "--recall", "K55, C1", "--json").json
    assert len(advice["held"]) == 3


def test_a_file_that_lacks_the_column_of_a_rule_is_named(a_round, write):
    village = write("Village.csv", "Lot,Expiry,Quantity,Acct\nV9,2027-06-30,2,340B\n")
    outcome = a_round("lots/owned-elsewhere.csv", "--stock-list", village, "--stay-where", "Account=340B")
    assert "Village.csv: it has no column 'Account'" in outcome.err
