"""Several medicines' proposed pars come as one grid."""

import pandas as pd
import pytest

from cases import ROOT

pytestmark = pytest.mark.slow


def test_the_caveat_comes_first_and_the_grid_adds_up_to_the_json(cli):
    asked = "levels", ROOT / "runs/pharmacy.toml", "--years", 5, "--replications", 2
    text = cli(*asked, "--out", "out").out
    items = cli(*asked, "--json").json["items"]
    assert text.splitlines()[1].startswith("Clinical minimums come first")
    assert text.count("Hospital ") == 1
    grid = pd.read_excel("out/pars.xlsx", "Today and proposed", index_col=0, dtype=str, engine="openpyxl")
    units = 0
    for each in items:
        proposed = [row["proposed"] for row in each["hospitals"]]
        shown = [int(cell.split()[-1]) for cell in grid[each["item"]]]
        assert shown == [*proposed, sum(proposed)]
        units += sum(proposed)
    assert f"The whole system would hold {units:,} units" in text
