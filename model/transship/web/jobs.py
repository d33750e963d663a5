"""The page's two jobs. They run in the worker, among the uploads, and tell of each part when it is ready."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from transship.errors import InputError
from transship.progress import parts
from transship.ranking import Ranking
from transship.records import Item
from transship.report import picklists
from transship.report.steps import steps
from transship.scenario import Scenario, load_scenario
from transship.web.draft import as_row
from transship.web.fields import MEDICINE
from transship.web.views import messages, render

RESULTS = Path("../results")
FILLED_IN = 10  # with more medicines in the files, most are likely to be of no interest
MOST_OFFERED = 5_000
# Files can be read before these are entered, since reading does not depend on them.
_FOR_NOW: dict[str, Any] = {"price": 1e12, "shelf_life": 36_500, "cost_fixed": 0}

Tell = Callable[..., None]


def check(options: dict[str, Any], tell: Tell) -> None:
    scenario = Scenario(**_FOR_NOW | options)
    inputs = scenario.inputs
    found = None
    try:
        faults = scenario.settings.faults(needs_medicine=True)
        if faults:
            raise InputError(*faults)
        names = inputs.medicines_named()
        tell(offered=names[:MOST_OFFERED])
        if "items" in options:
            items = Scenario(**options).inputs.items
            tell(medicines=[*map(_row_of, items)], currency=items[0].medicine.currency)
        elif not options.keys() & {"medicines", "price", "shelf_life"}:
            rows = [{"item": name} for name in names] if len(names) <= FILLED_IN else []
            tell(medicines=rows)
            if names and not rows:
                raise InputError(f"The files name {len(names):,} medicines. Enter those to share, in step 2.")
            inputs.items = Scenario(**_FOR_NOW, medicines=rows).inputs.items
        found = scenario.check()
    finally:
        tell(read=render("read.html", read=inputs.read, found=found))
    tell(warnings=found.warnings)


def _row_of(item: Item) -> dict[str, str]:
    values = item.medicine.model_dump(exclude_defaults=True)
    return as_row(values | {"item": item.name, "stock": item.stock, "per_unit": item.per_unit}, MEDICINE)


def _reworded(said: list[str]) -> list[str]:
    """For readers who have no command line."""
    return [message.text for each in said for message in messages([each])]


def plan(options: dict[str, Any], tell: Tell) -> None:
    from transship.report import overview  # Matplotlib and Numba are slow to import
    from transship.study.levels import CAUTION

    shutil.rmtree(RESULTS, ignore_errors=True)
    advising, running, levelling = parts(lambda share: tell(share=share), 5, 4, 1)
    tell(stage="Reading the files")
    scenario = load_scenario(**options)

    tell(stage="Finding the moves")
    advice = scenario.advise(progress=advising)
    advice = replace(advice, warnings=_reworded(advice.warnings), notes=_reworded(advice.notes))
    RESULTS.mkdir()
    note = options.get("note")
    picklists.write_advice(advice, RESULTS, note=note)
    tables = {"lots": picklists.travelling(advice), "transfers": picklists.shipments(advice)}
    tell(moves=render("moves.html", advice=advice, note=note, **tables))

    tell(stage="Estimating the saving")
    found = scenario.run(progress=running)
    ranking = found if isinstance(found, Ranking) else Ranking([found])
    for result in ranking.values():
        result.summary["warnings"] = _reworded(result.summary["warnings"])
    (RESULTS / "report.html").write_text(overview.render(ranking, folders={}), "utf-8")
    tell(saving=render("saving.html", ranking=ranking, steps=steps(ranking)))

    tell(stage="Finding safe levels")
    scenario.settings.values["policy"] = (
        "none"  # routine moves never empty a shelf, so they matter little here
    )
    levels = scenario.levels(progress=levelling)
    by_item = levels if isinstance(levels, dict) else {scenario.cases[0].item: levels}
    tell(levels=render("levels.html", levels=by_item, caution=CAUTION))
