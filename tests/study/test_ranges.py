from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cases import ANTIVENOM, MEDICINE, ROOT, network_of, region
from transship import InputError, estimate_demand, load_result, run
from transship.pharmacy.records import DemandLog
from transship.theory.posterior import Evidence, posterior_of
from transship.wording import money, outlook, roughly, span


def log_at(network, years, rng, medicine=MEDICINE):
    days = 365.0 * years
    doses = medicine.dose_shares
    patients = rng.poisson(network.demand_per_day * days / medicine.mean_dose)
    records = {
        "hospital": np.repeat(np.arange(len(network)), patients),
        "day": rng.uniform(0, days, patients.sum()),
        "quantity": rng.choice(list(doses), patients.sum(), p=list(doses.values())),
    }
    return DemandLog(network.ids, datetime(2024, 1, 1), days, pd.DataFrame(records))


def learnt_from(network, log):
    return network.replace(demand_per_day=estimate_demand(log)["demand_per_year"] / 365)


def range_of(network, log, medicine=MEDICINE, **options):
    result = run(learnt_from(network, log), medicine, demand_log=log, years=20, replications=2, **options)
    return result.summary["policies"][result.best]["saving_per_year_range"]


def test_a_true_rate_ranks_evenly_among_the_draws():
    rng = np.random.default_rng(0)
    ranks = []
    for _ in range(10):
        network = network_of(rng.gamma(1.5, 1 / 365, 40))
        posterior = posterior_of(Evidence.of(log_at(network, 3, rng)))
        draws = np.array([posterior.rates(rng) for _ in range(100)])
        ranks += list((draws < network.demand_per_day).mean(axis=0))
    assert stats.kstest(ranks, "uniform").pvalue > 0.01


@pytest.mark.slow
def test_a_long_log_narrows_the_range_round_the_true_saving():
    rng = np.random.default_rng(0)
    true = run(region(), MEDICINE).summary["policies"]["myopic"]["saving_per_year"]
    short, (low, high) = (range_of(region(), log_at(region(), years, rng)) for years in (2, 100))
    assert low < true < high
    assert high - low < np.ptp(short) / 3


def test_the_released_figures_are_the_same_with_a_range():
    log = log_at(region(), 3, np.random.default_rng(0))
    network = learnt_from(region(), log)
    without, ranged = (
        run(network, MEDICINE, demand_log=each, years=20, replications=2) for each in (None, log)
    )
    assert without.summary["policies"]["myopic"].items() < ranged.summary["policies"]["myopic"].items()
    assert ranged.summary["policies"]["none"]["saving_per_year_range"] == [0, 0]


@pytest.mark.slow
def test_both_engines_and_a_user_s_copy_of_the_rule_give_one_range():
    def own(decision):
        return min(decision.actions, key=lambda action: action.score)

    network = network_of([0.004, 0.001])
    log = log_at(network, 0.5, np.random.default_rng(0))
    compiled = range_of(network, log)
    assert range_of(network, log, engine="mesa") == pytest.approx(compiled)
    assert range_of(network, log, policies=own) == pytest.approx(compiled)


def test_a_log_of_another_network_is_refused():
    with pytest.raises(InputError, match="another network"):
        run(network_of([0.1]), MEDICINE, demand_log=log_at(region(), 1, np.random.default_rng(0)))


@pytest.mark.trial
@pytest.mark.parametrize(("medicine", "scale", "stock"), [(MEDICINE, 1, 2), (ANTIVENOM, 7.4, 12)])
def test_the_range_covers_the_true_saving(medicine, scale, stock):
    network = region().replace(demand_per_day=scale * region().demand_per_day, stock=stock)
    rng = np.random.default_rng(1)
    covered = 0
    for seed in range(60):
        log = log_at(network, 3, rng, medicine)
        low, high = range_of(network, log, medicine, seed=seed)
        future = log_at(network, 1000, rng, medicine)
        true = run(learnt_from(network, log), medicine, replay=future, replications=2)
        covered += low <= true.summary["policies"]["myopic"]["saving_per_year"] <= high
    assert covered >= stats.binom(60, 0.95).ppf(0.01)  # a true 95% falls below this once in a hundred


@pytest.mark.trial
def test_the_headline_and_the_ranking_give_the_range(cli):
    scenario = ROOT / "runs/pharmacy.toml"
    options = "--every", 0, "--years", 20, "--replications", 2
    items = cli("run", scenario, *options, "--json").json["items"]
    ranges = [each["policies"]["myopic"]["saving_per_year_range"] for each in items]
    text = cli("run", scenario, *options).out
    assert all(span(*each) in text for each in ranges)
    assert f"among 20 hospitals saves {span(*np.sum(ranges, axis=0))} a year" in text

    one = cli("run", scenario, *options, "--item", items[0]["item"], "--out", "one")
    assert f"saves {span(*ranges[0])} a year" in one.out
    stored = load_result("one")
    assert list(stored.policies.loc["myopic", ["saving_per_year_low", "saving_per_year_high"]]) == ranges[0]
    rows = stored.rows(stored.hospitals)
    middles = (rows["fair_saving_per_year_low"] + rows["fair_saving_per_year_high"]) / 2
    assert middles.sum() == pytest.approx(np.mean(ranges[0]))

    assert cli("run", "one/scenario.toml", "--json").json["policies"] == stored.summary["policies"]
    changed = cli("run", "one/scenario.toml", "--demand-per-year", 2, "--json")
    assert "no range is given" in changed.err
    assert "saving_per_year_range" not in changed.json["policies"]["myopic"]


def test_ranges_show_only_the_digits_that_are_known():
    assert span(6912.3, 14850.2) == "6,000 to 15,000"
    assert span(12240, 13351, "€") == "€12,200 to €13,400"
    assert span(0.012, 0.48) == "0.0 to 0.5"
    assert span(0, 0) == "0"
    assert outlook(-430, 2900, "$") == "could lose up to $500 or save up to $2,900"
    assert outlook(-2900, -430) == "loses 400 to 2,900"
    assert [roughly(each) for each in (26.4, 14.2, 0.0372, 0, 1849)] == ["30", "14", "0.04", "0", "1,800"]
    assert [money(-1200.4, each) for each in (None, "£", "CHF")] == ["-1,200", "-£1,200", "-CHF 1,200"]
