"""A new built-in policy is one module, `nearby`, and one line in the table."""

import pandas as pd
import pytest

from cases import MEDICINE, ROOT, assert_engines_agree, random_network
from transship import run
from transship.policies import BUILT_IN


@pytest.fixture(autouse=True)
def one_line_in_the_table(monkeypatch):
    monkeypatch.setitem(BUILT_IN, "nearby", "policies.nearby")


def by_hand(decision):
    wanted = [action for action in decision.transfers if action.cost <= 30 and action.age > 365]
    return max(wanted, key=lambda action: action.age, default=decision.buy_new)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_it_runs_on_both_engines(engine):
    options = {"years": 10, "replications": 2, "log_events": True, "jobs": 1, "engine": engine}
    result = run(random_network(3, 6, 3), MEDICINE, ["nearby", by_hand], **options)
    found, expected = (
        result.rows(result.events, name).drop(columns="policy") for name in ("nearby", "by_hand")
    )
    assert found["donor"].notna().sum() > 10
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.slow
def test_the_commands_take_it(cli):
    summary = cli("run", ROOT / "runs/three.toml", "--policy", "nearby", "--replications", 2, "--json").json
    assert summary["policies"]["nearby"]["transfers_per_year"] > 0
    advice = cli(
        "advise", ROOT / "runs/pharmacy.toml", "--policy", "nearby", "--cost-rate", 0, "--every", 0, "--json"
    ).json
    transfers = [row for row in advice["next_use"] if row["action"] == "transfer"]
    assert {row["shipping"] for row in transfers} == {20}


@pytest.mark.trial
@pytest.mark.parametrize("moves", ["send", "swap"])
def test_it_works_in_rounds_as_it_stands(moves):
    network = random_network(3, 6, 3)
    assert_engines_agree(network, MEDICINE, "nearby", seed=0, every=30, moves=moves)
    result = run(
        network, MEDICINE, "nearby", every=30, moves=moves, years=10, replications=2, log_events=True
    )
    moved = result.rows(result.events, "nearby").dropna(subset="donor")
    assert set(moved["kind"]) == {moves}
    older = moved.iloc[:: 2 if moves == "swap" else 1]
    assert len(older) > 10
    assert older["age"].min() > 365
    assert all(network[row.donor][row.hospital]["cost"] <= 30 for row in older.itertuples())
