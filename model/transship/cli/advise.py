"""`transship advise`."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from transship.cli.terminal import progress, say, say_json, tell
from transship.options import Reporting, Studying
from transship.pharmacy.lines import lines_of, orders_of
from transship.pharmacy.records import SPREADS, Advice
from transship.report import cover
from transship.report.advice import as_json
from transship.report.picklists import changes_in_words
from transship.report.sentences import (
    about_all_use,
    about_costs,
    about_moves,
    about_orders,
    about_write_offs,
    caution,
    levels_from,
    merged,
    percent,
    rests_on,
)
from transship.scenario import Scenario
from transship.wording import about, count, labels, listing, money

SHOWN_NOW = 60
SHOWN = 10


def advise(source: Path | None, flags: dict[str, Any]) -> None:
    scenario = Scenario(source, **flags)
    with progress("Advising") as report:
        advice = scenario.advise(progress=report)
    reporting = scenario.settings.group(Reporting)
    note = scenario.settings.group(Studying).note
    if reporting.json_:
        say_json(as_json(advice))
    else:
        if note:
            say(note)
        _say(advice)
    if reporting.out:
        tell(f"Wrote {reporting.out}. Print {reporting.out / 'pick-lists.html'}.")


def _say(advice: Advice) -> None:
    names = labels(advice.sites["id"], advice.sites["name"])
    lines = lines_of(advice)
    say(f"Advice for {advice.today}, by the {advice.policy} policy.")
    _section(
        "Act first: these shelves are below one dose, or soon will be", advice.alerts["warning"], SHOWN_NOW
    )
    say(*[""] * bool(len(advice.alerts)), levels_from(advice))
    if not advice.every or advice.round.empty:
        say(about_orders(advice))
    _section("Shortages", cover.about_shortages(advice), SHOWN_NOW)
    _section("Who runs out first", cover.who_runs_out(advice), SHOWN_NOW)
    _section("Left with too little, even after the moves", advice.left_short["warning"], SHOWN_NOW)
    _section("Changes of use, which this advice allows for", about_all_use(advice), SHOWN_NOW)
    if advice.every:
        _section("This round", _round(advice, lines), SHOWN_NOW)
    _section("Now", _now(advice, lines), SHOWN_NOW, _no_gap(advice))
    _section("On order, and not yet on the shelf", _on_order(advice, names), SHOWN)
    changes = (f"{names[id]}: {change}" for id, change in changes_in_words(advice, None))
    _section("Changes of par, as each hospital is told", changes, SHOWN)
    _section("Expired, and counted as gone", _expired(advice, names), SHOWN_NOW)
    _section("Held: these neither count nor move", _with_reasons(advice.held, names), SHOWN_NOW)
    _section("These count, but stay where they are", _with_reasons(advice.staying, names), SHOWN_NOW)
    _section("On the next use", _next_use(advice, names), SHOWN)
    _section("At risk, if nothing moves", _at_risk(advice, names), SHOWN, "No lot is likely to expire.")
    _section("Written off", about_write_offs(advice), SHOWN)
    _section(f"Cover with no deliveries, and its {cover.CHANCE:.0%} range", cover.about_cover(advice), SHOWN)
    _section("Notes", merged(advice.notes, advice), SHOWN_NOW)
    _section("Check these guesses before you act", merged(advice.guesses, advice), SHOWN_NOW)


def _section(title: str, sentences: Iterable[str], most: int, otherwise: str = "") -> None:
    lines = list(islice(sentences, most + 1))
    if not lines and otherwise:
        lines = [otherwise]
    if lines:
        say("", title, *(f"  {line}" for line in lines[:most]))
    if len(lines) > most:
        say("  ... and more. --out DIR writes them all.")


def _round(advice: Advice, lines: pd.DataFrame) -> Iterator[str]:
    yield about_moves(advice, lines)
    if len(lines):
        yield about_costs(advice, lines)
        yield about_orders(advice)
    yield from _lines(advice, lines)


def _now(advice: Advice, lines: pd.DataFrame) -> Iterator[str]:
    if not advice.every:
        yield from _lines(advice, lines)
    for row in orders_of(advice).query("gap > 0").itertuples():
        yield f"{row.name} orders {count(row.gap, 'new unit')}{_of(row.item)}."


def _no_gap(advice: Advice) -> str:
    shelves = advice.shelves
    if (shelves["on_hand"] >= shelves["level"]).all():
        return "No hospital is below its stock level."
    but = ", unless its medicine cannot be bought" if len(advice.shortages) else ""
    return f"Nothing more to order: each gap is covered by an open order, or by a move{but}."


def _on_order(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for row in advice.shelves.query("on_order > 0").itertuples():
        yield (
            f"{names[row.hospital]}: {count(row.on_order, 'unit')}{_of(row.item)}, "
            f"beside {row.on_hand:,} on hand and a par of {row.level:,}."
        )


def _lines(advice: Advice, lines: pd.DataFrame) -> Iterator[str]:
    for number, own in lines.groupby("shipment"):
        first = own.iloc[0]
        after = f", after {listing([*map(str, first.after_shipments)])}" if first.after_shipments else ""
        way = f", by way of {first.store}" if first.store else ""
        yield f"{first.sender} sends to {first.receiver}{way}: shipment {number}, on {first.ship_on}{after}"
        for line in own.itertuples():
            chances = f"chance of expiry {percent(line.chance_here)} here, {percent(line.chance_there)} there"
            saving = f"; saving {money(about(line.saving), advice.currency)}" if line.saving else ""
            refund = "" if advice.refund == "none" else f"; refund {money(line.refund, advice.currency)}"
            purpose = (
                f" It {line.purpose}."
                if line.purpose and (advice.every or line.saving < 0 or line.reason)
                else ""
            )
            controlled = "Controlled drug." * line.controlled
            remarks = line.reason, rests_on(line.rests_on), controlled, caution(line.odd_in)
            marks = f"{purpose} {' '.join(filter(None, remarks))}"
            yield (
                f"  {count(line.units, 'unit')} of {_lot(line)} (expires {line.expiry}){_how(line)}; "
                f"{chances}{saving}{refund}.{marks}"
            )


def _how(line: Any) -> str:
    if line.kind == "transfer" and line.send_in_days:
        return f": order {line.order_first} first, and send when that arrives"
    if line.kind == "transfer":
        surplus = "" if line.purpose == SPREADS else " from its surplus"
        return f", and reorders {line.order_first}" if line.order_first else surplus
    how = f"; order {line.order_first} first" if line.order_first else ""
    return how + (", in a swap" if line.kind == "swap" else "")


def _expired(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for row in advice.expired.itertuples():
        yield f"{names[row.hospital]}: {count(row.quantity, 'unit')} of {_lot(row)}, on {row.expiry}."


def _with_reasons(lots: pd.DataFrame, names: dict[str, str]) -> Iterator[str]:
    for row in lots.itertuples():
        yield f"{names[row.hospital]}: {count(row.quantity, 'unit')} of {_lot(row)}. {row.reason}."


def _next_use(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    """Say how each hospital should replace its next dose, largest gain first since few are shown."""
    doses = advice.next_use.groupby(["item", "hospital"], sort=False)
    for item, hospital in doses["gain"].sum().sort_values(ascending=False, kind="stable").index:
        rows = doses.get_group((item, hospital))
        yield f"If {names[hospital]} uses {_units(len(rows))}{_of(item)}, it {_refill(advice, rows, names)}."


def _refill(advice: Advice, rows: pd.DataFrame, names: dict[str, str]) -> str:
    transfers = rows[rows["action"] == "transfer"]
    if transfers.empty:
        return "orders new"
    takes = []
    for (donor, lot), units in transfers.groupby(["donor", "lot"], sort=False).size().items():
        part = f"{units} of " if len(rows) > 1 else ""
        takes.append(f"{part}lot {lot} from {names[donor]}")
    rest = f", and orders {len(rows) - len(transfers)} new" if len(transfers) < len(rows) else ""
    return f"takes {', '.join(takes)}{rest}; {_gain(transfers['gain'].sum(), advice)}"


def _units(number: int) -> str:
    return "a unit" if number == 1 else f"{number} units"


def _at_risk(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for row in advice.at_risk[advice.at_risk["chance"] >= 0.005].itertuples():
        unused = "it is unused" if row.quantity == 1 else "some is unused"
        yield (
            f"{names[row.hospital]}: {_lot(row)} expires {row.expiry}. The chance that {unused} is "
            f"{percent(row.chance)}; {money(about(row.money_at_stake), advice.currency)} at stake."
        )


def _lot(row: Any) -> str:
    product = getattr(row, "product", row.item)
    if getattr(row, "packs", None) not in (None, getattr(row, "units", None), getattr(row, "quantity", None)):
        return f"{row.item} lot {row.lot} ({row.packs:,} × {product})".lstrip()
    return f"{product} lot {row.lot}".lstrip()


def _of(item: str) -> str:
    return f" of {item}" if item else ""


def _gain(gain: float, advice: Advice) -> str:
    return f"expected {'gain' if gain >= 0 else 'loss'} {money(abs(gain), advice.currency)}"
