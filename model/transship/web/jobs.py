"""The page's jobs. They run in a worker, in the folder of uploads, and `tell` each result in turn."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship.advice.draft import Draft
from transship.errors import InputError, Question
from transship.files.reading.product_table import spelling
from transship.files.reading.records.products import likely_matches
from transship.files.tables.cells import loose
from transship.options import Medicine
from transship.pharmacy import refusals
from transship.pharmacy.pars import origin_of
from transship.pharmacy.records import Item
from transship.pharmacy.synthetic import generate_network
from transship.progress import Progress, parts
from transship.remarks import once_a_kind
from transship.report.advice import write_advice
from transship.report.director import yearly_ranges
from transship.report.picklists import FOLDER
from transship.report.recommendations import recommendations
from transship.scenario import Scenario, checking
from transship.scenario.advising import draft, month_of
from transship.scenario.briefing import a_year, brief_of, most_at_risk
from transship.scenario.finding import Stock
from transship.scenario.inputs import Inputs
from transship.scenario.settings import Settings
from transship.web import results
from transship.web.fields import MEDICINE, RECORDS, STAND_INS, as_row
from transship.web.medicines import Medicines
from transship.web.messages import reworded
from transship.web.replaced_files import replaced_among
from transship.web.rounds import Round
from transship.web.suggestions import ASKED_ABOUT, Cell, Grid, key_of, suggest
from transship.web.templates import render
from transship.wording import labels

RESULTS = Path("../results")
AMENDING_SECONDS = 20  # the grace of an amendment that a further refusal stops, lest the drafts be lost
MOST_CELLS = 20_000  # in the grid of levels

Tell = Callable[..., None]


class _Checked(NamedTuple):
    """What the last check read. A plan nearly always follows one, and need not read the files again."""

    options: dict[str, Any]
    scenario: Scenario
    medicines: Medicines
    version: tuple


class _Planned(NamedTuple):
    """The last large round, which a refusal amends. If one is lifted, the ``first`` draft is amended."""

    options: dict[str, Any]  # all but the refusals
    scenario: Scenario
    version: tuple
    medicines: Medicines
    inputs: Inputs
    first: Draft
    latest: Draft


class _Searched(NamedTuple):
    options: dict[str, Any]
    scenario: Scenario
    version: tuple
    stock: Stock


# Each holds at most one.
_checked: list[_Checked] = []
_planned: list[_Planned] = []
_searched: list[_Searched] = []


def _version_of(scenario: Scenario) -> tuple:
    """Return something that changes whenever the day does, or any of the scenario's files."""
    found = [path.stat() for path in sorted(scenario.settings.files) if path.exists()]
    return date.today(), [(each.st_ino, each.st_mtime_ns, each.st_size) for each in found]


def _scenario(options: dict[str, Any]) -> Scenario:
    """Build a scenario from the page's options.

    The refusals and the history are added after the settings are read. That way a refusal whose lot has gone
    lapses without an error, and the history does not restore a setting that was cleared on the page.
    """
    last = {name: options[name] for name in (*refusals.OPTIONS, "history") if name in options}
    scenario = Scenario(**_without(options, *last, "form"))
    scenario.settings.values |= last
    if options.get("every") == 0 or options.get("policy") == "short-dated":  # which have no least saving
        scenario.settings.values.pop("least_saving", None)
    return scenario


def _without_replaced_files(options: dict[str, Any], tell: Tell) -> dict[str, Any]:
    replaced: dict[str, str] = {}
    kept = {}
    for role in options.keys() & RECORDS:
        own = replaced_among(options[role], role, _scenario(options).inputs.request())
        kept[role] = [name for name in options[role] if name not in own]
        replaced |= own
    tell(replaced=replaced)
    return options | kept


def _scenario_with_medicines(options: dict[str, Any], tell: Tell) -> tuple[Scenario, Medicines, pd.DataFrame]:
    """Survey the records, fill in the form of medicines, and return the scenario, form and survey."""
    options = _without_replaced_files(options, tell)
    scenario = _scenario(options)
    survey = scenario.inputs.survey()
    # The table's rows are taken without the shared handling cost.
    items = _scenario(options | {"handling": None}).inputs.items if "items" in options else []
    suggestions = suggest(survey, {loose(item.name): item.medicine.price for item in items})
    if items:
        table = {key_of(row): row for row in map(_row_of, items)}
        suggestions = suggestions._replace(table=table, currency=items[0].medicine.currency)
    tell(suggestions=suggestions)
    medicines = Medicines(options["form"], suggestions)
    if medicines.removed and not medicines.rows:
        raise InputError("Every medicine has been removed. Add one in step 2.")
    if options["form"] or "items" not in options:
        values = scenario.settings.values
        values.pop("items", None)
        values |= medicines.options() | {name: values[name] for name in values.keys() & {"currency"}}
    return scenario, medicines, survey


