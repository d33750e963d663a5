import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from cases import ROOT

THREE = ROOT / "runs/three.toml"
QUICK = "--years", 30, "--replications", 3


def test_the_json_has_the_promised_keys(cli):
    summary = cli("run", THREE, "--json", "--seed", 4).json
    assert (summary["format"], summary["hospitals"], summary["seed"], summary["engine"]) == (
        1,
        3,
        4,
        "compiled",
    )
    assert summary["demand_per_year"] == pytest.approx(7.9)
    assert summary["events"] > 0 < summary["simulation_seconds"]
    assert set(summary["bounds"]) == {"pooled_saving_percent", "age_flow_saving_percent"}
    none = summary["policies"]["none"]
    myopic = summary["policies"]["myopic"]
    assert myopic["cost_per_year"] == pytest.approx(
        2000 * (7.9 + myopic["expired_per_year"]) + myopic["shipping_per_year"]
    )
    assert myopic["saving_percent"] == pytest.approx(
        100 * (1 - myopic["cost_per_year"] / none["cost_per_year"])
    )
    assert myopic["saving_percent_ci95"][1] - myopic["saving_percent_ci95"][0] <= 0.2
    assert myopic["transfers_per_year"] > none["transfers_per_year"] == 0


def test_flags_win_over_the_scenario(cli):
    summary = cli("run", ROOT / "runs/region.toml", "--policy", "none", "--price", 10, *QUICK, "--json").json
    assert (list(summary["policies"]), summary["medicine"]["price"]) == (["none"], 10)


@pytest.mark.slow
def test_the_stored_scenario_reruns_to_the_same_figures_wherever_it_is_moved(cli):
    first = cli("run", THREE, "--cost-fixed", 3, "--seed", 8, "--events", "--out", "out", "--json").json
    assert set(pd.read_csv("out/events.csv")["policy"]) == {"none", "myopic"}
    shutil.move("out", "moved")
    assert cli("run", "moved/scenario.toml", "--json").json["policies"] == first["policies"]
    assert "is an input" in cli("run", "moved/scenario.toml", "--out", "moved").err


def test_every_fault_comes_in_one_message_and_nothing_is_written(cli, write):
    write("h.csv", "id,demand_per_day\na,-1\n")
    write("s.toml", 'network = "h.csv"\nshelf-lfe = 5\nprice = -3\nseed = true\n')
    code, out, err = cli("run", "s.toml", "--out", "out")
    assert (code, out, Path("out").exists()) == (2, "", False)
    for words in (
        "5 problems",
        "Did you mean 'shelf-life'",
        "--price is -3",
        "--seed",
        "h.csv, row 2, column 'demand_per_day'",
    ):
        assert words in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run"], "Name a network"),
        (["run", "missing.csv", "--price", 1, "--shelf-life", 9], "does not exist"),
        (["run", THREE, "--policy", "mypoic"], "Did you mean 'myopic'"),
        (["run", THREE, "--price", "nan"], "--price"),
        (["run", THREE, "--expiry-credit", 2001], "cannot exceed"),
        (["run", THREE, "--replications", 0], "--replications"),
        (["run", THREE, "--replay"], "--demand-log"),
        (["run", THREE, "--out", THREE], "cannot be written"),
        (["convert", THREE, ROOT / "networks/three.csv"], "is an input"),
        (["convert", THREE, "x.pdf"], ".graphml"),
        (["generate", "--hospitals", 0], "--hospitals"),
        (["advise", THREE], "--stock-list"),
        (["sweep", THREE, "--vary", "shelf=1"], "Did you mean 'shelf-life'"),
        (["sweep", THREE, "--vary", "stock=1,2.5"], "--stock"),
        (["sweep", THREE, "--vary", "demand-per-year:twn=1"], "Did you mean 'town'"),
    ],
)
def test_bad_options(arguments, words, cli):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "")
    assert words in err


def test_a_user_s_own_file_is_never_overwritten(cli, write):
    mine = write("hospitals.csv", "mine")
    assert cli("run", THREE, "--out", ".").code == 2
    assert cli("init", ".").code == 0
    write("runs/three.toml", "changed")
    assert cli("init", ".").code == 2
    assert (mine.read_text(), Path("runs/three.toml").read_text()) == ("mine", "changed")


def test_names_stay_text_in_the_terminal(cli, write):
    write("h.csv", "name,demand_per_year\n[red]A[/red] :smile:,9\n\x1b]0;title\x07B,1\n")
    out = cli("run", "h.csv", "--price", 2000, "--shelf-life", 365, "--cost-fixed", 5, *QUICK).out
    assert "[red]A[/red] :smile:" in out
    assert "\x1b" not in out


def test_generate_is_seeded(cli):
    for name, seed in {"a.csv": 1, "b.graphml": 1, "c.csv": 2}.items():
        cli("generate", "--hospitals", 12, "--seed", seed, "--out", name)
    a, b, c = (cli("check", name, "--json").json for name in ("a.csv", "b.graphml", "c.csv"))
    assert a == b != c
    assert a["links"] == 12 * 11


def test_help_imports_nothing_heavy():
    script = "import sys, transship.cli; print([*{'numpy', 'pandas', 'mesa'} & sys.modules.keys()])"
    assert json.loads(subprocess.check_output([sys.executable, "-c", script])) == []


@pytest.mark.slow
def test_a_long_run_shows_progress_and_ctrl_c_stops_it_cleanly(tmp_path):
    command = [
        sys.executable,
        "-m",
        "transship",
        "run",
        THREE,
        "--years",
        "1e7",
        "--replications",
        "500",
        "--out",
        tmp_path / "out",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("Simulating: " in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])
