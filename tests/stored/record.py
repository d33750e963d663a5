"""What a release stores, with every option that changes it.

Run on a release's commit, as ``python record.py COMMIT``, this wrote the archive of that name beside it.
Figures and pages are left out, since nothing reads them back.
"""

import contextlib
import shlex
import sys
import tempfile
import zipfile
from pathlib import Path

import transship
from transship.cli import main

FILES = {
    "sites.csv": "id,name,demand_per_year,stock,owner,lat,lon\n"
    "007,=City,6,3,North,34.0,-81.0\nb,Tøwn,1,2,North,33.5,-80.9\nNA,Village,0.3,1,1,33.1,-80.1\n"
    "d,Hamlet,3,2,1,33.3,-80.4\n",
    "unplaced.csv": "id,demand_per_year\n007,6\nb,1\nNA,0.3\n",
    "links.csv": "from,to,cost\n007,b,30\nb,NA,20\n",
    "items.csv": "item,price,shelf_life\nSerum,2000,730\n=Toxin,900,365\n",
    "log.csv": "hospital,date,item,quantity\n"
    + "".join(f"007,{2025 + month % 2}-{month:02}-09,Serum,{1 + month % 2}\n" for month in range(1, 13))
    + "b,2025-03-04,Serum,1\nNA,2026-03-04,=Toxin,1\nd,2026-05-04,=Toxin,1\nd,2025-05-04,=Toxin,1\n",
}
SITES = "sites.csv --cost-fixed 20 --cost-rate 0.25"
MEDICINE = "--price 2000 --shelf-life 730"
LOG = "--demand-log log.csv --items items.csv"
SHORT = "--years 20 --replications 3"
FORMATS = "csv", "tsv", "xlsx", "ods", "geojson", "graphml", "gml", "gexf", "json", "cyjs"

FIRST = {
    "plain": f"{SITES} {MEDICINE} {SHORT}",
    "options": f"{SITES} {MEDICINE} {SHORT} --max-cost 45 --expiry-credit 100 --min-days-left 10 --seed 4 "
    "--policy myopic --policy short-dated --short-dated-days 90 --engine mesa --events --note Hello",
    "listed": f"unplaced.csv --costs links.csv --multi-hop {MEDICINE} --precision 1",
    "still": f"{SITES} {MEDICINE} {SHORT} --policy none",
    "log": f"{SITES} {LOG} --item Serum {SHORT}",
    "replay": f"{SITES} {LOG} --item Serum --replay --replications 3",
    "several": f"{SITES} {LOG} {SHORT}",
}
SECOND = FIRST | {
    "within": f"{SITES} {MEDICINE} {SHORT} --within owner",
    "doses": f"{SITES} {MEDICINE} {SHORT} --dose 1=0.5,2=0.5 --lead-time 3 --urgent-cost 150 --events",
    "rounds": f"{SITES} {MEDICINE} {SHORT} --every 30 --moves swap --policy myopic --currency EUR --events",
    "mixed": f"{SITES} {MEDICINE} {SHORT} --policy myopic --policy short-dated@30",
    "replay-from": f"{SITES} {LOG} --item Serum --dose log --replay-from 2026-01-01 --replications 3",
}
RUNS = {"4294f11": FIRST, "8570425": SECOND}


def command(words):
    try:
        main(shlex.split(words))
    except SystemExit as stop:
        assert not stop.code, words


def store(commit):
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")
    for name, options in RUNS[commit].items():
        command(f"run {options} --out results/{name}")
    within = "--within owner" if "within" in RUNS[commit] else ""
    for extension in FORMATS:
        command(f"convert {SITES} networks/tariff.{extension} {within}")
        command(f"convert unplaced.csv networks/listed.{extension} --costs links.csv")
    if within:
        command(f"levels {SITES} {MEDICINE} {SHORT} --dose 2 --out levels")

    def buy_new(decision):
        return decision.buy_new

    medicine = transship.Medicine(price=2000, shelf_life=730)
    own = transship.run(transship.generate_network(3), medicine, buy_new, years=5, replications=2)
    transship.save_result(own, "results/own")


if __name__ == "__main__":
    commit = sys.argv[1]
    target = Path(__file__).resolve().with_name(f"{commit}.zip")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        store(commit)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(Path().rglob("*.*")):
                if file.suffix not in (".html", ".png", ".svg", ".pdf"):
                    archive.write(file)