def check(options: dict[str, Any], tell: Tell) -> None:
    """Read the files, and tell what was found, the open questions and the grid of levels."""
    _checked.clear()
    _planned.clear()
    options = {"cost_fixed": 0} | options
    faults = Settings(None, STAND_INS | _without(options, "form", "history")).faults(needs_medicine=True)
    if faults:
        raise InputError(*faults)
    scenario, medicines, survey = _scenario_with_medicines(options, tell)
    version = _version_of(scenario)
    inputs = scenario.inputs
    found = None
    try:
        inputs.check(needs_medicine=False)
        found = checking.check(inputs)
    finally:
        tell(read=render("read.html", read=inputs.read, found=found))
    questions = [each for each in found.warnings if isinstance(each, Question) and each.answers]
    warnings = [*inputs.warnings, *questions, *_likely_matches(inputs, survey)]
    with_the_moves = [each for each in found.warnings if each not in warnings]
    # Also in the form in which they were logged.
    with_the_moves += once_a_kind(with_the_moves, set(inputs.names), inputs.network.names)
    tell(warnings=warnings, with_the_moves=with_the_moves, grid=_grid(inputs, medicines))
    _require_answers(found.warnings)
    _checked.append(_Checked(options, scenario, medicines, version))


def _as_checked(options: dict[str, Any], tell: Tell) -> tuple[Scenario, Medicines]:
    """Return the scenario that the last check read, or read it again if anything has changed since."""
    last = _checked.pop() if _checked else None
    if last and last.options == options and last.version == _version_of(last.scenario):
        return last.scenario, last.medicines
    return _scenario_with_medicines(options, tell)[:2]


def _without(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}


def _likely_matches(inputs: Inputs, survey: pd.DataFrame) -> Iterator[Question]:
    """Ask about products that look like another medicine, unless the user has already said."""
    request = inputs.request()
    for question in likely_matches(survey, inputs.names):
        _, product = question.answers[0]
        if spelling(product.rpartition("=")[0]) not in request.products:
            yield question


def _require_answers(warnings: list[str]) -> None:
    """Raise if a question about an unread column is open, since that column could mark a lot as held."""
    questions = [
        each for each in warnings if isinstance(each, Question) and "ignore_column" in dict(each.answers)
    ]
    if questions:
        raise InputError(*questions)


def _grid(inputs: Inputs, medicines: Medicines) -> Grid | None:
    """Return the levels that the files give, to which a cleared cell of the grid goes back."""
    network = inputs.network
    unasked = {row.key for row in medicines.rows} - {row.key for row in medicines.asking}
    items = [name for name in inputs.names if loose(name) not in unasked]
    if not items or inputs.lots_of("") is None or len(network) * len(items) > MOST_CELLS:
        return None
    pars = [inputs.pars(name, as_filed=True) for name in items]
    rows = {
        id: [
            Cell(*(int(units[place]) for units in (each.level, each.on_hand, each.on_order))) for each in pars
        ]
        for place, id in enumerate(network.ids)
    }
    origin = origin_of(np.concatenate([each.source for each in pars]))
    return Grid(items, labels(network.ids, network.hospitals["name"]), rows, origin)


def _row_of(item: Item) -> dict[str, str]:
    values = item.medicine.model_dump(exclude_defaults=True)
    return as_row(values | {"item": item.name, "stock": item.stock, "per_unit": item.per_unit}, MEDICINE)


def _progress_parts(options: dict[str, Any], tell: Tell) -> list[Progress]:
    """Split the progress bar among the moves, the saving and the levels."""
    return parts(lambda share: tell(share=share), 0.5 if options.get("no_tuning") else 5, 4, 1)


def plan(options: dict[str, Any], tell: Tell) -> None:
    """Find this round's moves, and write its pick lists and workbooks.

    A large round's files take long, so `study` writes those, and this worker is free for a refusal.
    """
    shutil.rmtree(RESULTS, ignore_errors=True)
    planned = _amended(options, tell) or _planned_anew(options, tell)
    inputs = planned.inputs
    advice = planned.latest.advice
    month = month_of(advice, inputs) if inputs.history else None
    warnings = [*reworded(advice.guesses), *planned.medicines.warnings()]
    advice = replace(advice, notes=reworded(advice.notes)).with_guesses(warnings)
    round = results.round_of(brief_of(advice, inputs))
    tell(moves=results.moves(round, options, reworded(inputs.warnings)), round=round, month=month)
    if len(inputs.names) <= ASKED_ABOUT:
        _write_files(round, tell)
    else:
        _planned[:] = [planned]


