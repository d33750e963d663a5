"""What release 8570425 advised where levels are stated. Run on that commit, this wrote advice.csv."""

from pathlib import Path

import pandas as pd

import transship

FILE = Path(__file__).with_name("advice.csv")
PHARMACY = Path(__file__).parents[2] / "runs/pharmacy.toml"
JOBS = {
    "on need": {"policy": "myopic", "every": 0},
    "in doses": {"policy": "myopic", "every": 0, "dose": 2, "lead_time": 3, "item": "Antivenom"},
    "round": {"policy": "myopic"},
    "swaps": {"policy": "myopic", "moves": "swap", "lead_time": 3, "item": "Antivenom"},
    "rule of thumb": {"policy": "short-dated"},
}
COLUMNS = ["item", "from", "to", "lot", "units", "order_first", "gain", "refund"]


def lines_of(job, **options):
    advice = transship.load_scenario(PHARMACY, **JOBS[job], **options).advise()
    names = {"donor": "from", "hospital": "to", "donor_reorders": "order_first"}
    on_need = [table.rename(columns=names).assign(units=1) for table in (advice.now, advice.next_use)]
    lines = pd.concat([table[COLUMNS].astype(object) for table in (advice.round, *on_need) if len(table)])
    return lines.astype({"order_first": int, "units": int, "gain": float, "refund": float}).assign(job=job)


if __name__ == "__main__":
    pd.concat(map(lines_of, JOBS)).to_csv(FILE, index=False, float_format="%.2f")
