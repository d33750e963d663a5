"""Gather what a director is told of a round: its figures, the history's, and a year's by simulation."""

from pathlib import Path

from transship.advice.moves import WEIGHING
from transship.advice.rules import MOST_TUNED_AMONG
from transship.history.review import History, has_rounds, load_history
from transship.options import Choosing, Records, Studying
from transship.pharmacy.records import Advice
from transship.progress import Progress
from transship.report.director import Brief
from transship.report.overview import Overview
from transship.scenario.inputs import Inputs
from transship.study.ranking import Ranking

MOST_STUDIED = 50  # medicines; each takes a second or more


def brief_of(advice: Advice, inputs: Inputs) -> Brief:
    """Return the brief, as yet with neither the history nor a year's figures."""
    settings = inputs.settings
    medicines = {case.item: case.medicine for case in inputs.cases}
    return Brief(
        Overview(advice), medicines, note=settings.group(Studying).note, label=settings.group(Records).item
    )


def history_in(path: Path | None) -> History | None:
    return load_history(path) if path and path.exists() and has_rounds(path) else None


def most_at_risk(inputs: Inputs, overview: Overview) -> Inputs:
    """Return the inputs of the medicines that there is time to simulate."""
    names = overview.by_medicine["item"]
    return inputs if len(names) <= MOST_STUDIED else inputs.of_medicines(set(names[:MOST_STUDIED]))


def a_year(inputs: Inputs, advice: Advice, progress: Progress) -> Ranking:
    """Simulate the rule that gave the advice. Unlike `run`, advice makes no move that loses, by default."""
    from transship.scenario.running import study_each  # the engine is slow to import

    choosing = inputs.settings.group(Choosing)
    return study_each(
        inputs,
        progress,
        policies=[advice.policy],
        no_tuning=choosing.no_tuning or len(advice.system_cover) > MOST_TUNED_AMONG,
        least_saving=choosing.least_saving or (0 if advice.every and advice.policy in WEIGHING else None),
    )
