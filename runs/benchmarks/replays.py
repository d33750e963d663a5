"""Serum's monthly rounds on its real records, by policies that know only the earlier ones."""

import sys

from real_cases import DATA, POLICIES, SERUM, saving, summary_of

if not DATA.is_dir():
    print("The table of replays needs the public files: see real_cases.py.")
    sys.exit()
print("| replayed from | short-dated | myopic | priced | priced − short-dated |\n|---|--:|--:|--:|--:|")
for day in ("2021-01-01", "2021-07-01", "2022-01-01"):
    summary = summary_of(*SERUM, "--every", "30", "--replay-from", day)
    lead = next(each for each in summary["differences"] if (each["policy"], each["versus"]) == POLICIES[::-2])
    margin = lead["saving_points_ci95"][1] - lead["saving_points"]
    cells = [saving(summary["policies"][policy]) for policy in POLICIES]
    print(
        f"| {day} | {' | '.join(cells)} | {lead['saving_points']:.2f} ± {max(margin, 0.01):.2f} |", flush=True
    )
