"""A least saving in simulated rounds."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cases import (
    MEDICINE,
    assert_engines_agree,
    events_until,
    medicines,
    network_of,
    practice_medicines,
    practice_networks,
    random_network,
    seeds,
)
from transship import InputError, TransshipModel, run

kinds = st.sampled_from(["swap", "send", "both"])


@pytest.mark.trial
@settings(max_examples=20)
@given(practice_networks, medicines | practice_medicines, kinds, st.sampled_from([0, 150]), seeds)
def test_the_fast_path_gives_the_events_of_the_plain_rule(network, medicine, moves, least, seed):
    options = {"every": 45, "moves": moves, "seed": seed, "no_tuning": True, "least_saving": least}
    fast, plain = (TransshipModel(network, medicine, "priced", **options) for _ in range(2))
    plain.coordinator.fast_path = False
    assert events_until(fast, 500) == events_until(plain, 500)


def test_both_engines_give_the_same_events():
    assert_engines_agree(random_network(1, 8, 4), MEDICINE, "myopic", 0, every=30, least_saving=100)


def test_a_higher_bar_makes_fewer_moves_and_none_is_made_by_default():
    def transfers(**options):
        result = run(random_network(1, 8), MEDICINE, "myopic", every=30, years=30, replications=2, **options)
        return result.policies.loc["myopic", "transfers_per_year"]

    assert transfers() == transfers(least_saving="any") > transfers(least_saving=300) > 0
    assert transfers(least_saving=2 * 2000) == 0  # a move is of two units at most


def test_it_says_so_where_it_does_not_apply():
    result = run(network_of([0.01, 0.001]), MEDICINE, years=5, replications=2, least_saving=50)
    assert "changes nothing" in result.summary["warnings"][0]


@pytest.mark.parametrize("value", [-1, "5%", True, "nan"])
def test_it_is_an_amount(value):
    with pytest.raises(InputError, match="--least-saving"):
        run(network_of([0.01]), MEDICINE, every=30, least_saving=value)
