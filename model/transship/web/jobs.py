"""The page's jobs. They run in its workers, among the uploads, and tell of each part when it is ready."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from transship import limits, refusals
from transship.errors import InputError, Question
from transship.options import Medicine
from transship.pars import origin_of
from transship.progress import Progress, parts
from transship.ranking import Ranking
from transship.records import Item
from transship.report.advised import write_advice
from transship.report.picklists import FOLDER
from transship.report.steps import steps
from transship.scenario import Scenario, checking
from transship.scenario.inputs import Inputs
from transship.scenario.settings import Settings
from transship.synthetic import generate_network
from transship.web import showing
from transship.web.draft import Cell, Grid, as_row, medicine_options
from transship.web.fields import MEDICINE
from transship.web.suggesting import NO_SUGGESTIONS, Suggestions, suggest
from transship.web.views import render
from transship.wording import labels, listing

RESULTS = Path("../results")
MOST_CELLS = 20_000  # in the grid of levels
# Files can be read before these are entered, since reading does not depend on them.
_FOR_NOW: dict[str, Any] = {"price": limits.MONEY, "shelf_life": limits.SHELF_LIFE_DAYS}

Tell = Callable[..., None]


def _scenario(options: dict[str, Any]) -> Scenario:
    """Some options come in last. A refusal whose lot has gone has then lapsed, and is no slip; and the
    history brings back no setting that was cleared on the page."""
    last = {name: options[name] for name in (*refusals.OPTIONS, "history") if name in options}
    scenario = Scenario(**{name: value for name, value in options.items() if name not in last})
    scenario.settings.values |= last
    return scenario


def check(options: dict[str, Any], tell: Tell) -> None:
    scenario = _scenario({"cost_fixed": 0} | options | {"handling": None})  # or each row would show it
    inputs = scenario.inputs
    found = None
    try:
        faults = Settings(None, _FOR_NOW | options).faults(needs_medicine=True)
        if faults:
            raise InputError(*faults)
        suggestions = _fill_in(scenario)
        tell(suggestions=suggestions, medicines=[] if "items" in options else suggestions.filled_in)
        if "items" in options:
            tell(medicines=[*map(_row_of, inputs.items)], currency=inputs.items[0].medicine.currency)
        inputs.check(needs_medicine=False)
        found = checking.check(inputs)
    finally:
        tell(read=render("read.html", read=inputs.read, found=found))
    with_the_moves = [each for each in found.warnings if each not in inputs.warnings]
    tell(warnings=inputs.warnings, with_the_moves=with_the_moves, grid=_grid(inputs))
    _insist_on_answers(found.warnings)


def _insist_on_answers(warnings: list[str]) -> None:
    """An open column could hold a lot, so no round is given until it is settled."""
    questions = [
        each for each in warnings if isinstance(each, Question) and "ignore_column" in dict(each.answers)
    ]
    if questions:
        raise InputError(*questions)


def _fill_in(scenario: Scenario) -> Suggestions:
    """Until medicines are typed or given as a file, they are those that the records suggest."""
    suggestions = suggest(scenario.inputs.survey())
    values = scenario.settings.values
    if not values.keys() & {"items", "medicines", "price", "shelf_life"}:
        values |= medicine_options(suggestions.filled_in)
    return suggestions


def _grid(inputs: Inputs) -> Grid | None:
    """The levels as the files give them, which is what a cell goes back to when it is cleared."""
    network = inputs.network
    if inputs.lots_of("") is None or len(network) * len(inputs.names) > MOST_CELLS:
        return None
    pars = [inputs.pars(name, as_filed=True) for name in inputs.names]
    rows = {
        id: [
            Cell(*(int(units[place]) for units in (each.level, each.on_hand, each.on_order))) for each in pars
        ]
        for place, id in enumerate(network.ids)
    }
    origin = origin_of(np.concatenate([each.source for each in pars]))
    return Grid(inputs.names, labels(network.ids, network.hospitals["name"]), rows, origin)


def _about_guesses(scenario: Scenario, suggestions: Suggestions) -> list[str]:
    rows = [_row_of(Item(case.item, case.medicine)) for case in scenario.cases]
    guessed = [row["item"] or "the medicine" for row in rows if suggestions.guessed(row)]
    warning = f"The shelf life of {listing(guessed)} is a guess, from the freshest lot on hand."
    return [warning] if guessed else []


def _row_of(item: Item) -> dict[str, str]:
    values = item.medicine.model_dump(exclude_defaults=True)
    return as_row(values | {"item": item.name, "stock": item.stock, "per_unit": item.per_unit}, MEDICINE)


def _parts(options: dict[str, Any], tell: Tell) -> list[Progress]:
    """Of the bar: the moves, the saving and the levels."""
    return parts(lambda share: tell(share=share), 0.5 if options.get("no_tuning") else 5, 4, 1)


def plan(options: dict[str, Any], tell: Tell) -> None:
    shutil.rmtree(RESULTS, ignore_errors=True)
    advising, _, _ = _parts(options, tell)
    tell(stage="Reading the files")
    scenario = _scenario(options)
    suggestions = NO_SUGGESTIONS if "items" in options else _fill_in(scenario)

    _ = scenario.inputs.log, scenario.inputs.stock
    _insist_on_answers(scenario.inputs.warnings)

    tell(stage="Finding the moves")
    advice = scenario.advise(progress=advising)
    warnings = showing.reworded(advice.warnings) + _about_guesses(scenario, suggestions)
    advice = replace(advice, warnings=warnings, notes=showing.reworded(advice.notes))
    tell(moves=showing.moves(advice, options, showing.reworded(scenario.inputs.warnings)))
    (RESULTS / FOLDER).mkdir(parents=True)
    write_advice(advice, RESULTS, note=options.get("note"))
    shutil.make_archive(str(RESULTS / FOLDER), "zip", RESULTS / FOLDER)
    tell(files=True, stage="Estimating the saving", activity="Getting the engine ready")


def compile_engine(options: dict[str, Any], tell: Tell) -> None:
    """While the moves are found and read."""
    from transship.study.run import run

    medicine = Medicine(price=2000, shelf_life=730, lead_time=1)
    run(generate_network(3), medicine, every=30, no_tuning=True, years=1, replications=2)


def study(options: dict[str, Any], tell: Tell) -> None:
    """What the policy that gave the moves saves in a year, and the safe levels."""
    from transship.report import overview  # Numba is slow to import

    _, running, levelling = _parts(options, tell)
    scenario = _scenario(options)
    _fill_in(scenario)
    found = scenario.run(progress=running)
    ranking = found if isinstance(found, Ranking) else Ranking([found])
    for result in ranking.values():
        result.summary["warnings"] = showing.reworded(result.summary["warnings"])
    (RESULTS / "report.html").write_text(overview.render(ranking, folders={}), "utf-8")
    tell(saving=render("saving.html", ranking=ranking, steps=steps(ranking)))

    tell(stage="Finding safe levels")
    scenario.settings.values["policy"] = (
        "none"  # routine moves never empty a shelf, so they matter little here
    )
    levels = scenario.levels(progress=levelling)
    by_item = levels if isinstance(levels, dict) else {scenario.cases[0].item: levels}
    proposals = {
        item: dict(zip(found.hospitals["id"], found.hospitals["proposed"].tolist(), strict=True))
        for item, found in by_item.items()
    }
    tell(levels=showing.safe_levels(by_item), proposals=proposals)
