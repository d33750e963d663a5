import pytest
from hypothesis import given

from cases import MEDICINE, medicines, needs_data, networks, random_network, real_case, seeds, thesis_pair
from transship import InputError, Medicine, TransshipModel, run
from transship.policies.valued import Valued
from transship.simulation.tuning import prepare


@given(networks, medicines, seeds)
def test_short_dated_takes_the_unit_nearest_expiry_from_a_quieter_hospital(network, medicine, seed):
    def by_hand(decision):
        short = [
            action
            for action in decision.transfers
            if action.days_left < medicine.shelf_life / 4
            and action.donor.demand_per_day < decision.receiver.demand_per_day
        ]
        return min(short, key=lambda action: action.days_left, default=decision.buy_new)

    built_in, own = (
        TransshipModel(network, medicine, each, seed=seed, collect=False) for each in ("short-dated", by_hand)
    )
    for _ in range(60):
        built_in.step()
        own.step()
        assert built_in.last_event == own.last_event


@pytest.mark.slow
def test_the_short_dated_threshold_can_be_set():
    moved = run(
        random_network(2, 6),
        MEDICINE,
        "short-dated",
        short_dated_days=30,
        years=50,
        replications=2,
        log_events=True,
    )
    assert 700 < moved.events["age"][moved.events["donor"].notna()].min() < 705


@pytest.mark.slow
def test_a_full_credit_leaves_nothing_to_save():
    result = run(
        random_network(2, 6), Medicine(price=2000, shelf_life=365, expiry_credit=2000), ["myopic", "priced"]
    )
    assert not result.policies["transfers_per_year"].any()
    assert result.policies["cost_per_year"].tolist() == pytest.approx(
        [2000 * result.summary["demand_per_year"]] * 3
    )


@pytest.mark.slow
@pytest.mark.parametrize("most_stock", [2, 5])
def test_priced_takes_the_lowest_of_its_own_scores(most_stock):
    network = random_network(4, 6, most_stock, linked=0.8)
    medicine = Medicine(price=2000, shelf_life=730, min_days_left=30)
    rule = prepare("priced", network, medicine)
    assert isinstance(rule, Valued)
    model = TransshipModel(network, medicine, "priced", rule=rule, collect=False)
    for _ in range(300):
        model.step()
        decision = model.coordinator.last_decision
        assert decision.chosen.score == pytest.approx(
            min(action.score for action in decision.actions), abs=1e-6
        )
    assert model.transfers > 50


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "most_stock", "linked", "cost"),
    [(2, 3, 1, 30), (4, 2, 1, 900), (9, 2, 0.3, 5), (7, 5, 0.6, 100)],
)
def test_priced_is_no_worse_than_myopic_and_nothing_beats_a_bound(size, most_stock, linked, cost):
    result = run(
        random_network(size, size, most_stock, linked, cost), MEDICINE, ["short-dated", "myopic", "priced"]
    )
    [lead] = [
        each
        for each in result.summary["differences"]
        if (each["policy"], each["versus"]) == ("priced", "myopic")
    ]
    assert lead["saving_points_ci95"][1] >= 0
    assert all(each["saving_percent_ci95"][0] <= result.bound for each in result.summary["policies"].values())


@pytest.mark.trial
@needs_data
def test_priced_reaches_its_target_on_the_uk():
    """runs/benchmarks/policies.py measures every real case."""
    figures = run(real_case("UK"), MEDICINE, ["myopic", "priced"]).policies
    assert figures.loc["priced", "saving_percent"] >= 10.1
    assert figures.loc["priced", "transfers_per_year"] < figures.loc["myopic", "transfers_per_year"]


@pytest.mark.trial
@pytest.mark.parametrize(
    ("first", "second", "life", "saving"),
    [(0.02, 0.003, 270, 11.85), (0.002, 0.005, 810, 6.32)],
)
def test_optimal_reaches_the_dynamic_programme_s_savings(first, second, life, saving):
    result = run(thesis_pair(first, second), Medicine(price=2000, shelf_life=life), "optimal", precision=0.02)
    assert result.policies.loc["optimal", "saving_percent"] == pytest.approx(saving, abs=0.05)


@pytest.mark.parametrize("network", [random_network(0, 3), thesis_pair(0.01, 0.01).replace(stock=[2, 3])])
def test_optimal_refuses_anything_larger(network):
    with pytest.raises(InputError, match="priced"):
        run(network, MEDICINE, "optimal")
