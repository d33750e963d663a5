"""What rounds save, on random streams that tuning never sees."""

import tempfile

from random_cases import HEADER, MEDICINE, random_networks
from real_cases import ANTIVENOM, CASES, DATA, POLICIES, SERUM, saving, summary_of

import transship
from transship.wording import figure

cases = {name: [*options, "--every", "30"] for name, options in CASES.items()} | {
    "Mississippi, weekly": [*CASES["Mississippi"], "--every", "7"],
    "Antivenom": [*ANTIVENOM, "--every", "30", "--precision", "0.2"],
    "Serum": [*SERUM, "--every", "30"],
}


def untuned_cells(untuned, tuned):
    return [saving(untuned), f"{untuned['saving_percent'] / tuned['saving_percent']:.0%}"]


def real_cases():
    print("\n| network | short-dated | myopic | priced | untuned | keeps | shipments | least fair saving |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, options in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            found = summary_of(*options, "--out", folder)["policies"]
            result = transship.load_result(folder)
        untuned = summary_of(*options, "--no-tuning", policies=["priced"])["policies"]["priced"]
        least = result.rows(result.hospitals, "priced").nsmallest(1, "fair_saving_per_year").iloc[0]
        cells = [saving(found[policy]) for policy in POLICIES] + untuned_cells(untuned, found["priced"])
        cells.append(f"{found['priced']['shipments_per_year']:.0f}")
        cells.append(figure(least["fair_saving_per_year"], least["fair_saving_per_year_margin"]))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def trial(cells, network):
    tuned = transship.run(network, MEDICINE, ["myopic", "priced"], every=30).summary["policies"]
    untuned = transship.run(network, MEDICINE, every=30, no_tuning=True).summary["policies"]["priced"]
    figures = [saving(tuned["myopic"]), saving(tuned["priced"]), *untuned_cells(untuned, tuned["priced"])]
    print(f"{cells} {' | '.join(figures)} |", flush=True)


def unseen():
    print(f"{HEADER} myopic | priced | untuned | keeps |\n|--:|---|---|---|--:|--:|--:|--:|")
    for cells, network in random_networks(2031, (4, 5, 6, 8, 10, 12, 15, 18, 20, 25, 30, 40, 50, 60)):
        trial(cells, network)
    for cells, network in random_networks(2049, (5, 6, 7, 8, 9, 10, 12, 14), deep=True):
        trial(cells, network)


unseen()
if DATA.is_dir():
    real_cases()
