"""A job's options. Those given directly override the scenario file's, which override the history's."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from transship import limits
from transship.errors import InputError, suggestion
from transship.files.storing.scenario import KEYS, PATHS, option_named, read_scenario
from transship.history.settings import added_to, remembered_under
from transship.options import GROUPS, Choosing, Medicine, Options, Running

Group = TypeVar("Group", bound=Options)
_FROM_A_LIST = {"price": limits.MONEY, "shelf_life": limits.SHELF_LIFE_DAYS}  # a stock list may give these


class Settings:
    """The options of one job. ``source`` is a scenario file or a network file.

    An option given as None is unset. With ``recalls`` false, the settings that a history keeps are not read.
    """

    def __init__(
        self, source: str | PathLike[str] | None, options: Mapping[str, Any], recalls: bool = True
    ) -> None:
        path = Path(source) if source else None
        self.scenario = path if path and path.suffix.lower() == ".toml" else None
        stored: dict[str, Any] = {"network": path}
        self._faults: list[str] = []
        if self.scenario:
            stored, self._faults = read_scenario(self.scenario)
        self.stored = stored = self._with_one_switch(stored)
        self.given = self._with_one_switch({option_named(name): value for name, value in options.items()})
        for name in self.given.keys() - KEYS:
            self._faults.append(f"'{name}' is not an option.{suggestion(name, KEYS)}")
        values = {name: value for name, value in stored.items() if value is not None} | self.given
        self.remembered = remembered_under(values) if recalls else {}
        values = self.remembered | values | added_to(self.remembered, values)
        self.values = {name: value for name, value in values.items() if value is not None}

    def _with_one_switch(self, options: dict[str, Any]) -> dict[str, Any]:
        """Turn ``no_forecast`` into a false ``forecast``, so that a later source can override it."""
        if options.get("no_forecast") is not True:
            return options
        if options.get("forecast"):
            self._faults.append("--forecast and --no-forecast contradict each other. Give one.")
        return {name: value for name, value in options.items() if name != "no_forecast"} | {"forecast": False}

    def group(self, group: type[Group]) -> Group:
        return group.among(self.values)

    def options(self, group: type[Options]) -> dict[str, Any]:
        """Return the options of a group that are set."""
        return {name: value for name, value in self.values.items() if name in group.model_fields}

    def faults_in(self, group: type[Options]) -> list[str]:
        unread = _FROM_A_LIST if "stock_list" in self.values else {}
        try:
            group.among(unread | self.values)
        except InputError as error:
            # A scenario's author looks for a key in a file, rather than for a flag.
            where = f"{self.scenario}: " if self.scenario else ""
            return [where + fault for fault in error.faults]
        return []

    def faults(self, needs_medicine: bool) -> list[str]:
        groups = [group for group in GROUPS if group is not Medicine]
        if needs_medicine and "items" not in self.values and not self.values.get("medicines"):
            groups.append(Medicine)
        return self._faults + [fault for group in groups for fault in self.faults_in(group)]

    @property
    def files(self) -> list[Path]:
        """The input files, which no output may overwrite."""
        named = [self.scenario]
        for name in set(PATHS) - {"out"}:
            value = self.values.get(name)
            named += value if isinstance(value, list | tuple) else [value]
        return [Path(each) for each in named if each]

    @property
    def run_options(self) -> dict[str, Any]:
        """The keywords of `run`."""
        options = self.group(Choosing).model_dump() | self.group(Running).model_dump()
        options["policies"] = options.pop("policy")
        return options
