"""Study each of a scenario's medicines, and store what reruns it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from transship import limits
from transship.errors import LOG, InputError
from transship.files.formats import delimited
from transship.files.storing.networks import save_network
from transship.files.storing.output import check_folder, whole_folder
from transship.files.storing.results import TABLES
from transship.files.storing.scenario import write_scenario
from transship.links import Tariff
from transship.network import GROUP
from transship.options import Advising, Choosing, Reading, Records, Reporting, Running, Studying
from transship.pars import origin_of
from transship.policies import BUILT_IN
from transship.progress import Progress, doing, evenly, working_on
from transship.ranking import Ranking
from transship.records import DemandLog
from transship.result import Result
from transship.scenario.evidence import as_stored, evidence_for
from transship.scenario.inputs import Case, Inputs
from transship.study import run as study

_FILES_FOR_ONE = (
    "summary.json",
    "report.html",
    "scenario.toml",
    "network.csv",
    *(f"{name}.csv" for name in TABLES if name != "events"),
)
_FILES_FOR_SEVERAL = ("summary.json", "medicines.csv", "report.html")


def run(inputs: Inputs, policies: "study.Policies | None", progress: Progress) -> Result | Ranking:
    settings = inputs.settings
    studying = settings.group(Studying)
    out = settings.group(Reporting).out
    inputs, replayed = _learnt_and_replayed(inputs, studying)
    cases = inputs.cases
    options = settings.run_options
    if policies is not None:
        options["policies"] = policies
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
        for warning in result.summary["warnings"]:
            if warning not in case.network.warnings:
                LOG.warning(warning)
        doubts = [*inputs.warnings, *inputs.doubts_of(case.item), *case.doubts]
        labels = {
            "item": case.item,
            "note": studying.note,
            "levels_from": origin_of(case.pars.source),
            "warnings": list(dict.fromkeys([*result.summary["warnings"], *doubts])),
            "replay_from": studying.replay_from and studying.replay_from.isoformat(),
        }
        results.append(replace(result, summary=result.summary | labels))
    ranking = Ranking(results)
    if out:
        with doing("Writing the results"):
            _write(inputs, ranking, out)
    return ranking if len(ranking) > 1 else results[0]


def _learnt_and_replayed(inputs: Inputs, studying: Studying) -> tuple[Inputs, dict[str, DemandLog]]:
    """The inputs that rates and doses come from, and each medicine's records to replay."""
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
    """The network goes in the folder, as it was understood, unless that is too large, would lose what a
    reach is measured in, or the run replays a log, which may hold patient data and is never copied."""
    settings = inputs.settings
    network = case.network
    compact = isinstance(network.links, Tariff) or len(network) <= 1000
    fits = compact or network.number_of_edges() <= limits.WRITTEN_LINKS
    keeps_distances = case.medicine.reach is None or isinstance(network.links, Tariff)
    if fits and keeps_distances and not settings.group(Studying).replays:
        name = "network.csv" if compact else "network.json"
        save_network(network, folder / name)
        within = GROUP if settings.group(Reading).within else None
        return {
            "network": name,
            "urgent_cost": network.urgent_cost or None,
            "within": within,
            "log_totals": as_stored(evidence_for(case, settings)),
        }
    source = settings.values.get("network")
    values = {"network": source and Path(source), "history": settings.group(Advising).history}
    values |= settings.group(Reading).model_dump()
    values |= settings.group(Records).model_dump()
    if inputs.lots_of(case.item) is not None:  # it gave levels, as they stood on that day
        values |= settings.group(Advising).model_dump() | {"today": inputs.today}
    values |= {name: settings.values.get(name) for name in ("medicines", "shelves")}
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
