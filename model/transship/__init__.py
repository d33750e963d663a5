"""Simulate and plan transfers of costly, slow-moving medicines between hospitals."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from transship.version import __version__

if TYPE_CHECKING:
    from transship import theory
    from transship.agents.coordinator import Coordinator
    from transship.agents.decision import Action, Decision
    from transship.agents.hospital import Hospital
    from transship.agents.model import TransshipModel
    from transship.agents.rounds import Move, Round
    from transship.errors import InputError, TransshipError
    from transship.events import Event
    from transship.files.reading.network import load_network
    from transship.files.reading.records.log import load_demand_log
    from transship.files.reading.records.stock import load_stock_list
    from transship.files.storing.networks import save_network
    from transship.files.storing.results import load_result
    from transship.history.review import History, load_history
    from transship.network import Network
    from transship.options import Medicine
    from transship.ranking import Ranking
    from transship.records import Advice
    from transship.report import plot
    from transship.report.folder import save_result
    from transship.result import Result
    from transship.scenario import Scenario, load_scenario
    from transship.scenario.advising import advise
    from transship.study.run import run
    from transship.synthetic import generate_network
    from transship.theory.estimation import estimate_demand

# Names are imported when first used, so that `transship --help` need not wait for Numba, Mesa or pandas.
_HOMES = {
    "Action": "agents.decision",
    "Advice": "records",
    "Coordinator": "agents.coordinator",
    "Decision": "agents.decision",
    "Move": "agents.rounds",
    "Round": "agents.rounds",
    "Event": "events",
    "History": "history.review",
    "Hospital": "agents.hospital",
    "InputError": "errors",
    "Medicine": "options",
    "Network": "network",
    "Ranking": "ranking",
    "Result": "result",
    "Scenario": "scenario",
    "TransshipError": "errors",
    "TransshipModel": "agents.model",
    "advise": "scenario.advising",
    "estimate_demand": "theory.estimation",
    "generate_network": "synthetic",
    "load_demand_log": "files.reading.records.log",
    "load_history": "history.review",
    "load_network": "files.reading.network",
    "load_result": "files.storing.results",
    "load_scenario": "scenario",
    "load_stock_list": "files.reading.records.stock",
    "plot": "report.plot",
    "run": "study.run",
    "save_network": "files.storing.networks",
    "save_result": "report.folder",
    "theory": "theory",
}

__all__ = [
    "Action",
    "Advice",
    "Coordinator",
    "Decision",
    "Event",
    "History",
    "Hospital",
    "InputError",
    "Medicine",
    "Move",
    "Network",
    "Ranking",
    "Result",
    "Round",
    "Scenario",
    "TransshipError",
    "TransshipModel",
    "__version__",
    "advise",
    "estimate_demand",
    "generate_network",
    "load_demand_log",
    "load_history",
    "load_network",
    "load_result",
    "load_scenario",
    "load_stock_list",
    "plot",
    "run",
    "save_network",
    "save_result",
    "theory",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'transship' has no attribute '{name}'")
    module = import_module(f"transship.{_HOMES[name]}")
    return module if name in ("plot", "theory") else getattr(module, name)


def __dir__() -> list[str]:
    return __all__
