"""The page's one draft, and the work on it. Any change withdraws the results, so none is ever stale."""

import shutil
import tomllib
from pathlib import Path

from transship.errors import InputError
from transship.scenario.examples import examples
from transship.web import saving
from transship.web.draft import Draft, Row
from transship.web.fields import RECORDS
from transship.web.uploads import Uploads
from transship.web.worker import Task, Worker


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.draft = Draft(Uploads(folder / "uploads"))
        self.edition = 0  # rises when the forms are filled in by other means than typing
        self.notices: list[str] = []
        self.refusals: list[str] = []  # of the last thing that was asked for
        self.reading: Task | None = None
        self.planning: Task | None = None
        self._worker = Worker(self.draft.uploads.folder)

    def close(self) -> None:
        self._worker.close()

    @property
    def _has_hospitals(self) -> bool:
        return bool(self.draft.uploads.names.keys() & {"demand_log", "network"})

    def changed(self) -> None:
        for task in filter(None, (self.reading, self.planning)):
            task.stopped = True
        self.planning = None
        self.reading = self._worker.start("check", self.draft.options()) if self._has_hospitals else None

    def plan(self) -> None:
        if not self._has_hospitals or "stock_list" not in self.draft.uploads.names:
            raise InputError("A round needs a dispensing log and a stock list. Add them here.")
        self.cancel()
        self.planning = self._worker.start("plan", self.draft.options())

    def cancel(self) -> None:
        if self.planning and self.planning.is_running:
            self.planning.stopped = True

    def fill_in(self) -> None:
        """Show the medicines that the files name, until some are typed."""
        told = self.reading.told if self.reading else {}
        draft = self.draft
        if not draft.typed and told.get("medicines", draft.medicines) != draft.medicines:
            draft.medicines = told["medicines"]
            if told.get("currency"):
                draft.settings["currency"] = told["currency"]
            self.edition += 1

    def add_file(self, role: str, name: str, arrived: Path) -> None:
        if role == "scenario":
            self.notices = saving.load(self.draft, arrived)
            self.edition += 1
        else:
            self.draft.uploads.add(role, name, arrived)
            self.draft.typed &= role != "items"
        self.changed()

    def type_medicines(self, rows: list[Row]) -> None:
        self.draft.medicines = rows
        self.draft.typed = True
        self.draft.uploads.set("items", [])
        self.changed()

    def start_again(self) -> None:
        uploads = self.draft.uploads
        for role in list(uploads.names):
            uploads.set(role, [])
        self.draft = Draft(uploads)
        self.notices = []
        self.edition += 1
        self.changed()
        shutil.rmtree(self.folder / "results", ignore_errors=True)

    def try_the_example(self) -> None:
        self.start_again()
        scenario = examples() / "runs/pharmacy.toml"
        written = tomllib.loads(scenario.read_text("utf-8"))
        saving.load(self.draft, scenario)
        self.draft.settings |= {"today": str(written["today"]), "currency": "$"}
        for role in ("network", "items", *RECORDS):
            file = scenario.parent / written[role.replace("_", "-")]
            self.draft.uploads.add(role, file.name, shutil.copyfile(file, self.folder / "example"))
        self.changed()
        self.plan()
