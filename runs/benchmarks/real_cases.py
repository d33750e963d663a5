"""Options for the public files, which are not part of the project. TRANSSHIP_DATA names their folder."""

import json
import os
import subprocess
import sys
from pathlib import Path

DATA = Path(os.environ.get("TRANSSHIP_DATA", Path(__file__).parents[3] / "shared" / "data"))
COMMON = [
    "--skip-incomplete",
    "--cost-fixed",
    "20",
    "--cost-rate",
    "0.25",
    "--price",
    "2000",
    "--shelf-life",
    "730",
]
_US = [DATA / "us-hospitals.csv", *COMMON, "--where", "STATUS=OPEN", "--where", "TYPE=GENERAL ACUTE CARE"]
US = [*_US, "--demand-per-size", "0.006"]
ANTIVENOM = [
    *(*_US, "--where", "STATE=MS", "--demand-per-size", "0.0444", "--stock", "12"),
    *("--dose", "4=0.25,6=0.35,10=0.25,12=0.15", "--price", "3200", "--shelf-life", "1095"),
]
SERUM = [DATA / "serum-towns.csv", "--demand-log", DATA / "serum-demand.csv", *COMMON]
CASES = {
    "Mississippi": [*US, "--where", "STATE=MS"],
    "Busy Mississippi": [*_US, "--where", "STATE=MS", "--demand-per-size", "0.02"],
    "UK": [
        *(
            DATA / "uk-hospitals.csv",
            "--costs",
            DATA / "uk-drive-minutes.csv",
            *COMMON,
            "--demand-per-size",
            "0.002",
        ),
        *("--column", "id=Postcode", "--column", "name=SSNAP name", "--column", "size=Admissions 21/22"),
    ],
}
POLICIES = ("short-dated", "myopic", "priced")


def summary_of(*options, policies=POLICIES):
    policies = [f"--policy={policy}" for policy in policies]
    command = [sys.executable, "-m", "transship", "run", *options, *policies, "--json"]
    return json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))


def saving(figures):
    return f"{figures['saving_percent']:.2f} ± {max(figures['saving_percent_margin'], 0.01):.2f}"
