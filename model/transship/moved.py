"""Keep the module names of earlier releases importable, since users' pickles name them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "transship.events": "transship.pharmacy.events",
    "transship.levels": "transship.study.proposed_levels",
    "transship.links": "transship.pharmacy.links",
    "transship.network": "transship.pharmacy.network",
    "transship.pars": "transship.pharmacy.pars",
    "transship.ranking": "transship.study.ranking",
    "transship.records": "transship.pharmacy.records",
    "transship.result": "transship.study.result",
}


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
