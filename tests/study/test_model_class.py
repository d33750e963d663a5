"""A subclassed model goes through `run`."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

import transship
from cases import MEDICINE, network_of
from transship import Hospital, InputError, Supplier, TransshipModel, run

NETWORK = network_of([0.02, 0.001, 0.002])
SHORT = {"years": 20, "replications": 10, "jobs": 1}


def assert_covers(figures, key, truth):
    assert figures[key] == pytest.approx(truth, abs=2 * figures[f"{key}_margin"])


def test_a_subclass_that_changes_nothing_has_the_engine_s_events():
    class Same(TransshipModel):
        pass

    own, usual = (run(NETWORK, MEDICINE, model_class=each, log_events=True, **SHORT) for each in (Same, None))
    pd.testing.assert_frame_equal(own.events, usual.events)
    assert_covers(
        own.policies.loc["myopic"], "saving_per_year", usual.policies.loc["myopic", "saving_per_year"]
    )


@pytest.mark.slow
def test_the_figures_are_those_of_the_subclass_s_demand():
    class Quiet(Hospital):
        def demand_on(self, day):
            return self.demand_per_day / 4

    class Model(TransshipModel):
        hospital_class = Quiet

    result = run(NETWORK, MEDICINE, "none", model_class=Model, **SHORT)
    true_demand = NETWORK.demand_per_day / 4
    figures = result.policies.loc["none"]
    assert_covers(figures, "expired_per_year", 365 * transship.theory.expiry_rate(true_demand, 730, 2).sum())
    assert_covers(result.hospitals.iloc[0], "used_per_year", 365 * true_demand[0])
    assert result.bound is None


def test_a_result_has_paired_intervals_and_figures():
    class Late(Supplier):
        def arrival_day(self, hospital, due):
            return due + 40

    class Model(TransshipModel):
        supplier_class = Late

    result = run(NETWORK, MEDICINE, ["short-dated", "myopic"], model_class=Model, **SHORT)
    assert (
        result.policies["short_patients_per_year"] > result.policies["short_patients_per_year_margin"]
    ).all()
    [difference] = result.summary["differences"]
    savings = result.replications.pivot(index="replication", columns="policy", values="saving_per_year")
    lead = 100 * (savings["myopic"] - savings["short-dated"]) / result.policies.loc["none", "cost_per_year"]
    margin = 2.262 * lead.sem()  # Student's t for 9 degrees of freedom
    assert difference["saving_points_ci95"] == pytest.approx(
        [lead.mean() - margin, lead.mean() + margin], abs=0.01
    )
    assert transship.plot.policies(result, ax=Figure().add_subplot()).has_data()


@pytest.mark.slow
def test_a_subclasss_report_does_not_claim_the_usual_assumptions(tmp_path):
    class Unusual(TransshipModel):
        pass

    result = run(NETWORK, MEDICINE, model_class=Unusual, years=1, replications=2)
    transship.save_result(result, tmp_path / "out")
    assert transship.load_result(tmp_path / "out").summary["model_class"] == "Unusual"
    assert "Unusual, which may depart from" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_model_class_must_be_a_model_that_runs_to_the_end():
    class Brief(TransshipModel):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, days=30, **options)

    with pytest.raises(InputError, match="subclass"):
        run(NETWORK, MEDICINE, model_class=Supplier)
    with pytest.raises(InputError, match="day 30"):
        run(NETWORK, MEDICINE, model_class=Brief, **SHORT)


@pytest.mark.parametrize("dropped", ["seed", "replication", "warm_up"])
def test_a_subclass_that_drops_an_argument_is_refused(dropped):
    class Forgetful(TransshipModel):
        def __init__(self, *arguments, **options):
            del options[dropped]
            super().__init__(*arguments, **options)

    with pytest.raises(InputError, match="pass both on"):
        run(NETWORK, MEDICINE, model_class=Forgetful, years=1, replications=2, seed=1, jobs=1)


def test_overriding_the_planned_demand_is_refused():
    class Busy(Hospital):
        demand_per_day = 0.1

    class Model(TransshipModel):
        hospital_class = Busy

    with pytest.raises(InputError, match="demand_on"):
        Model(NETWORK, MEDICINE)


@pytest.mark.parametrize("every", [None, 30])
def test_a_value_that_is_not_a_number_is_refused(every):
    class Broken(transship.Coordinator):
        def h(self, hospital, ages):
            return float("nan")

    class Model(TransshipModel):
        coordinator_class = Broken

    with pytest.raises(InputError, match="NaN"):
        Model(NETWORK, MEDICINE, "myopic", every=every).run_until_day(400)


def test_bypassing_an_override_brings_a_warning(caplog):
    class Idle(transship.Coordinator):
        def h(self, hospital, ages):
            return 0

    class Model(TransshipModel):
        coordinator_class = Idle

    Model(NETWORK, MEDICINE).coordinator.fast_path = True
    assert "Idle overrides are not called" in caplog.text