def _planned_anew(options: dict[str, Any], tell: Tell) -> _Planned:
    _planned.clear()
    advising, _, _ = _progress_parts(options, tell)
    tell(stage="Reading the files")
    scenario, medicines = _as_checked(options, tell)
    version = _version_of(scenario)
    inputs = scenario.inputs
    inputs.check(needs_medicine=True)
    _ = inputs.log, inputs.stock
    _require_answers(inputs.warnings)
    tell(stage="Finding the moves")
    drafted = draft(inputs, advising)
    return _Planned(
        _without(options, *refusals.OPTIONS), scenario, version, medicines, inputs, drafted, drafted
    )


def _amended(options: dict[str, Any], tell: Tell) -> _Planned | None:
    """Return the last large round under these refusals, if nothing else has changed and it can be amended."""
    last = _planned[0] if _planned else None
    if (
        not last
        or last.options != _without(options, *refusals.OPTIONS)
        or last.version != _version_of(last.scenario)
    ):
        return None
    tell(stage="Finding the moves", grace=AMENDING_SECONDS)
    inputs = last.inputs.with_refusals(options)
    drafted = last.latest.amended(inputs.refusals) or last.first.amended(inputs.refusals)
    if not drafted:
        tell(grace=0)
        return None
    return last._replace(inputs=inputs, latest=drafted)


def _write_files(round: Round, tell: Tell) -> None:
    shutil.rmtree(RESULTS, ignore_errors=True)
    (RESULTS / FOLDER).mkdir(parents=True)
    write_advice(round.advice, RESULTS, note=round.brief.note)
    shutil.make_archive(str(RESULTS / FOLDER), "zip", RESULTS / FOLDER)
    tell(files=True, stage="Estimating the saving", activity="Getting the engine ready")


def find(options: dict[str, Any], tell: Tell) -> None:
    """Search the stock list, which is read again only if something has changed."""
    text, near = options["search"]
    options = _without(options, "search")
    last = _searched[0] if _searched else None
    if not last or last.options != options or last.version != _version_of(last.scenario):
        scenario, _, _ = _scenario_with_medicines({"cost_fixed": 0} | options, tell)
        last = _Searched(options, scenario, _version_of(scenario), Stock(scenario.inputs))
        _searched[:] = [last]
    found = last.stock.search(text, near or None)
    tell(found=results.lots_found(found, text), hospitals=list(found.names.values()))


def compile_engine(options: dict[str, Any], tell: Tell) -> None:
    """Compile the engine with a tiny run, while the moves are being found and read."""
    from transship.study.run import run

    medicine = Medicine(price=2000, shelf_life=730, lead_time=1)
    run(generate_network(3), medicine, every=30, no_tuning=True, years=1, replications=2)


def study(options: dict[str, Any], tell: Tell) -> None:
    """Estimate the yearly saving of the policy that gave the moves, and find the safe levels."""
    from transship.report import pages  # these are slow to import
    from transship.scenario.stock_levels import levels

    round = options["round"]
    options = _without(options, "round")
    formulary = len(round.brief.medicines)
    if formulary > ASKED_ABOUT:
        tell(stage="Writing the pick lists")
        _write_files(round, tell)
    _, running, levelling = _progress_parts(options, tell)
    scenario, medicines, _ = _scenario_with_medicines(options, tell)
    scenario.inputs.check(needs_medicine=True)
    inputs = most_at_risk(scenario.inputs, round.brief.overview)
    ranking = a_year(inputs, round.advice, running)
    guesses = list(medicines.warnings())
    for result in ranking.values():
        result.summary["warnings"] = reworded(result.summary["warnings"]) + guesses
    (RESULTS / "report.html").write_text(pages.overview_page(ranking, folders={}), "utf-8")
    saving = render(
        "yearly-saving.html", ranking=ranking, steps=recommendations(ranking), formulary=formulary
    )
    tell(saving=saving, yearly=yearly_ranges(ranking))

    tell(stage="Finding safe levels")
    # Routine moves never empty a shelf, so they matter little to the levels.
    scenario.settings.values["policy"] = "none"
    by_item = levels(inputs, levelling)
    proposals = {
        item: dict(zip(found.hospitals["id"], found.hospitals["proposed"].tolist(), strict=True))
        for item, found in by_item.items()
    }
    tell(levels=results.safe_levels(by_item), proposals=proposals)
