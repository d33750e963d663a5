"""The saving and the chances beside each line, against the oracle's h and the Poisson law."""

import pytest
from scipy import stats

import oracle
from cases import ROOT, TODAY, network_of, stock_list
from transship import Medicine, advise, load_scenario
from transship.pharmacy.lines import lines_of
from transship.report.sentences import merged

MEDICINE = Medicine(price=2000, shelf_life=730, expiry_credit=500, handling=15)
CITY = 0.01
VILLAGE = 0.0005
PAIR = network_of([CITY, VILLAGE], [[0, 20], [30, 0]])


def h(demand, *days_left):
    return 1500 * oracle.h([730 - days for days in days_left], demand, 730)


@pytest.mark.parametrize("policy", ["myopic", "priced"])
def test_a_swap_saves_the_fall_in_h_less_its_costs(policy):
    stock = stock_list({"h0": [680, 710], "h1": [230, 720]})
    advice = advise(PAIR, MEDICINE, stock, TODAY, policy, every=30, moves="swap", no_tuning=True)
    old, young = advice.round.to_dict("records")
    kept, returned = (680, 710) if young["lot"] == "h0-1" else (710, 680)
    before = h(CITY, 680, 710) + h(VILLAGE, 230, 720)
    after = h(CITY, 230, kept) + h(VILLAGE, returned, 720)
    assert advice.saving == old["saving"] == pytest.approx(before - after - 20 - 30 - 2 * 15)
    assert old["chance_here"] == pytest.approx(stats.poisson.pmf(0, VILLAGE * 230))
    assert old["chance_there"] == pytest.approx(stats.poisson.pmf(0, CITY * 230))
    assert young["chance_there"] == pytest.approx(stats.poisson.pmf(0, VILLAGE * returned))


def test_so_does_a_transfer_on_need():
    advice = advise(PAIR, MEDICINE, stock_list({"h0": [680], "h1": [230, 720]}), TODAY)
    [line] = lines_of(advice).to_dict("records")
    before = h(CITY, 680, 730) + h(VILLAGE, 230, 720)
    after = h(CITY, 230, 680) + h(VILLAGE, 720, 730)
    assert line["saving"] == pytest.approx(before - after - 30 - 15)
    assert line["chance_there"] == pytest.approx(stats.poisson.pmf(0, CITY * 230))
    shelves = [
        line[f"{end}_{when}"] for end in ("sender", "receiver") for when in ("before", "after", "level")
    ]
    assert shelves == [2, 2, 2, 1, 2, 2]


@pytest.mark.slow
def test_a_system_s_lines_add_up_and_each_note_is_said_once():
    advice = load_scenario(ROOT / "runs/system.toml", no_tuning=True).advise()
    lines = lines_of(advice)
    assert lines[["units", "saving"]].sum().tolist() == pytest.approx(
        [advice.round["units"].sum(), advice.saving]
    )
    unused = [note for note in merged(advice.notes, advice) if "Nobody has used it" in note]
    assert unused == ["Dantrolene, Glucarpidase: Nobody has used it, so it moves only to fill a gap."]
