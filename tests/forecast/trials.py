"""Trials of the advice in `changing_pharmacy`. The tests run a few, and a benchmark runs many."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import transship
from changing_pharmacy import EVERY, RECORDED, Pharmacy


class Year(NamedTuple):
    promised: float
    saved: float
    chances: list  # for each lot in each round, the chance of expiry that was given and the true one


def a_year_of_rounds(world, seed, forecast=True, first_record=-RECORDED):
    pharmacy = Pharmacy(world, seed)
    promised = saved = 0
    chances = []
    with TemporaryDirectory() as folder:
        for month in range(12):
            options = pharmacy.export(Path(folder), first_record)
            advice = transship.load_scenario(
                **options, every=EVERY, no_tuning=True, forecast=forecast
            ).advise()
            for name, lots in advice.at_risk.groupby("hospital") if month % 3 == 1 else ():
                true = pharmacy.chances(name)
                chances += [(lot.chance, true[lot.expiry]) for lot in lots.itertuples()]
            promised += advice.saving
            saved += pharmacy.follow(advice.round.to_dict("records"))
            pharmacy.live(EVERY)
    return Year(promised, saved, chances)


def service_of_safe_levels(world, seed, forecast=True, lead_time=14):
    pharmacy = Pharmacy(world, seed)
    with TemporaryDirectory() as folder:
        options = pharmacy.export(Path(folder)) | {"lead_time": lead_time, "years": 1, "replications": 2}
        found = transship.load_scenario(**options, forecast=forecast).levels().hospitals
    return pharmacy.service(dict(zip(found["id"], found["proposed"], strict=True)), lead_time)
