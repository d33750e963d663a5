import re
from pathlib import Path

import pytest

from cases import ROOT

PHARMACY = ROOT / "runs/pharmacy.toml", "--policy", "myopic"


def test_money_is_shown_with_it_and_no_figure_changes(cli):
    command = "run", ROOT / "runs/three.toml", "--years", 50, "--replications", 2
    without = cli(*command).out
    shown = cli(*command, "--currency", "€").out
    assert re.search(r"saves €[\d,]+ ± ", shown)
    assert re.findall(r"[\d,.]+", shown) == re.findall(r"[\d,.]+", without)


def test_pick_lists_show_it_as_text(cli):
    said = cli("advise", *PHARMACY, "--currency", "<b>", "--out", "out").out
    assert re.search(r"refund <b>\d", said)
    assert re.search(r"&lt;b&gt;\d", Path("out/pick-lists.html").read_text("utf-8"))


def test_a_table_of_medicines_may_give_it_but_not_two(cli, write):
    table = "item,price,shelf life,Currency\nAntivenom,2000,730,\nAntidote,900,1095,CHF\n"
    assert cli("advise", *PHARMACY, "--items", write("one.csv", table), "--json").json["currency"] == "CHF"
    respelt = write("same.csv", table.replace("730,", "730,chf."))
    assert cli("advise", *PHARMACY, "--items", respelt, "--json").json["currency"] == "chf."
    mixed = cli("advise", *PHARMACY, "--items", write("two.csv", table.replace("730,", "730,EUR")))
    assert "has prices in CHF, EUR" in mixed.err


@pytest.mark.parametrize("currency", ["2000", "the francs of the Swiss Confederation"])
def test_what_is_no_sign_or_code_is_refused(cli, currency):
    assert "must be a sign or a code" in cli("run", ROOT / "runs/three.toml", "--currency", currency).err
