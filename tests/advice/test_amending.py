"""A draft is amended for a refusal, without planning the untouched medicines again."""

import pandas as pd
import pytest

from cases import IN_SHORTAGE, ROOT
from transship.advice import draft as drafts
from transship.advice.checks import check
from transship.jit import interpreted
from transship.pharmacy.refusals import NO_REFUSALS, Refusals
from transship.scenario import Scenario
from transship.scenario.advising import draft

pytestmark = pytest.mark.slow
LINE = ["item", "from", "to", "lot", "units", "saving"]


@pytest.fixture(scope="module")
def inputs():
    return Scenario(ROOT / "runs/system.toml", no_tuning=True).inputs.forecasting()


@pytest.fixture(scope="module")
def first(inputs):
    return draft(inputs, lambda _: None)


def amended(drafted, refusals):
    with interpreted():
        return drafted.amended(refusals)


def assert_is_sound(advice, inputs, refusals):
    """Every medicine passes the checks, kept or not, and each route is paid for once."""
    for case in inputs.cases:
        if case.item != IN_SHORTAGE:
            own = {name: table[table["item"] == case.item] for name, table in advice.tables.items()}
            levels = dict(zip(case.network.ids, case.pars.level, strict=True))
            part = type(advice)(advice.today, "", advice.sites, notes=[], **own)
            check(part, case.lots, levels, case.medicine, True, refusals, case.item)
    paid = advice.round.groupby(["from", "to"])["shipping"].sum()
    assert paid.to_dict() == {route: inputs.network.edges[route]["cost"] for route in paid.index}
    assert advice.round.groupby(["from", "to"])["shipment"].nunique().max() == 1
    assert sorted(set(advice.round["shipment"])) == list(range(1, len(paid) + 1))


def test_every_refused_route_leaves_a_sound_plan(first, inputs):
    round = first.advice.round
    urgent = set(round[round["item"] == IN_SHORTAGE].groupby(["from", "to"]).groups)
    routes = set(round.groupby(["from", "to"]).groups)
    for route in sorted(routes - urgent):
        refusals = Refusals(routes=frozenset([route]))
        assert_is_sound(amended(first, refusals).advice, inputs, refusals)
    assert routes > urgent != set()
    assert amended(first, Refusals(routes=frozenset(urgent))) is None


def test_a_refused_rider_changes_no_other_medicine(first, inputs):
    round = first.advice.round
    fares = round.groupby("item")["shipping"].sum().drop(IN_SHORTAGE)
    line = round[round["item"] == fares.idxmin()].iloc[0]
    refusals = Refusals(lots=frozenset([(line["from"], line["lot"])]))
    second = amended(first, refusals)
    assert_is_sound(second.advice, inputs, refusals)
    before, after = (each[each["item"] != line["item"]][LINE] for each in (round, second.advice.round))
    pd.testing.assert_frame_equal(before.reset_index(drop=True), after.reset_index(drop=True))
    assert amended(second, NO_REFUSALS) is None
    pd.testing.assert_frame_equal(amended(first, NO_REFUSALS).advice.round, round)


def test_medicines_that_are_planned_again_with_nothing_refused_keep_their_moves(first, monkeypatch):
    monkeypatch.setattr(drafts, "_touched", lambda *_: set(first.round.plans))
    columns = [*LINE, "gain", "shipping", "refund", "order_first", "shipment"]
    pd.testing.assert_frame_equal(
        amended(first, NO_REFUSALS).advice.round[columns], first.advice.round[columns]
    )
