"""What `priced` saved in release db38232. Run on that commit, this wrote priced.json."""

import json
from pathlib import Path

import transship

HERE = Path(__file__).parent
FILE = HERE / "priced.json"
# Each case's stock level, the factor on its demand, and the options of its medicine and of its run.
CASES = {
    "on need": (2, 1, {}, {}),
    "on need, untuned": (2, 1, {}, {"no_tuning": True}),
    "monthly": (2, 1, {}, {"every": 30}),
    "monthly, untuned": (2, 1, {}, {"every": 30, "no_tuning": True}),
    "sends, untuned": (2, 1, {}, {"every": 30, "moves": "send", "no_tuning": True}),
    "doses, untuned": (6, 3, {"dose": 3, "lead_time": 3}, {"every": 30, "no_tuning": True}),
}


def saving_in(case):
    """In percent, and its margin."""
    stock, factor, medicine, options = CASES[case]
    network = transship.load_network(HERE / "region.csv", cost_fixed=20, cost_rate=0.25)
    network = network.replace(stock=stock, demand_per_day=factor * network.demand_per_day)
    medicine = transship.Medicine(price=2000, shelf_life=730, **medicine)
    result = transship.run(network, medicine, "priced", years=400, replications=10, jobs=1, **options)
    figures = result.summary["policies"]["priced"]
    return [round(figures[key], 3) for key in ("saving_percent", "saving_percent_margin")]


if __name__ == "__main__":
    FILE.write_text(json.dumps({case: saving_in(case) for case in CASES}, indent=1) + "\n")
