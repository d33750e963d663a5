"""Advise on one medicine, or on each of a scenario's."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from transship.advice.draft import Draft
from transship.advice.lots import Lots
from transship.advice.moves import advise_on
from transship.errors import LOG, InputError, Question, once_stored
from transship.files.formats import delimited
from transship.files.reading.floors import read_floors
from transship.files.reading.reader import Input
from transship.files.reading.records.level_table import read_levels
from transship.files.reading.records.sources import Request
from transship.files.reading.records.stock import as_lots
from transship.files.reading.records.stock_frame import checked_stock_list
from transship.files.reading.refusals import read_refusals
from transship.files.storing.output import check_folder, whole_folder
from transship.forecast.prediction import Forecast
from transship.history.mistakes import likely_mistakes
from transship.history.past_rounds import PastRounds
from transship.history.recording import Month, check_day, day_to_file_under, lines_to_keep, record, shelves_of
from transship.history.settings import as_kept
from transship.options import (
    Advising,
    Briefing,
    Choosing,
    Medicine,
    Reading,
    Records,
    Reporting,
    Studying,
    as_list,
)
from transship.pharmacy.network import Network
from transship.pharmacy.pars import lists_levels, pars_for, with_stock
from transship.pharmacy.records import Advice, DemandLog
from transship.pharmacy.refusals import Refusals
from transship.progress import doing, parts
from transship.report import director
from transship.report.advice import FILES, write_advice
from transship.report.picklists import pick_lists
from transship.scenario.briefing import a_year, brief_of, history_in, most_at_risk
from transship.scenario.case import Case, build_case
from transship.scenario.inputs import Inputs
from transship.scenario.other_recalls import with_other_recalls
from transship.scenario.shortages import doubts_about_shortage, doubts_about_supply, is_date_kept
from transship.scenario.warning_log import ABOUT_FILES, Topic
from transship.scenario.write_offs import write_offs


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
    least_saving: float | str | None = None,
    refund: str = "fair",
    recall: str | Sequence[str] = (),
    demand_log: DemandLog | None = None,
    least_level_at: str | Sequence[str] = (),
) -> Advice:
    """Return what to order or move today, for one medicine.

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
        least_saving: In a round, priced and myopic make no move that saves less; by default 0. Or "any".
        refund: What a receiver pays for a unit: fair, cost or none.
        recall: Lots to hold everywhere, each as "LOT" or "ITEM:LOT".
        demand_log: The medicine's records. Their forecast then takes the place of the network's demand.
        least_level_at: In a shortage, the floors of single hospitals, each as "HOSPITAL=8".
    """
    choosing = Choosing.among(
        {
            "short_dated_days": short_dated_days,
            "every": every,
            "moves": moves,
            "no_tuning": no_tuning,
            "least_saving": least_saving,
        }
    )
    today = pd.Timestamp(today or date.today()).date()
    file_warnings = stock_list.attrs.get("warnings", []) if isinstance(stock_list, pd.DataFrame) else []
    request = Request.of_keywords([], {"recall": recall})
    known = as_lots(checked_stock_list(stock_list, network), network, request)
    lots = known.table
    if stock is not None:
        network = with_stock(network, Reading.among({"stock": stock}).stock or 0)
    given, level_warnings = _given_levels(levels, network, item or next(iter(lots["item"]), ""))
    has_use = network.demand_per_day > 0
    forecast = None
    if demand_log is not None:
        demand_log.check_is_for(network.ids)
        demand_log = demand_log.without_uses_at(network.is_store)
        has_use = demand_log.units() > 0
        forecast = Forecast.of(demand_log, today).only_at(~network.is_store)
        network = forecast.applied_to(network)
    pars = pars_for(network, has_use, given, lots, lists_levels(lots), today)
    advising = Advising.among({"keep": keep, "no_route": no_route, "no_move": no_move, "refund": refund})
    refusals = read_refusals(advising, network, lots.assign(item=item), _raise_fault)
    network = refusals.applied_to(network)
    case, case_warnings = build_case(item, medicine, network, pars, lots, today, demand_log, forecast)
    policy = policy or choosing.policy[0]
    floors = read_floors(as_list(least_level_at), request, network, partial(_raise_fault, "")).get("", {})
    case_warnings += doubts_about_shortage(case, floors, today, is_new=True)
    medicines = [_lots_of(case, today, refusals, floors)]
    advice = advise_on(medicines, policy, choosing, advising, lambda _: None).advice
    warnings = [*file_warnings, *known.warnings, *level_warnings, *choosing.doubts_about([policy])]
    return advice.with_guesses([*advice.guesses, *warnings, *case_warnings])


def _lots_of(case: Case, today: date, refusals: Refusals, floors: Mapping[int, int]) -> Lots:
    """Return a case in the form that the planner takes."""
    return Lots(
        case.network, case.medicine, case.lots, case.pars, today, case.item, refusals, case.forecast, floors
    )


def _raise_fault(option: str, text: str, fault: str) -> None:
    raise InputError(fault)


def _given_levels(
    levels: Mapping[str, int] | Input | None, network: Network, item: str
) -> tuple[dict[str, int], list[str]]:
    """Return the given levels by hospital id, and the warnings from reading them."""
    if levels is None or (isinstance(levels, Mapping) and not levels):
        return {}, []
    if isinstance(levels, Mapping):
        levels = pd.DataFrame({"hospital": list(levels), "level": list(levels.values())})
        item = ""
    found, read = read_levels(Request.of_keywords([item] if item else [], {}), levels, network)
    return found.get(item, {}), list(read.warnings)


def advise_on_all(inputs: Inputs, progress: Callable[[float], None]) -> Advice:
    """Plan the round, write its files, and record it if there is a history."""
    settings = inputs.settings
    out = settings.group(Reporting).out
    if out:
        check_folder(out, "advise", settings.files, (*FILES, *director.FILES))
    is_yearly = settings.group(Briefing).yearly
    if is_yearly and not out:
        raise InputError("--yearly is for the director's page, which --out DIR writes. Add that.")
    advising, simulating = parts(progress, 1, 2 * is_yearly)
    advice = draft(inputs, advising).advice
    month = month_of(advice, inputs) if inputs.history else None
    if inputs.history and month:
        undo = f"If that is a slip, take it back with: transship history {inputs.history.path} --undo"
        advice = advice.with_guesses([*(Question(doubt, undo) for doubt in month.doubts), *advice.guesses])
    medicine = settings.group(Records).item
    note = settings.group(Studying).note
    with ExitStack() as outputs:
        if out:
            brief = brief_of(advice, inputs)
            if is_yearly:
                ranking = a_year(most_at_risk(inputs, brief.overview), advice, simulating)
                brief = replace(brief, yearly=director.yearly_ranges(ranking))
            staged = outputs.enter_context(whole_folder(out, "advise", settings.files))
            with doing("Writing the pick lists"):
                write_advice(advice, staged, medicine, note)
                if inputs.estimates:
                    delimited.write(inputs.all_estimates, staged / "demand.csv")
        if inputs.history and month:  # record first, so that no pick list goes out unrecorded
            lists = (
                (staged / "pick-lists.html").read_text("utf-8") if out else pick_lists(advice, medicine, note)
            )
            _issue(inputs.history, month._replace(pick_lists=lists), undo)
        with once_stored("The round") if month else nullcontext():
            if out:  # only now, since today's stock list shows what the last round saved
                replace(brief, history=history_in(settings.group(Advising).history)).write(staged)
            outputs.close()
    return advice


def _issue(history: PastRounds, month: Month, undo: str) -> None:
    """Record the round in the history, and log what was stored."""
    change = record(history.path, month)
    if change is None:
        LOG.info(f"{history.path} has this round already, as that of {month.today}. Nothing was changed.")
        return
    LOG.info(f"{history.path}: stored as the round of {month.today}, in change {change}.")
    for doubt in month.doubts:
        LOG.warning(Question(doubt, undo))


def draft(inputs: Inputs, progress: Callable[[float], None]) -> Draft:
    """Plan the round, without writing or recording anything."""
    settings = inputs.settings
    choosing = settings.group(Choosing)
    advising = settings.group(Advising)
    policy = _only_policy(choosing)
    if inputs.history:
        check_day(inputs.history)
    _ = inputs.stock  # a case can do without a stock list, but advice cannot
    medicines = []
    doubts = choosing.doubts_about([policy])
    for case in inputs.cases:
        floors = inputs.floors_of(case.item)
        is_new = str(settings.given.get("no_supply_until")) == str(case.medicine.no_supply_until)
        doubts += doubts_about_shortage(case, floors, inputs.today, is_new)
        medicines.append(_lots_of(case, inputs.today, inputs.refusals, floors))
    of_supply = list(doubts_about_supply(inputs))
    drafted = advise_on(medicines, policy, choosing, advising, progress)
    advice = drafted.advice
    warnings = inputs.warning_log.about(*ABOUT_FILES, Topic.CASE) + doubts
    tables: dict[str, Any] = write_offs(inputs)
    advice = replace(advice, notes=advice.notes + inputs.warning_log.about(Topic.DEMAND), **tables)
    advice = advice.with_guesses(of_supply + warnings + advice.guesses)
    return drafted._replace(advice=with_other_recalls(advice, inputs))


def month_of(advice: Advice, inputs: Inputs) -> Month:
    """Return all that the history would store of this advice."""
    history = inputs.history
    assert history
    refusals = {
        option: inputs.lapsed[option] + texts for option, texts in inputs.refusals.as_options().items()
    }
    standing = {option: texts or None for option, texts in (refusals | {"recall": inputs.recalls}).items()}
    values = inputs.settings.values | standing
    if not is_date_kept(inputs):
        del values["no_supply_until"]
    log, uses = inputs.logged
    lots = inputs.kept_lots
    hospitals = advice.sites[["id", "name"]].assign(
        is_listed=advice.sites["id"].isin(inputs.stock["hospital"])
    )
    losses = {case.item: case.medicine.expiry_loss for case in inputs.cases}
    labelled = {"item": {"": inputs.label("")}}
    today = day_to_file_under(history, lots, uses)
    return Month(
        revision=history.revision,
        today=today,
        currency=advice.currency,
        note=inputs.settings.group(Studying).note,
        tables={
            "hospitals": hospitals,
            "lots": lots,
            "shelves": shelves_of(advice, losses).replace(labelled),
        },
        lines=lines_to_keep(advice).replace(labelled),
        log=None if history.adds_nothing(log, uses) else log,
        refusals=inputs.refusals,
        settings=as_kept(values),
        doubts=likely_mistakes(history, lots, hospitals, log, uses, today),
    )


def _only_policy(choosing: Choosing) -> str:
    policies = [name for name in choosing.policy if name != "none"]
    if len(policies) > 1:
        raise InputError(f"advise follows one policy. Choose from {', '.join(policies)} with --policy NAME.")
    return policies[0] if policies else "none"
