"""Simulate and plan transfers of costly, slow-moving medicines between hospitals."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from transship.moved import MovedModules
from transship.version import __version__

if TYPE_CHECKING:
    from transship import theory
    from transship.errors import InputError, TransshipError
    from transship.files.reading.network import load_network
    from transship.files.reading.records.log import load_demand_log
    from transship.files.reading.records.stock import load_stock_list
    from transship.files.storing.networks import save_network
    from transship.files.storing.results import load_result
    from transship.forecast.prediction import forecast_demand
    from transship.history.review import History, load_history
    from transship.options import Medicine
    from transship.pharmacy.events import Event
    from transship.pharmacy.network import Network
    from transship.pharmacy.records import Advice
    from transship.pharmacy.synthetic import generate_network
    from transship.report import plot
    from transship.report.folder import save_result
    from transship.scenario import Scenario, load_scenario
    from transship.scenario.advising import advise
    from transship.simulation.agents.coordinator import Coordinator
    from transship.simulation.agents.decision import Action, Decision
    from transship.simulation.agents.hospital import Hospital
    from transship.simulation.agents.model import TransshipModel
    from transship.simulation.agents.rounds import Move, Round
    from transship.simulation.agents.supplier import Supplier
    from transship.study.ranking import Ranking
    from transship.study.result import Result
    from transship.study.run import run
    from transship.theory.estimation import estimate_demand

sys.meta_path.insert(0, MovedModules())

# Names are imported when first used, so that `transship --help` need not wait for Numba, Mesa or pandas.
_HOMES = {
    "Action": "simulation.agents.decision",
    "Advice": "pharmacy.records",
    "Coordinator": "simulation.agents.coordinator",
    "Decision": "simulation.agents.decision",
    "Move": "simulation.agents.moves",
    "Round": "simulation.agents.moves",
    "Event": "pharmacy.events",
    "History": "history.review",
    "Hospital": "simulation.agents.hospital",
    "InputError": "errors",
    "Medicine": "options",
    "Network": "pharmacy.network",
    "Ranking": "study.ranking",
    "Result": "study.result",
    "Scenario": "scenario",
    "Supplier": "simulation.agents.supplier",
    "TransshipError": "errors",
    "TransshipModel": "simulation.agents.model",
    "advise": "scenario.advising",
    "estimate_demand": "theory.estimation",
    "forecast_demand": "forecast.prediction",
    "generate_network": "pharmacy.synthetic",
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
    "Supplier",
    "TransshipError",
    "TransshipModel",
    "__version__",
    "advise",
    "estimate_demand",
    "forecast_demand",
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
