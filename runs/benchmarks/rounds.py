"""What rounds save, on random streams that tuning never sees."""

import tempfile

from real_cases import ANTIVENOM, CASES, DATA, POLICIES, SERUM, saving, summary_of

import transship
from transship.wording import figure

cases = {name: [*options, "--every", "30"] for name, options in CASES.items()} | {
    "Mississippi, weekly": [*CASES["Mississippi"], "--every", "7"],
    "Antivenom": [*ANTIVENOM, "--every", "30", "--precision", "0.2"],
    "Serum": [*SERUM, "--every", "30"],
    "Serum, replayed": [*SERUM, "--every", "30", "--replay"],
}
print("| network | short-dated | myopic | priced | its shipments a year | its least fair saving |")
print("|---|--:|--:|--:|--:|--:|")
for name, options in cases.items() if DATA.is_dir() else ():
    with tempfile.TemporaryDirectory() as folder:
        found = summary_of(*options, "--out", folder)["policies"]
        result = transship.load_result(folder)
    least = result.rows(result.hospitals, "priced").nsmallest(1, "fair_saving_per_year").iloc[0]
    cells = [saving(found[policy]) for policy in POLICIES]
    cells.append(f"{found['priced']['shipments_per_year']:.0f}")
    cells.append(figure(least["fair_saving_per_year"], least["fair_saving_per_year_margin"]))
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
