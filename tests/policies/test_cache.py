"""Whatever state the cache of tuned rules is in, the rule is the same."""

import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cases import MEDICINE, network_of, random_network
from transship import Medicine, run
from transship.inventory.facts import facts_for
from transship.options import Choosing
from transship.policies.valued import Valued
from transship.policies.values.market import values_without_transfers
from transship.simulation import tuning
from transship.simulation.tuning import cache, prepare

NETWORK = random_network(3, 3)
SETTING = facts_for(NETWORK, MEDICINE)
RULE = Valued(SETTING, values_without_transfers(SETTING))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSSHIP_CACHE", str(tmp_path))
    return tmp_path / "tuned"


def tunings(facts=SETTING, options=()):
    """How often it had to tune, to give the right rule."""
    calls = []
    rule = cache.remembered(lambda: calls.append(1) or RULE._replace(facts=facts), facts, options)
    assert (type(rule), rule.facts is facts, rule.cost_weight) == (type(RULE), True, RULE.cost_weight)
    assert np.array_equal(rule.tables.places, RULE.tables.places)
    return len(calls)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["priced", "priced@90"])
def test_a_second_run_gives_the_same_result_without_tuning(policy, monkeypatch):
    first = run(NETWORK, MEDICINE, policy, years=200, replications=2)
    monkeypatch.setattr(tuning, "threads", None)
    assert (
        run(NETWORK, MEDICINE, policy, years=200, replications=2).summary["policies"]
        == first.summary["policies"]
    )
    with pytest.raises(TypeError, match="not callable"):
        prepare(policy, NETWORK, MEDICINE, Choosing(moves="swap"))


def test_any_change_to_the_inputs_or_the_code_tunes_again(monkeypatch):
    assert [tunings(), tunings()] == [1, 0]
    networks = [
        NETWORK.replace(stock=3),
        NETWORK.replace(demand_per_day=NETWORK.demand_per_day * 1.0001),
        NETWORK.replace(NETWORK.links.scaled(1.0001)),
        network_of(NETWORK.demand_per_day, NETWORK.inbound_costs.T, urgent_cost=1),
    ]
    changes = [{"price": 2001}, {"shelf_life": 731}, {"dose": 2}, {"lead_time": 1}, {"min_days_left": 1}]
    settings = [facts_for(each, MEDICINE) for each in networks] + [facts_for(NETWORK, MEDICINE, every=30)]
    settings += [facts_for(NETWORK, Medicine(**MEDICINE.model_dump() | each)) for each in changes]
    assert [tunings(each) for each in settings] == [1] * len(settings)
    monkeypatch.setattr(cache, "source_digest", lambda _: "edited")
    assert tunings() == 1


class Planted:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_damaged_entry_is_replaced_and_never_run(folder, tmp_path):
    tunings(options=["other"])
    [other] = folder.iterdir()
    tunings()
    [file] = set(folder.iterdir()) - {other}
    sound = file.read_bytes()
    planted = pickle.dumps(Planted(tmp_path / "ran"))
    summed = b'{"array": true}\n' + planted
    flipped = sound[:-9] + bytes([sound[-9] ^ 1]) + sound[-8:]
    for data in (
        b"",
        sound[:99],
        flipped,
        other.read_bytes(),
        planted,
        cache._checksum(file, summed) + summed,
    ):
        file.write_bytes(data)
        assert [tunings(), tunings()] == [1, 0]
    assert not (tmp_path / "ran").exists()


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="it needs POSIX permissions")
def test_an_entry_that_others_could_write_is_not_trusted(folder, monkeypatch):
    tunings()
    next(folder.iterdir()).chmod(0o666)
    assert [tunings(), tunings()] == [1, 0]
    monkeypatch.setattr(os, "getuid", lambda: 54321)
    assert tunings() == 1


def test_a_folder_that_cannot_be_written_or_that_many_write_changes_nothing(folder):
    folder.write_text("in the way")
    assert [tunings(), tunings()] == [1, 1]
    folder.unlink()
    with ThreadPoolExecutor(4) as pool:
        assert 1 in list(pool.map(lambda _: tunings(), range(20)))
    assert len(list(folder.iterdir())) == 1


def test_the_entries_used_longest_ago_make_room(folder, monkeypatch):
    tunings(options=[0])
    [first] = folder.iterdir()
    monkeypatch.setattr(cache, "MOST_BYTES", 2.5 * first.stat().st_size)
    tunings(options=[1])
    for age, file in enumerate(sorted(folder.iterdir(), key=first.samefile)):
        os.utime(file, (1000 - age, 1000 - age))
    assert [tunings(options=[each]) for each in (0, 2, 0, 1)] == [0, 1, 0, 1]
    assert len(list(folder.iterdir())) == 2
