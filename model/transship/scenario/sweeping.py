"""Run a scenario at each point of a grid."""

from collections.abc import Callable
from copy import copy
from functools import lru_cache
from pathlib import Path

import pandas as pd

from transship.errors import LOG
from transship.files.formats import delimited, json
from transship.files.storing.output import check_folder, whole_folder
from transship.files.storing.results import Points
from transship.options import Medicine, Reporting, Sweeping
from transship.pharmacy.network import Network
from transship.scenario.inputs import Inputs
from transship.scenario.settings import Settings
from transship.study import sweep as study
from transship.version import FORMAT
from transship.wording import count


def sweep(settings: Settings, progress: Callable[[float], None]) -> pd.DataFrame:
    points = study.grid(settings.group(Sweeping).vary)
    inputs = Inputs(_at_first_point(settings, points[0]))
    inputs.check(needs_medicine=True)
    case = inputs.only_case()
    out = settings.group(Reporting).out
    if out:
        check_folder(out, "sweep", settings.files, ("sweep.csv", "sweep.json", "sweep.png"))

    @lru_cache(maxsize=1)
    def reloaded(**changes: float) -> Network:
        if not changes:
            return case.network
        network = inputs.with_demand(inputs.network_with(changes), case.item)
        return inputs.refusals.applied_to(case.pars.applied_to(network))

    def at(point: study.Point) -> tuple[Network, Medicine]:
        options = study.as_options(point)
        network = reloaded(**{name: value for name, value in options.items() if name in study.RELOADING})
        return study.network_at(network, point), inputs.medicine_with(case, options)

    store: study.Store = Points(out / "points") if out else {}
    table, reused = study.sweep(points, at, store, progress, **settings.run_options)
    if case.log:
        LOG.warning(
            "A sweep takes the log's estimated rates as true, so its intervals leave out how little the log "
            "says. `run` gives a range that counts it."
        )
    if reused:
        LOG.info(f"Reused {count(reused, 'finished point')}.")
    if table["capped"].any():
        LOG.warning(
            "Some points stopped at the cap on work, short of the precision asked for. See their intervals."
        )
    if out:
        _write(table, out, settings.files)
    return table


def _at_first_point(settings: Settings, point: study.Point) -> Settings:
    """Return the settings with the first point's values, so that a swept setting need not be given too."""
    needed = (*Medicine.model_fields, *study.RELOADING, "every")
    first = copy(settings)
    first.values = settings.values | {
        name: value for name, value in study.as_options(point).items() if name in needed
    }
    return first


def varied(table: pd.DataFrame) -> list[str]:
    """Return the names of the swept settings, which are the columns before the policy."""
    columns = list(table.columns)
    return columns[: columns.index("policy")]


def as_json(table: pd.DataFrame) -> dict[str, object]:
    return {"format": FORMAT, "vary": varied(table), "rows": json.as_rows(table)}


def _write(table: pd.DataFrame, out: Path, files: list[Path]) -> None:
    from transship.report import curves, style  # Matplotlib is slow to import

    with whole_folder(out, "sweep", files) as staged:
        delimited.write(table, staged / "sweep.csv")
        json.write(as_json(table), staged / "sweep.json")
        style.save_figure(curves.sweep_figure(table, varied(table)), staged / "sweep")
