from pathlib import Path

import pandas as pd
import pytest

from cases import ROOT, THESIS
from transship.study import sweep

QUICK = "--years", 30, "--replications", 3, "--json"


@pytest.mark.trial
def test_the_thesis_s_rows_come_out_at_their_long_run_values(cli):
    rows = pd.DataFrame(cli("thesis", "--json", "--out", "out").json["rows"])
    assert len(rows) == 60
    for column in ("saving_pct", "saving_free_pct"):
        error = (rows[column] - THESIS[f"longrun_{column}"]).abs()
        assert error.max() < 0.1
        assert (error <= rows[f"{column}_margin"] + 0.02).mean() > 0.9  # the reference has noise of its own
    assert list(rows["printed_saving_pct"]) == list(THESIS["printed_saving_pct"])
    assert list(rows["cost_none_musd"]) == pytest.approx(list(THESIS["exact_cost_none_musd"]), abs=0.00051)
    assert sorted(file.stem for file in Path("out").glob("*.png")) == [
        f"figure-{number}" for number in range(3, 8)
    ]


@pytest.mark.parametrize(
    ("vary", "same"),
    [
        ("shelf-life=200", ["--shelf-life", 200]),
        ("price=500", ["--price", 500]),
        ("stock=3", ["--stock", 3]),
        ("cost-fixed=40", ["--cost-fixed", 40]),
        ("cost-scale=3", ["--cost-rate", 3]),
        ("demand-scale=2", ["--column", "demand_per_year=doubled"]),
        ("demand-per-year:b=4", ["--column", "demand_per_year=changed"]),
    ],
)
def test_a_point_is_the_run_with_that_setting(vary, same, cli, write):
    write("h.csv", "id,demand_per_year,doubled,changed\na,6,12,6\nb,1,2,4\n")
    write("c.csv", "from,to,cost\na,b,20\n")
    write("s.toml", 'network = "h.csv"\ncosts = "c.csv"\nprice = 2000\nshelf_life = 365\n')
    [_, row] = cli("sweep", "s.toml", "--vary", vary, *QUICK).json["rows"]
    assert row["cost_per_year"] == pytest.approx(
        cli("run", "s.toml", *same, *QUICK).json["policies"]["myopic"]["cost_per_year"]
    )


@pytest.mark.parametrize("given", [["--handling", "5%"], ["--items", "items.csv"]])
def test_handling_that_is_a_share_follows_a_swept_price(given, cli, write):
    write("h.csv", "id,demand_per_year\na,6\nb,1\n")
    write("items.csv", "item,handling\nRare,5%\n")
    options = "h.csv", "--cost-fixed", 20, "--shelf-life", 365, *QUICK
    last = cli("sweep", *options, *given, "--vary", "price=400,4000").json["rows"][-1]
    same = cli("run", *options, "--price", 4000, "--handling", 200).json["policies"]["myopic"]
    assert last["cost_per_year"] == pytest.approx(same["cost_per_year"])


@pytest.mark.slow
def test_an_interrupted_sweep_resumes_and_never_reuses_a_changed_point(cli, monkeypatch):
    cli("init", ".")
    command = "sweep", "runs/three.toml", "--vary", "shelf-life=100,200", "--vary", "stock=1,2", *QUICK
    whole = cli(*command).json
    real = sweep.run
    ran = []

    def counted(*args, **kwargs):
        ran.append(args)
        if len(ran) == 3:
            raise KeyboardInterrupt
        return real(*args, **kwargs)

    monkeypatch.setattr(sweep, "run", counted)
    assert cli(*command, "--out", "out").code == 130
    assert not Path("out/sweep.csv").exists()
    assert cli(*command, "--out", "out", "--jobs", 1).json == whole
    assert len(ran) == 3 + 2
    assert len(pd.read_csv("out/sweep.csv")) == 8
    Path("networks/three-costs.csv").write_text(
        (ROOT / "networks/three-costs.csv").read_text().replace("45", "46")
    )
    assert cli(*command, "--out", "out").json != whole
    assert len(ran) == 3 + 2 + 4


@pytest.mark.slow
def test_a_sweep_reuses_no_point_that_other_code_found(cli, monkeypatch):
    command = "sweep", ROOT / "runs/three.toml", "--vary", "stock=1,2", *QUICK, "--out", "out"
    cli(*command)
    assert "Reused 2 finished points" in cli(*command).err
    monkeypatch.setattr(sweep, "source_digest", lambda *patterns: "edited")
    outcome = cli(*command)
    assert (outcome.code, "Reused" in outcome.err) == (0, False)
