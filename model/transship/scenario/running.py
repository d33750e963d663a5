"""Study each of a scenario's medicines, and store the results with a scenario that reruns them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from transship import limits
from transship.errors import LOG, InputError
from transship.files.formats import delimited, json
from transship.files.storing.networks import save_network
from transship.files.storing.output import check_folder, whole_folder
from transship.files.storing.results import TABLES
from transship.files.storing.scenario import write_scenario
from transship.forecast.describing import tables_of
from transship.options import Advising, Choosing, Reading, Records, Reporting, Running, Studying
from transship.pharmacy.links import Tariff
from transship.pharmacy.network import GROUP
from transship.pharmacy.pars import origin_of
from transship.pharmacy.records import DemandLog
from transship.policies import BUILT_IN
from transship.progress import Progress, doing, evenly, working_on
from transship.scenario.case import Case
from transship.scenario.inputs import Inputs
from transship.scenario.log_totals import as_stored, evidence_for
from transship.scenario.shortages import warn_of_unused_shortage
from transship.scenario.warning_log import Topic
from transship.study import run as study
from transship.study.ranking import Ranking
from transship.study.result import Result

_FILES_FOR_ONE = (
    "summary.json",
    "report.html",
    "scenario.toml",
    "network.csv",
    *(f"{name}.csv" for name in TABLES if name != "events"),
)
_FILES_FOR_SEVERAL = ("summary.json", "medicines.csv", "report.html")


def run(inputs: Inputs, policies: "study.Policies | None", progress: Progress) -> Result | Ranking:
    warn_of_unused_shortage(inputs.settings)
    out = inputs.settings.group(Reporting).out
    ranking = study_each(inputs, progress, out, **({} if policies is None else {"policies": policies}))
    return ranking if len(ranking) > 1 else ranking.first


def study_each(inputs: Inputs, progress: Progress, out: Path | None = None, **changes: Any) -> Ranking:
    """Study every medicine, with ``changes`` to the options of `run`. Write the results in ``out``."""
    settings = inputs.settings
    studying = settings.group(Studying)
    inputs, replayed = _split_for_replay(inputs, studying)
    cases = inputs.cases
    options = settings.run_options | changes
    for case in cases:
        study.named_policies(options["policies"], case.network, case.medicine, settings.group(Choosing))
    if out:
        check_folder(out, "run", settings.files, _FILES_FOR_SEVERAL if len(cases) > 1 else _FILES_FOR_ONE)

    results: list[Result] = []
    for case, part in zip(cases, evenly(progress, len(cases)), strict=True):
        with working_on(case.item, left=len(cases) - len(results) - 1):
            result = study.run(
                case.network,
                case.medicine,
                replay=replayed.get(case.item),
                demand_log=evidence_for(case, settings),
                log_events=studying.events,
                shipping_bound=studying.shipping_bound,
                progress=part,
                **options,
            )
        inputs.warning_log.log_from_study(result.summary["warnings"])
        warnings = [*result.summary["warnings"], *inputs.warning_log.about(*Topic, item=case.item)]
        labels = {
            "item": case.item,
            "forecast": _forecast_as_json(case),
            "note": studying.note,
            "refund": settings.group(Advising).refund,
            "levels_from": origin_of(case.pars.source),
            "warnings": list(dict.fromkeys(warnings)),
            "replay_from": studying.replay_from and studying.replay_from.isoformat(),
        }
        results.append(replace(result, summary=result.summary | labels))
    ranking = Ranking(results)
    if out:
        with doing("Writing the results"):
            _write(inputs, ranking, out)
    return ranking


def _forecast_as_json(case: Case) -> dict[str, Any] | None:
    tables = tables_of(case.forecast, case.network, case.item) if case.forecast else {}
    return {name: json.as_rows(table) for name, table in tables.items()} or None


def _split_for_replay(inputs: Inputs, studying: Studying) -> tuple[Inputs, dict[str, DemandLog]]:
    """Return the inputs to estimate rates and doses from, and each medicine's records to replay."""
    if not studying.replays:
        return inputs, {}
    if not inputs.log:
        option = "--replay-from" if studying.replay_from else "--replay"
        raise InputError(f"{option} needs the records to replay: add --demand-log FILE.")
    if "years" in inputs.settings.values:
        LOG.warning("--years does not apply to a replay, which lasts as long as the log.")
    if not studying.replay_from:
        return inputs, inputs.logs
    earlier, later = inputs.log.split(studying.replay_from)
    return inputs.with_log(earlier), inputs.with_log(later).logs


