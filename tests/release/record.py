"""What release 4294f11 offered and did. Run on that commit, this wrote the two files beside it."""

import contextlib
import inspect
import io
import json
import shlex
import tempfile
from itertools import product
from pathlib import Path

import pandas as pd

import transship
from transship.cli import main

HERE = Path(__file__).parent
REGION = HERE / "region.csv"
STOCK_LEVELS = {"one": 1, "two": 2, "mixed": [1, 2, 3, 5, 8] * 4}
HISTORIES = list(product(["none", "myopic", "short-dated"], STOCK_LEVELS, [0, 1, 2008]))
EVENTS_KEPT = 40

FILES = {
    "sites.csv": "code;state;beds;lat;lon\n"
    "a;MS;600;34,0;-81,0\nb;MS;50;33,5;-80,9\nc;MS;;33;-80\nd;AL;9;33;-80\n",
    "links.csv": "from,to,km\na,b,30\n",
    "items.csv": "item,price,shelf_life\nSerum,2000,730\nToxin,900,365\n",
    "log.csv": "hospital,date,item\n"
    + "a,01/02/2026,Serum\na,01/09/2026,Toxin\n" * 9
    + "b,03/04/2026,Serum\n",
    "lots.csv": "hospital,lot,expiry,item\n"
    "b,L1,2027-05-31,Serum\nb,L2,2028-05-31,Serum\na,L3,2026-01-31,Serum\n",
}
READING = (
    "--column id=code --where state=MS --skip-incomplete --decimal , --encoding cp1252 --stock 2 "
    "--cost-fixed 20 --cost-rate 0.25 --max-cost 900 --multi-hop --demand-per-size 0.01"
)
MEDICINE = "--price 2000 --shelf-life 730 --expiry-credit 100 --min-days-left 10"
RECORDS = (
    "--demand-log log.csv --log-start 2026-01-01 --log-end 2026-12-31 --date-order dmy --items items.csv"
)
RUNNING = "--years 20 --replications 3 --precision 50 --seed 1 --engine compiled --jobs 1"
POLICIES = "--policy myopic --policy short-dated --short-dated-days 90"
COMMANDS = {
    "init": "init demo",
    "generate": "generate --hospitals 5 --seed 2 --cost-fixed 9 --cost-rate 1 --out made.csv",
    "convert": f"convert sites.csv book.xlsx --costs links.csv {READING}",
    "check": "check book.xlsx --sheet hospitals --costs-sheet costs --json",
    "check a log": f"check links.csv --hospitals sites.csv --demand-per-year 2 {RECORDS} --json --out check",
    "run": f"run book.xlsx {MEDICINE} {RUNNING} {POLICIES} --note Hello --events --json --out run",
    "run several": f"run book.xlsx {RECORDS} --replications 2 --replay --json",
    "sweep": f"sweep book.xlsx {MEDICINE} {RUNNING} --vary stock=1,2 --json --out sweep",
    "thesis": "thesis --years 1 --replications 2 --json",
    "advise": f"advise book.xlsx {RECORDS} --item Serum --stock-list lots.csv "
    "--today 2027-01-04 --json --out advice",
}


def events_of(policy, stock, seed, engine="compiled"):
    network = transship.load_network(REGION, cost_fixed=20, cost_rate=0.25).replace(stock=STOCK_LEVELS[stock])
    medicine = transship.Medicine(price=2000, shelf_life=365, expiry_credit=200, min_days_left=20)
    options = {"years": 2, "replications": 2, "seed": seed, "engine": engine, "jobs": 1}
    result = transship.run(network, medicine, policy, log_events=True, **options)
    return result.rows(result.events, policy).head(EVENTS_KEPT).assign(stock=stock, seed=seed)


def printed_by(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main(shlex.split(command))
        except SystemExit as stop:
            assert not stop.code, command
    return printed.getvalue()


def keys_in(document, above=""):
    """The path to each key, at any depth."""
    if isinstance(document, list):
        return {key for each in document for key in keys_in(each, f"{above}[]")}
    if isinstance(document, dict):
        return {key for name, each in document.items() for key in keys_in(each, f"{above}/{name}")}
    return {above}


def outputs():
    """Run every command in this folder: the keys that each prints, and the files and columns written."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    found = {}
    for name, command in COMMANDS.items():
        printed = printed_by(command)
        if "--json" in command:
            found[name] = sorted(keys_in(json.loads(printed)))
    for folder in ("check", "run", "sweep", "advice"):
        found[f"{folder}/"] = sorted(file.name for file in Path(folder).glob("[!.]*"))
        for table in sorted(Path(folder).glob("*.csv")):
            found[table.as_posix()] = list(pd.read_csv(table).columns)
    return found


def flags():
    commands = dict.fromkeys([*(each.split()[0] for each in COMMANDS.values()), "app"])
    helps = {command: printed_by(f"{command} --help").splitlines() for command in commands}
    return {
        command: sorted(line.split()[0] for line in lines if line.startswith("  --"))
        for command, lines in helps.items()
    }


def signatures():
    """Each public call's parameters, as [name, kind, whether it is needed]."""
    calls = {name: getattr(transship, name) for name in transship.__all__}
    for module in ("plot", "theory"):
        calls |= {f"{module}.{name}": getattr(calls[module], name) for name in calls[module].__all__}
    return {
        name: [
            [each.name, each.kind.name, each.default is each.empty]
            for each in inspect.signature(call).parameters.values()
        ]
        for name, call in calls.items()
        if callable(call) and name != "TransshipError"
    }


if __name__ == "__main__":
    events = pd.concat(events_of(*each) for each in HISTORIES)
    events.to_csv(HERE / "events.csv", index=False, float_format="%.12g")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        surface = {"outputs": outputs(), "flags": flags(), "signatures": signatures()}
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(each)}' for name, each in found.items())
        + "\n}"
        for part, found in surface.items()
    )
    (HERE / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
