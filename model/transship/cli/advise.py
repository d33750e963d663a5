"""`transship advise`."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from transship.cli.terminal import progress, say, say_json, tell
from transship.options import Reporting, Studying
from transship.records import Advice
from transship.report.picklists import as_json, shipments
from transship.scenario import Scenario
from transship.wording import count, labels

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
    say(f"Advice for {advice.today}, by the {advice.policy} policy.")
    _section("Now", _now(advice, names), SHOWN_NOW, "No hospital is below its stock level.")
    _section("Expired, and counted as gone", _expired(advice, names), SHOWN_NOW)
    _section("Held: these neither count nor move", _held(advice, names), SHOWN_NOW)
    _section("On the next use", _next_use(advice, names), SHOWN)
    _section("At risk, if nothing moves", _at_risk(advice, names), SHOWN, "No lot is likely to expire.")
    _section("Notes", advice.notes, SHOWN_NOW)
    _section("Check these guesses before you act", advice.warnings, SHOWN_NOW)


def _section(title: str, sentences: Iterable[str], most: int, otherwise: str = "") -> None:
    lines = list(sentences)
    if not lines and otherwise:
        lines = [otherwise]
    if lines:
        say("", title, *(f"  {line}" for line in lines[:most]))
    if len(lines) > most:
        say(f"  ... and {len(lines) - most:,} more. --out DIR writes them all.")


def _now(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for (donor, receiver), rows in shipments(advice).groupby(["donor", "hospital"]):
        yield f"{donor} sends to {receiver}:"
        for row in rows.itertuples():
            reorder = f", and reorders {row.reorder}" if row.reorder else " from its surplus"
            units = count(row.units, "unit")
            yield f"  {units} of {_lot(row)} (expires {row.expiry}){reorder}; {_gain(row)}."
    orders = advice.now[advice.now["action"] == "order"]
    for (id, item), units in orders.groupby(["hospital", "item"]).size().items():
        yield f"{names[id]} orders {count(units, 'new unit')}{_of(item)}."


def _expired(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for row in advice.expired.itertuples():
        yield f"{names[row.hospital]}: {count(row.quantity, 'unit')} of {_lot(row)}, on {row.expiry}."


def _held(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for row in advice.held.itertuples():
        yield f"{names[row.hospital]}: {count(row.quantity, 'unit')} of {_lot(row)}."


def _next_use(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for row in advice.next_use.sort_values("gain", ascending=False, kind="stable").itertuples():
        if row.action == "order":
            action = "orders new"
        else:
            action = f"takes lot {row.lot} from {names[row.donor]}; {_gain(row)}"
        yield f"If {names[row.hospital]} uses a unit{_of(row.item)}, it {action}."


def _at_risk(advice: Advice, names: dict[str, str]) -> Iterator[str]:
    for row in advice.at_risk[advice.at_risk["chance"] >= 0.005].itertuples():
        unused = "it is unused" if row.quantity == 1 else "some is unused"
        yield (
            f"{names[row.hospital]}: {_lot(row)} expires {row.expiry}, with a {row.chance:.0%} chance that "
            f"{unused}; {row.money_at_stake:,.0f} at stake."
        )


def _lot(row: Any) -> str:
    return f"{row.item} lot {row.lot}".lstrip()


def _of(item: str) -> str:
    return f" of {item}" if item else ""


def _gain(row: Any) -> str:
    return f"expected {'gain' if row.gain >= 0 else 'loss'} {abs(row.gain):,.0f}"