def _write(inputs: Inputs, ranking: Ranking, out: Path) -> None:
    from transship.report.folder import make_folders, write_results  # Matplotlib is slow to import

    cases = {case.item: case for case in inputs.cases}
    with whole_folder(out, "run", inputs.settings.files) as staged:
        folders = make_folders(ranking, staged)
        for item, result in ranking.items():
            folder = staged / folders[item]
            policies = {name.partition("@")[0] for name in result.summary["policies"]}
            if policies <= BUILT_IN.keys():  # a file cannot name a user's function
                rerun = _network_for_rerun(inputs, cases[item], folder) | _options_for_rerun(inputs, result)
                write_scenario(rerun, folder / "scenario.toml", home=out / folders[item])
            if inputs.estimates:
                delimited.write(inputs.estimates[item], folder / "demand.csv")
        write_results(ranking, staged)


def _network_for_rerun(inputs: Inputs, case: Case, folder: Path) -> dict[str, Any]:
    """Return the settings that give a rerun its network, and save the network in ``folder`` if possible.

    The settings name the original files instead if the network is too large, or if saving it would lose the
    distances that a reach needs. A replay or a forecast names them too, since a log may hold patient data,
    and so does a network with a store.
    """
    settings = inputs.settings
    network = case.network
    compact = isinstance(network.links, Tariff) or len(network) <= 1000
    fits = compact or network.number_of_edges() <= limits.WRITTEN_LINKS
    keeps_distances = case.medicine.reach is None or isinstance(network.links, Tariff)
    needs_the_files = settings.group(Studying).replays or case.forecast is not None or network.is_store.any()
    if fits and keeps_distances and not needs_the_files:
        name = "network.csv" if compact else "network.json"
        save_network(network, folder / name)
        within = GROUP if settings.group(Reading).within else None
        return {
            "network": name,
            "urgent_cost": network.urgent_cost or None,
            "within": within,
            "refund": settings.values.get("refund"),
            "no_route": tuple(inputs.refusals.as_options()["no_route"]),
            "log_totals": as_stored(evidence_for(case, settings)),
        }
    source = settings.values.get("network")
    values = {"network": source and Path(source), "history": settings.group(Advising).history}
    values |= settings.group(Reading).model_dump()
    values |= settings.group(Records).model_dump() | {"forecast": inputs.forecasts or None}
    if case.forecast:
        values["today"] = inputs.today
    if inputs.lots_of(case.item) is not None:  # the stock list gave levels, which depend on the day
        values |= settings.group(Advising).model_dump() | {"today": inputs.today}
    values |= {name: settings.values.get(name) for name in ("medicines", "shelves", "no_route")}
    return values | {"item": case.item or values["item"]}


def _options_for_rerun(inputs: Inputs, result: Result) -> dict[str, Any]:
    settings = inputs.settings
    summary = result.summary
    values = dict(summary["medicine"])
    values |= settings.group(Choosing).model_dump()
    values |= settings.group(Running).model_dump(exclude={"jobs", "scheduler"})
    values |= settings.group(Studying).model_dump(exclude={"events"})
    return values | {
        "policy": [name for name in summary["policies"] if name != "none"] or ["none"],
        "years": None if summary["replay"] else summary["years"],
        "precision": summary["precision"],
    }
