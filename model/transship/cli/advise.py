"""`transship advise`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from transship.advice import moves
from transship.cli.inputs import Inputs
from transship.cli.terminal import progress, say, say_json, tell
from transship.errors import InputError
from transship.files.formats import delimited
from transship.files.reading.records import read_stock
from transship.files.storing.output import check_folder, whole_folder
from transship.options import Advising, Records, Studying
from transship.records import Advice
from transship.report.picklists import as_json, shipments, write_advice
from transship.wording import count, labels

SHOWN_NOW = 60
SHOWN = 10


def advise(source: Path | None, flags: dict[str, Any]) -> None:
    inputs = Inputs(source, flags)
    settings = inputs.group(Advising)
    out = inputs.reporting.out
    if not settings.stock_list:
        raise InputError("advise needs the lots on hand: add --stock-list FILE.")
    policies = [name for name in inputs.choosing.policy if name != "none"] or ["none"]
    if len(policies) > 1:
        raise InputError(f"advise follows one policy. Choose from {', '.join(policies)} with --policy NAME.")
    if out:
        check_folder(out, "advise", inputs.files, ("advice.xlsx", "pick-lists.html"))
    stock = read_stock(
        inputs.reader,
        inputs.group(Records),
        settings.stock_list,
        inputs.network,
        [item.name for item in inputs.items],
    )
    cases = inputs.cases()
    parts = []
    with progress("Advising") as report:
        for item, medicine, network, _ in cases:
            lots = stock[stock["item"] == item] if item else stock
            threshold = inputs.choosing.short_dated_days
            parts.append(
                moves.advise(
                    network,
                    medicine,
                    lots,
                    settings.today,
                    policies[0],
                    short_dated_days=threshold,
                    item=item,
                )
            )
            report(len(parts) / len(cases))
    advice = Advice.combined(parts)
    rates = inputs.rates()
    if out:
        with whole_folder(out, "advise", inputs.files) as staged:
            write_advice(advice, staged)
            if rates is not None:
                delimited.write(rates, staged / "demand.csv")
    if inputs.reporting.json_:
        say_json(as_json(advice))
    else:
        say(*filter(None, [inputs.group(Studying).note]))
        _say(advice)
    if out:
        tell(f"Wrote {out}. Print {out / 'pick-lists.html'}.")


def _section(title: str, sentences: Iterable[str], most: int, otherwise: str = "") -> None:
    lines = list(sentences) or [otherwise] * bool(otherwise)
    if lines:
        say("", title, *(f"  {line}" for line in lines[:most]))
    if len(lines) > most:
        say(f"  … and {len(lines) - most:,} more. --out DIR writes them all.")


def _say(advice: Advice) -> None:
    names = labels(advice.sites["id"], advice.sites["name"])

    def lot(row: Any) -> str:
        return f"{row.item} lot {row.lot}".lstrip()

    def of(item: Any) -> str:
        return f" of {item}" if item else ""

    def gain(row: Any) -> str:
        return f"expected {'gain' if row.gain >= 0 else 'loss'} {abs(row.gain):,.0f}"

    now = []
    for (donor, receiver), rows in shipments(advice).groupby(["donor", "hospital"]):
        now.append(f"{donor} sends to {receiver}:")
        for row in rows.itertuples():
            reorder = f", and reorders {row.reorder}" if row.reorder else " from its surplus"
            now.append(
                f"  {count(row.units, 'unit')} of {lot(row)} (expires {row.expiry}){reorder}; {gain(row)}."
            )
    orders = advice.now[advice.now["action"] == "order"].groupby(["hospital", "item"]).size()
    now += [
        f"{names[id]} orders {count(units, 'new unit')}{of(item)}." for (id, item), units in orders.items()
    ]
    say(f"Advice for {advice.today}, by the {advice.policy} policy.")
    _section("Now", now, SHOWN_NOW, "No hospital is below its stock level.")
    _section(
        "Expired, and counted as gone",
        (
            f"{names[row.hospital]}: {count(row.quantity, 'unit')} of {lot(row)}, on {row.expiry}."
            for row in advice.expired.itertuples()
        ),
        SHOWN_NOW,
    )
    _section(
        "On the next use",
        (
            f"If {names[row.hospital]} uses a unit{of(row.item)}, it "
            + (
                "orders new."
                if row.action == "order"
                else f"takes lot {row.lot} from {names[row.donor]}; {gain(row)}."
            )
            for row in advice.next_use.sort_values("gain", ascending=False, kind="stable").itertuples()
        ),
        SHOWN,
    )
    _section(
        "At risk, if nothing moves",
        (
            f"{names[row.hospital]}: {lot(row)} expires {row.expiry}, with a {row.chance:.0%} chance that "
            f"{'it is' if row.quantity == 1 else 'some is'} unused; {row.money_at_stake:,.0f} at stake."
            for row in advice.at_risk[advice.at_risk["chance"] >= 0.005].itertuples()
        ),
        SHOWN,
        "No lot is likely to expire.",
    )
    _section("Notes", advice.notes, SHOWN_NOW)
