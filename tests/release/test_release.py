"""Programs written against a release keep working. Never change what these tests expect."""

import json
import pickle
from datetime import date

import pandas as pd
import pytest
from matplotlib.figure import Figure

import transship
from cases import ROOT
from release import advised, priced, record

SURFACE = json.loads((record.HERE / "surface.json").read_text())
EVENTS = pd.read_csv(record.HERE / "events.csv")
# The release valued a surplus wrongly, and doses roughly. advice/test_savings.py holds these to a simulation.
CORRECTED = {"in doses": {"refund"}, "round": {"refund"}, "rule of thumb": {"gain", "refund"}}


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize(("policy", "stock", "seed"), record.HISTORIES)
def test_the_events_are_unchanged(policy, stock, seed, engine):
    expected = EVENTS.query("policy == @policy and stock == @stock and seed == @seed")
    found = record.events_of(policy, stock, seed, engine)
    assert len(expected) == record.EVENTS_KEPT
    for column in ("kind", "hospital", "donor"):
        assert list(found[column].fillna("")) == list(expected[column].fillna(""))
    for column in ("time", "age", "cost"):
        assert list(found[column]) == pytest.approx(list(expected[column]), abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("job", advised.JOBS)
def test_where_levels_are_stated_the_advice_is_unchanged(job):
    expected = pd.read_csv(advised.FILE).query("job == @job")
    found = advised.lines_of(job, no_forecast=True)
    for column in advised.COLUMNS[:-2]:
        assert list(found[column].fillna("")) == list(expected[column].fillna(""))
    for column in {*advised.COLUMNS[-2:]} - CORRECTED.get(job, set()):
        assert list(found[column]) == pytest.approx(list(expected[column]), abs=0.01)


def test_a_pickle_that_lacks_the_later_fields_opens():
    advice = transship.load_scenario(advised.PHARMACY, **advised.JOBS["on need"]).advise()
    del vars(advice)["shelves"]
    assert pickle.loads(pickle.dumps(advice)).tables["now"].equals(advice.now)
    build, arguments, _ = transship.generate_network(3).__reduce__()
    assert not build(*arguments).replace().unstated.any()


@pytest.mark.slow
def test_every_command_still_gives_its_keys_files_and_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = record.outputs()
    for output, expected in SURFACE["outputs"].items():
        assert set(expected) <= set(found[output]), output


def test_every_command_still_takes_its_flags():
    found = record.flags()
    for command, expected in SURFACE["flags"].items():
        assert set(expected) <= set(found[command]), command
    assert record.printed_by("--version").startswith("transship ")


def test_every_flag_is_used():
    released = {flag for flags in SURFACE["flags"].values() for flag in flags}
    used = {word for command in record.COMMANDS.values() for word in command.split()}
    need_a_server = {"--port", "--no-browser", "--scheduler"}  # tests/app and tests/study start one
    assert released - used == {"--help", *need_a_server}


@pytest.mark.parametrize("name", SURFACE["signatures"])
def test_every_call_still_takes_its_arguments(name):
    released = SURFACE["signatures"][name]
    today = record.signatures()[name]
    in_order = [each for each in released if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert [each[:2] for each in today[: len(in_order)]] == [each[:2] for each in in_order]
    assert {each[0] for each in released} <= {each[0] for each in today}
    assert {each[0] for each in today if each[2]} <= {each[0] for each in released if each[2]}


@pytest.mark.parametrize(
    "name",
    [
        "network.Network",
        "links.Tariff",
        "links.Listed",
        "options.Medicine",
        "result.Result",
        "records.Advice",
        "records.DemandLog",
        "records.FileRead",
        "links.Distances",
        "events.Event",
        "ranking.Ranking",
        "levels.Levels",
        "levels.Holding",
        "pars.Pars",
        "history.review.History",
        "scenario.inputs.Case",
        "scenario.checking.Check",
    ],
)
def test_a_released_pickle_still_finds_its_class(name):
    module, _, wanted = name.rpartition(".")
    assert pickle.loads(f"ctransship.{module}\n{wanted}\n.".encode()).__name__ == wanted


@pytest.mark.slow
def test_a_program_that_studies_a_network(tmp_path):
    transship.save_network(transship.generate_network(4, seed=1), tmp_path / "four.graphml")
    network = transship.load_network(tmp_path / "four.graphml")
    assert isinstance(network, transship.Network)
    assert (len(network.hospitals), network.warnings, bool(network.notes)) == (4, [], True)

    medicine = transship.Medicine(price=2000, shelf_life=730)
    result = transship.run(network, medicine, years=200, replications=2, log_events=True)
    transship.save_result(result, tmp_path / "out")
    stored = transship.load_result(tmp_path / "out")
    assert isinstance(stored, transship.Result)
    assert (stored.best, stored.bound, stored.answer()) == ("myopic", result.bound, result.answer())
    assert stored.summary["version"] == transship.__version__
    for table in ("policies", "hospitals", "routes", "ages", "replications", "sites", "events"):
        assert len(getattr(stored, table)) == len(getattr(result, table)) > 0
    for name in ("flow_map", "policies", "expiries", "gains", "matrix", "ages"):
        assert getattr(transship.plot, name)(stored, ax=Figure().add_subplot()).has_data()

    with pytest.raises(transship.TransshipError) as caught:
        transship.Medicine(price=-1)
    assert isinstance(caught.value, transship.InputError)
    assert len(caught.value.faults) == 2


def test_a_program_that_uses_the_theory():
    theory = transship.theory
    assert theory.relative_value(ages=[50], demand_per_day=0, shelf_life=200) == pytest.approx(50 / 200)
    for rate in (theory.expiry_rate, theory.pooled_expiry_rate, theory.age_flow_expiry_rate):
        assert rate(demand_per_day=0, shelf_life=200, stock=3) == pytest.approx(3 / 200)
    assert theory.cost_per_day(0, transship.Medicine(price=10, shelf_life=200)) == pytest.approx(20 / 200)


def test_a_program_that_extends_the_agents():
    class Ward(transship.Hospital):
        def __init__(self, model, id):
            super().__init__(model, id)
            self.needs = 0

    class Counting(transship.Coordinator):
        def resupply(self, receiver):
            receiver.needs += 1
            return super().resupply(receiver)

    class Model(transship.TransshipModel):
        hospital_class = Ward
        coordinator_class = Counting

    def oldest(decision):
        assert isinstance(decision, transship.Decision)
        assert decision.actions == [decision.buy_new, *decision.transfers]
        assert (decision.receiver.model.day, decision.buy_new.days_left) == (decision.day, 730)
        return max(decision.transfers, key=lambda action: action.age)

    model = Model(transship.generate_network(3), transship.Medicine(price=10, shelf_life=730), oldest, seed=1)
    model.hospitals[0].ages = [1, 700]
    assert model.hospitals[0].ages == [700, 1]
    model.run_until_day(3000)
    model.step()
    chosen = model.coordinator.last_decision.chosen
    assert chosen == transship.Action(
        chosen.donor, chosen.rank, chosen.age, 730 - chosen.age, chosen.cost, chosen.score
    )
    assert model.last_event == transship.Event(
        model.day, model.last_event.kind, model.last_event.hospital, chosen.donor.id, chosen.age, chosen.cost
    )
    assert model.coordinator.last_decision.table()["chosen"].sum() == 1
    for each in model.hospitals:
        assert each.needs == each.used + each.expired == each.received
        assert each.bought == each.sent
        assert model.network.nodes[each.id].items() >= {"name": each.name, "stock": each.stock}.items()
        assert each.demand_per_day == model.network.nodes[each.id]["demand_per_day"]
    totals = model.datacollector.get_model_vars_dataframe().iloc[-1]
    assert [totals[name] for name in ("day", "cost", "expired", "transfers")] == [
        model.day,
        model.cost,
        model.expired,
        model.transfers,
    ]
    hospitals = model.datacollector.get_agenttype_vars_dataframe(Ward)
    assert {"id", "ages", "bought", "used", "expired", "sent", "received"} <= set(hospitals.columns)


def test_a_program_that_advises():
    network = transship.load_network(record.REGION, cost_fixed=20, cost_rate=0.25)
    log = transship.load_demand_log(ROOT / "networks/dispensing.csv", network, item="Antivenom")
    rates = transship.estimate_demand(log)
    assert {"id", "units", "demand_per_year", "low", "high"} <= set(rates.columns)
    lots = transship.load_stock_list(
        ROOT / "networks/stock.csv", network, medicines=["Antidote"], item="Antidote"
    )
    assert {"hospital", "lot", "expiry", "quantity", "item"} <= set(lots.columns)

    medicine = transship.Medicine(price=2000, shelf_life=730)
    network = network.replace(demand_per_day=rates["demand_per_year"] / 365)
    assert transship.run(network, medicine, replay=log, replications=2).summary["replay"]
    advice = transship.advise(
        network, medicine, lots, today=date(2027, 1, 4), policy="myopic", item="Antidote"
    )
    assert isinstance(advice, transship.Advice)
    assert len(advice.at_risk) + len(advice.expired) == len(lots)
    assert set(advice.now["item"]) | set(advice.next_use["item"]) == {"Antidote"}
    assert all(note.startswith("Antidote: ") for note in advice.notes)


@pytest.mark.trial
@pytest.mark.parametrize("case", priced.CASES)
def test_priced_keeps_its_saving(case):
    released, _ = json.loads(priced.FILE.read_text())[case]
    saving, _ = priced.saving_in(case)
    assert saving >= 0.97 * released
