"""Random true stock and use, written as messy exports, come back as the truth or are refused.

Some spellings here are unknown to the reader on purpose.
"""

import csv
import random
from collections import Counter
from datetime import date, timedelta

import pytest

from cases import network_of
from transship import InputError, load_demand_log, load_stock_list

NAMES = ["City General", "St Mary's", "Village Clinic"]
NETWORK = network_of([0.01] * 3).replace(name=NAMES)
WANTED = "Antivenom 10 ml"
OTHERS = ["Saline 0.9%", "Antivenom 20 ml", "Heparin"]
TODAY = date(2027, 1, 4)
TRIALS = 250

HOSPITAL = ["Hospital", "Facility Name", "STORE", "Site", "Einrichtung"]
ITEM = ["Item", "MedDescription", "Product name", "Description", "Bezeichnung"]
USES = ["Dispense", "VEND", "Issued", "Administered", "Abgabe"]
NOT_USES = ["Refill", "Goods received", "Transfer out", "Expired", "Cycle count", "Waste", "Zugang", "Loan"]
HELD = ["Recalled", "Quarantine", "ON HOLD", "Blocked", "Gesperrt"]
DECOYS = {
    "Unit cost": lambda rng: rng.choice([12, 1999.5]),
    "Patient ID": lambda rng: rng.randint(1, 999),
    "Ward": lambda rng: rng.choice(["ICU", "ED", "4 West"]),
    "Location": lambda rng: rng.choice(["Fridge", "Cabinet 2"]),
    "Reorder level": lambda rng: rng.randint(1, 9),
    "Max qty": lambda rng: rng.randint(1, 9),
    "Strength": lambda rng: rng.choice([10, 20]),
    "User": lambda rng: rng.choice(["tech1", "tech2"]),
    "Score": lambda rng: rng.randint(1, 9),
}


def quantity_columns(rng, headers):
    """One way to write a quantity: a function from units to cells by header, and the options for it."""
    header = rng.choice(headers)
    ways = [
        (lambda units: {header: units}, {}),
        (lambda units: {header: units}, {}),
        (lambda units: {header: f"{units} vials"}, {}),
        (lambda units: {"Packs": units / 2, "Pack size": 2}, {}),
        (lambda units: {"Pack size": 2, "Pack qty": units / 2, header: units}, {}),
        (lambda units: {header: units / 2, "Pack size": 2}, {}),
        (lambda units: {header: units / 2, "UOM": "Box", "Units per pack": 2}, {}),
        (lambda units: {header: units * 10, "Unit": "ml"}, rng.choice([{}, {"per_unit": 10}])),
        (lambda units: {f"{header} (ml)": units * 10}, rng.choice([{}, {"per_unit": 10}])),
    ]
    return rng.choice(ways)


def write_export(rng, path, rows):
    for header in rng.sample(list(DECOYS), rng.randint(0, 4)):
        for row in rows:
            row[header] = DECOYS[header](rng)
    headers = rng.sample(list(rows[0]), len(rows[0]))
    lines = [headers, *([row[header] for header in headers] for row in rng.sample(rows, len(rows)))]
    if rng.random() < 0.3:
        lines.insert(rng.randint(2, len(lines)), headers)
    if rng.random() < 0.3:
        lines.insert(0, ["Report printed 4 January 2027"])
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=rng.choice(",;\t")).writerows(lines)


def messy_log(rng, path):
    """Writes a log. Returns the units truly used at each hospital, and the options to read it with."""
    hospital = rng.choice(HOSPITAL)
    item = rng.choice(ITEM)
    kind = rng.choice([None, "Transaction type", "Type", "Vorgang"])
    use = rng.choice(USES[:-1] if kind == "Vorgang" else USES)
    not_uses = rng.sample(NOT_USES, 2)
    sign = rng.choice([1, 1, -1])
    cells, options = quantity_columns(rng, ["Quantity", "Qty", "Qty dispensed", "Issued", "Stk"])
    form = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%d-%b-%y", "%Y-%m-%d %H:%M"])
    truth = [0, 0, 0]
    rows = []

    def add(place, medicine, what, units):
        day = TODAY - timedelta(rng.randint(1, 700))
        row = {hospital: NAMES[place], "Date": day.strftime(form), item: medicine} | cells(units)
        rows.append(row | {kind: what} if kind else row)

    for _ in range(rng.randint(8, 25)):
        place = rng.randrange(3)
        units = rng.choice([2, 4, 6])
        add(place, WANTED, use, sign * units)
        truth[place] += units
        if kind and rng.random() < 0.15:
            add(place, WANTED, "Return", 2 if sign < 0 else rng.choice([2, -2]))
            truth[place] -= 2
        if kind and rng.random() < 0.4:
            add(rng.randrange(3), WANTED, rng.choice(not_uses), rng.choice([2, 8, -2]))
        elif not kind and sign < 0:
            add(place, WANTED, None, units)  # a ledger's receipt
        if rng.random() < 0.5:
            add(rng.randrange(3), rng.choice(OTHERS), use, sign * 20)
    write_export(rng, path, rows)
    return truth, options


def messy_stock(rng, path):
    """Writes a stock list. Returns the units of each (hospital, lot, expiry, held), and the options."""
    hospital = rng.choice(HOSPITAL)
    item = rng.choice(ITEM)
    cells, options = quantity_columns(rng, ["Quantity", "SOH", "On hand", "Balance", "Bestand"])
    form = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%y%m%d", "%y-%m-%d", "%d-%b-%y"])
    status, usable, held = rng.choice(
        [
            ("Status", "Available", rng.choice(HELD)),
            ("Lot status", "", rng.choice(HELD)),
            ("On hold", "No", "Yes"),
            ("Note", "", rng.choice(HELD[:-1])),
        ]
    )
    truth = Counter()
    rows = []
    for lot in range(rng.randint(8, 20)):
        place = rng.randrange(3)
        medicine = WANTED if lot < 5 else rng.choice([WANTED, *OTHERS])
        expiry = TODAY + timedelta(rng.randint(-30, 900))
        units = rng.choice([2, 4, 6] if lot < 5 else [0, 2])
        is_held = rng.random() < 0.2
        row = {hospital: NAMES[place], item: medicine, "Batch": f"L{lot}", "Expiry": expiry.strftime(form)}
        rows.append(row | cells(units) | {status: held if is_held else usable})
        if medicine == WANTED and units:
            truth[f"h{place}", f"L{lot}", expiry, is_held] = units
    write_export(rng, path, rows)
    return truth, options


def read_log(path, options):
    return list(load_demand_log(path, NETWORK, item=WANTED, **options).units())


def read_stock(path, options):
    lots = load_stock_list(path, NETWORK, item=WANTED, today=TODAY, **options)
    return {(row.hospital, row.lot, row.expiry.date(), row.held): row.quantity for row in lots.itertuples()}


@pytest.mark.trial
@pytest.mark.parametrize(("messy", "read"), [(messy_log, read_log), (messy_stock, read_stock)])
def test_the_truth_or_a_refusal(messy, read, tmp_path):
    refusals = 0
    for seed in range(TRIALS):
        truth, options = messy(random.Random(seed), tmp_path / "export.csv")
        try:
            found = read(tmp_path / "export.csv", options)
        except InputError:
            refusals += 1
        else:
            assert found == truth, f"seed {seed}:\n{(tmp_path / 'export.csv').read_text()}"
    assert refusals < 0.6 * TRIALS  # a reader that refused everything would be right too
