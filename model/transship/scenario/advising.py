"""Advise on one medicine, or on each of a scenario's."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from transship.advice.lots import Lots
from transship.advice.moves import advise_on
from transship.errors import InputError
from transship.files.formats import delimited
from transship.files.reading.reader import Input
from transship.files.reading.records.by_hand import checked_stock_list
from transship.files.reading.records.levels import read_levels
from transship.files.reading.records.parts import Request
from transship.files.reading.refusals import read_refusals
from transship.files.storing.output import check_folder, whole_folder
from transship.history.recording import Month, check_day, record
from transship.history.settings import as_kept
from transship.network import Network
from transship.options import Advising, Choosing, Medicine, Reading, Records, Reporting, Studying
from transship.pars import doubts_of, listed_price, pars_for, price_doubts, with_stock
from transship.progress import doing
from transship.records import Advice
from transship.report.advised import FILES, write_advice
from transship.scenario.inputs import Inputs


def advise(
    network: Network,
    medicine: Medicine,
    stock_list: pd.DataFrame,
    today: date | None = None,
    policy: str | None = None,
    *,
    short_dated_days: float | None = None,
    every: float | None = None,
    moves: str = "both",
    no_tuning: bool = False,
    item: str = "",
    levels: Mapping[str, int] | Input | None = None,
    stock: int | str | None = None,
    keep: str | Sequence[str] = (),
    no_route: str | Sequence[str] = (),
    no_move: str | Sequence[str] = (),
) -> Advice:
    """What to order or move today, for one medicine.

    Args:
        network: The hospitals, with this medicine's demand, and its levels where nothing else gives them.
        medicine: Its price and shelf life.
        stock_list: Its lots, as `load_stock_list` gives them.
        today: The day to advise for; by default the present one.
        policy: A built-in policy's name; by default myopic, or priced in rounds.
        short_dated_days: The threshold of short-dated; by default a quarter of the shelf life.
        every: Hold a round today, and expect the next in so many days.
        moves: The kinds of move in a round: swap, send or both.
        no_tuning: Take priced's values from the solver alone, with no trial by simulation.
        item: A label for the rows.
        levels: Each hospital's level, as a dict, a file or a DataFrame. It wins over the stock list's.
        stock: A level for all, or "held", in place of the network's.
        keep: Lots that count but stay, each as "HOSPITAL:LOT".
        no_route: Ways that nothing goes, each as "FROM:TO".
        no_move: Lots that may go elsewhere, but not this way, each as "FROM:TO:LOT".
    """
    choosing = Choosing.among(
        {"short_dated_days": short_dated_days, "every": every, "moves": moves, "no_tuning": no_tuning}
    )
    today = pd.Timestamp(today or date.today()).date()
    stock_list = checked_stock_list(stock_list, network)
    if stock is not None:
        network = with_stock(network, Reading.among({"stock": stock}).stock or 0)
    given, warnings = _given_levels(levels, network, item or next(iter(stock_list["item"]), ""))
    lists_levels = "level" in stock_list and bool(stock_list["level"].notna().any())
    pars = pars_for(network, network.demand_per_day > 0, given, stock_list, lists_levels, today)
    refusing = Advising.among({"keep": keep, "no_route": no_route, "no_move": no_move})
    refusals = read_refusals(refusing, network, stock_list.assign(item=item), _refuse)
    lots = Lots(
        refusals.applied_to(pars.applied_to(network)), medicine, stock_list, pars, today, item, refusals
    )
    [advice] = advise_on([lots], policy or choosing.policy[0], choosing, lambda share: None)
    warnings += [*doubts_of(pars, network, medicine), *price_doubts(medicine, listed_price(stock_list))]
    return replace(advice, warnings=advice.warnings + warnings)


def _refuse(option: str, text: str, fault: str) -> None:
    raise InputError(fault)


def _given_levels(
    levels: Mapping[str, int] | Input | None, network: Network, item: str
) -> tuple[dict[str, int], list[str]]:
    """By id, and the guesses made in reading them."""
    if levels is None or (isinstance(levels, Mapping) and not levels):
        return {}, []
    if isinstance(levels, Mapping):
        levels = pd.DataFrame({"hospital": list(levels), "level": list(levels.values())})
        item = ""
    found, read = read_levels(Request.of_keywords([item] if item else [], {}), levels, network)
    return found.get(item, {}), list(read.warnings)


def advise_on_all(inputs: Inputs, progress: Callable[[float], None]) -> Advice:
    settings = inputs.settings
    choosing = settings.group(Choosing)
    policy = _only_policy(choosing)
    out = settings.group(Reporting).out
    if out:
        check_folder(out, "advise", settings.files, FILES)
    history = settings.group(Advising).history
    if history and inputs.memory:
        check_day(history, inputs.memory, inputs.today.isoformat())
    stock = inputs.stock
    medicines = [
        Lots(
            case.network,
            case.medicine,
            stock[stock["item"] == case.item] if case.item else stock,
            case.pars,
            inputs.today,
            case.item,
            inputs.refusals,
        )
        for case in inputs.cases
    ]
    advice = Advice.combined(advise_on(medicines, policy, choosing, progress))
    warnings = inputs.warnings + [doubt for case in inputs.cases for doubt in case.doubts]
    advice = replace(advice, notes=advice.notes + inputs.doubts_of_demand, warnings=warnings)
    with whole_folder(out, "advise", settings.files) if out else nullcontext() as staged:
        if staged:
            _write(advice, inputs, staged)
        if history and inputs.memory:  # before the pick lists appear, so that none goes out unrecorded
            record(history, inputs.memory, _month(advice, inputs))
    return advice


def _write(advice: Advice, inputs: Inputs, folder: Path) -> None:
    settings = inputs.settings
    with doing("Writing the pick lists"):
        write_advice(advice, folder, settings.group(Records).item, settings.group(Studying).note)
        if inputs.estimates:
            delimited.write(inputs.all_estimates, folder / "demand.csv")


def _month(advice: Advice, inputs: Inputs) -> Month:
    refusals = {
        option: inputs.lapsed[option] + texts for option, texts in inputs.refusals.as_options().items()
    }
    return Month(
        advice=advice,
        stock=inputs.stock,
        expiry_losses={case.item: case.medicine.expiry_loss for case in inputs.cases},
        uses=inputs.uses,
        refusals=inputs.refusals,
        settings=as_kept(
            inputs.settings.values | {option: texts or None for option, texts in refusals.items()}
        ),
        note=inputs.settings.group(Studying).note,
        label=inputs.label(""),
    )


def _only_policy(choosing: Choosing) -> str:
    policies = [name for name in choosing.policy if name != "none"]
    if len(policies) > 1:
        raise InputError(f"advise follows one policy. Choose from {', '.join(policies)} with --policy NAME.")
    return policies[0] if policies else "none"
