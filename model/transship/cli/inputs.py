"""A command's settings, from its scenario and its flags, and the things that they name."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from transship.cli.terminal import tell, warn
from transship.errors import InputError
from transship.events import DAYS_PER_YEAR
from transship.files.reading.medicines import read_medicines
from transship.files.reading.network import read_network
from transship.files.reading.reader import Reader
from transship.files.reading.records import hospitals_in_log, read_log
from transship.files.storing.scenario import PATHS, read_scenario
from transship.network import Network
from transship.options import GROUPS, Choosing, Medicine, Options, Reading, Records, Reporting, Running
from transship.records import DemandLog, Item
from transship.theory.estimation import estimate_demand, poisson_doubts
from transship.wording import count

T = TypeVar("T")
Group = TypeVar("Group", bound=Options)


class Case(NamedTuple):
    """One medicine, on the network with that medicine's demand."""

    item: str
    medicine: Medicine
    network: Network
    log: DemandLog | None


class Inputs:
    """Reads all that it can before it complains, so that one message holds every fault."""

    def __init__(self, source: Path | None, flags: dict[str, Any], *, needs_medicine: bool = True) -> None:
        self._faults: list[str] = []
        self.scenario = source if source and source.suffix.lower() == ".toml" else None
        stored: dict[str, Any] = {"network": source} if source else {}
        if self.scenario:
            stored, self._faults = read_scenario(self.scenario)
        self.values = stored | flags
        groups = {group: self._attempt(group.among, self.values) for group in GROUPS if group is not Medicine}
        if needs_medicine and "items" not in self.values:
            self._attempt(Medicine.among, self.values)
        if groups[Reading] and groups[Records]:
            network = self._attempt(self.load_network)
        if self._faults:
            raise InputError(*self._faults)
        assert network is not None
        self.network: Network = network
        self.choosing = self.group(Choosing)
        self.reporting = self.group(Reporting)
        warn(self.network.warnings)

    def _attempt(self, action: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return action(*arguments)
        except InputError as error:
            # A scenario's author looks for a key in a file, rather than for a flag.
            where = f"{self.scenario}: " if self.scenario and arguments else ""
            self._faults += [where + fault for fault in error.faults]
            return None

    def group(self, group: type[Group]) -> Group:
        return group.among(self.values)

    def options(self, *groups: type[Options]) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.values.items()
            if any(name in each.model_fields for each in groups)
        }

    @property
    def files(self) -> list[Path]:
        named = (self.values.get(name) for name in PATHS if name != "out")
        return [Path(each) for each in (self.scenario, *named) if each]

    @property
    def run_options(self) -> dict[str, Any]:
        choices = {"policies": self.choosing.policy, "short_dated_days": self.choosing.short_dated_days}
        return choices | self.group(Running).model_dump()

    @cached_property
    def reader(self) -> Reader:
        return Reader(self.group(Reading))

    def load_network(self, **changes: float) -> Network:
        options = self.options(Reading) | changes
        source = self.values.get("network")
        log = self.values.get("demand_log")
        if log:  # the log will give the demand
            options |= {"demand_per_year": 0, "demand_per_size": None}
        if not source and not log:
            raise InputError(
                f"{self.scenario} needs a network key."
                if self.scenario
                else "Name a network file or a scenario."
            )
        if not source and "cost_fixed" not in options and "costs" not in options:
            raise InputError(
                "With no network file, say what a transfer costs: --cost-fixed X, or --costs FILE."
            )
        reading = Reading.among(options)
        table = source or hospitals_in_log(self.reader, log, self.group(Records))
        network = read_network(self.reader, reading, table, reading.costs, reading.hospitals)
        if not source:
            network.notes = [
                f"The hospitals are those in {log}.",
                *(n for n in network.notes if "DataFrame" not in n),
            ]
        return network

    @cached_property
    def items(self) -> list[Item]:
        """The table of medicines, if there is one, cut down to --item."""
        records = self.group(Records)
        if not records.items:
            return []
        return read_medicines(self.reader, records.items, self.options(Medicine), records.item)

    @cached_property
    def log(self) -> DemandLog | None:
        path = self.values.get("demand_log")
        if not path:
            return None
        log = read_log(
            self.reader, self.group(Records), path, self.network, [item.name for item in self.items]
        )
        tell(f"{path}: {count(len(log.records), 'record')}, {log.period}.")
        warn(log.warnings)
        return log

    @cached_property
    def _logs(self) -> dict[str, DemandLog | None]:
        names = [item.name for item in self.items] or [""]
        logs = {name: self.log and (self.log.of(name) if name else self.log) for name in names}
        for name, log in logs.items():
            warn(f"{name}: {doubt}" if name else doubt for doubt in (poisson_doubts(log) if log else ()))
        return logs

    @cached_property
    def _estimates(self) -> dict[str, pd.DataFrame]:
        return {name: estimate_demand(log).assign(item=name) for name, log in self._logs.items() if log}

    def rates(self, item: str | None = None) -> pd.DataFrame | None:
        """The estimates for each hospital, for one medicine or for all."""
        if not self._estimates:
            return None
        return (
            pd.concat(self._estimates.values(), ignore_index=True) if item is None else self._estimates[item]
        )

    def with_demand(self, network: Network, item: str = "") -> Network:
        log = self._logs[item]
        if log is None:
            return network
        per_year = self._estimates[item]["demand_per_year"].to_numpy()
        estimated = network.replace(demand_per_day=per_year / DAYS_PER_YEAR)
        estimated.notes.append(f"Demand is estimated from dispensing records, {log.period}.")
        return estimated

    def cases(self) -> list[Case]:
        if len(self.items) > 1 and not self.log:
            warn(["With no --demand-log, every medicine gets the network file's demand."])
        cases = []
        for name, medicine, stock in self.items or [Item("", self.group(Medicine))]:
            network = self.with_demand(self.network, name)
            if stock:
                network = network.replace(stock=stock)
            cases.append(Case(name, medicine, network, self._logs[name]))
        return cases

    def only_item(self) -> str:
        if len(self.items) > 1:
            raise InputError("This command takes one medicine at a time. Choose with --item NAME.")
        return self.items[0].name if self.items else ""
