"""The page's one draft, and the work on it. Any change withdraws the results, so none is ever stale."""

import shutil
import tomllib
from functools import partial
from pathlib import Path

from transship.errors import InputError
from transship.history.correcting import correct
from transship.options import Correcting
from transship.scenario.examples import examples
from transship.web import saving
from transship.web.draft import SUGGESTED, Draft, Grid, Row
from transship.web.fields import RECORDS
from transship.web.keeping import Keeping
from transship.web.scratch import UPLOADS
from transship.web.suggesting import NO_SUGGESTIONS
from transship.web.tabs import Tabs
from transship.web.uploads import Uploads
from transship.web.worker import Task, Worker


class Desk:
    def __init__(self, folder: Path, keeping: Keeping) -> None:
        self.folder = folder
        self.keeping = keeping
        self.is_example = False  # which is never kept
        self.draft = Draft(Uploads(folder / UPLOADS))
        self.edition = 0  # rises when the forms are filled in by other means than typing
        self.tabs = Tabs()
        self.notices: list[str] = []
        self.refusals: list[str] = []  # of the last thing that was asked for
        self.reading: Task | None = None
        self.planning: Task | None = None
        self.suggestions = NO_SUGGESTIONS
        self.grid: Grid | None = None
        self._has_new_file = False
        self._worker = Worker(self.draft.uploads.folder)
        self._simulator: Worker | None = None  # apart, so that stopping it never holds up the next moves
        self.start_again()

    def close(self) -> None:
        for worker in filter(None, (self._worker, self._simulator)):
            worker.close()

    @property
    def _has_hospitals(self) -> bool:
        continues = self.draft.history and self.keeping.last_day
        roles = {"demand_log", "network", *["stock_list"] * bool(continues)}
        return bool(self.draft.uploads.names.keys() & roles)

    def changed(self) -> None:
        for task in filter(None, (self.reading, self.planning)):
            task.stopped = True
        self.planning = None
        self.reading = (
            self._worker.start(Task("check", self.draft.options())) if self._has_hospitals else None
        )

    def plan(self) -> None:
        if not self._has_hospitals or "stock_list" not in self.draft.uploads.names:
            raise InputError("A round needs a dispensing log and a stock list. Add them in step 1.")
        self.cancel()
        if not self._simulator:
            self._simulator = Worker(self.draft.uploads.folder, yields=True)
            self._simulator.start(Task("compile_engine", {}))
        then = partial(self._simulator.take_over, "study")
        self.planning = self._worker.start(Task("plan", self.draft.options(), then=then))

    def refuse(self, option: str, text: str, is_refused: bool) -> None:
        """The files need no second look, so the new plan starts at once."""
        self.draft.answers = [each for each in self.draft.answers if each != (option, text)]
        if is_refused:
            self.draft.answer(option, text)
        self.plan()

    def cancel(self) -> None:
        if self.planning and self.planning.is_running:
            self.planning.stopped = True

    def fill_in(self) -> None:
        """Show what the files say. Once medicines are typed, a new file only fills their blanks."""
        told = self.reading.told if self.reading else {}
        draft = self.draft
        if "ended" in told or not self.reading:
            self.grid = told.get("grid", self.grid if told.get("faults") and draft.levels else None)
        if "ended" not in told or "suggestions" not in told:
            return
        self.suggestions = told["suggestions"]
        rows = told["medicines"] or draft.medicines
        if draft.typed:
            rows = (
                [self._with_blanks_filled(row) for row in draft.medicines]
                if self._has_new_file
                else draft.medicines
            )
        self._has_new_file = False
        if rows != draft.medicines:
            draft.medicines = rows
            if told.get("currency"):
                draft.settings["currency"] = told["currency"]
            self.edition += 1

    def _with_blanks_filled(self, row: Row) -> Row:
        """A blank dose may mean 1, but a row needs a price and a shelf life."""
        suggested = self.suggestions.row_for(row)
        if row.get("price") and row.get("shelf_life"):
            return row
        return row | {name: value for name, value in suggested.items() if not row.get(name)}

    def add_file(self, role: str, name: str, arrived: Path) -> None:
        if role == "scenario":
            self.notices = saving.load(self.draft, arrived)
            self.edition += 1
        else:
            self.draft.uploads.add(role, name, arrived)
            self.draft.typed &= role != "items"
            self._has_new_file = True
        self.changed()

    def type_medicines(self, rows: list[Row]) -> None:
        self.draft.medicines = rows
        self.draft.typed = True
        self.draft.uploads.set("items", [])
        self.changed()

    def type_level(self, hospital: str, item: str, level: str) -> None:
        """A blank goes back to what the files say."""
        self.draft.levels.pop((hospital, item), None)
        if level.strip():
            self.draft.levels[hospital, item] = level.strip()
        self.changed()

    def take_proposal(self, item: str) -> None:
        """Put a medicine's proposed levels in the grid."""
        proposals = self.planning.told.get("proposals", {}) if self.planning else {}
        if item not in proposals:
            raise InputError("That proposal is out of date. Get this round’s moves again.")
        self.draft.levels |= {(id, item): str(level) for id, level in proposals[item].items()}
        self.edition += 1
        self.changed()

    def keep_a_history(self) -> None:
        """A round that is on the page goes into it."""
        if self.is_example:
            raise InputError("The example is never kept. Start again with your own files.")
        had_a_round = self.planning
        self.notices = self.keeping.resume(self.draft, self.folder)
        self.keeping.is_wanted = True
        self.edition += 1
        self.changed()
        if had_a_round and not self.keeping.last_day:
            self.plan()

    def work_apart(self) -> None:
        """The history stays as it is."""
        self.keeping.is_wanted = False
        self.start_again()
        self.keeping.look()

    def correct(self, asked: Correcting) -> None:
        if not self.draft.history:
            raise InputError("No history is open.")
        correct(self.draft.history, asked)
        self.keeping.refresh()
        if asked.forget:
            self.changed()
            self.keep_a_history()

    def start_again(self) -> None:
        self._clear()
        try:
            if self.keeping.is_wanted:
                self.keep_a_history()
        except InputError as error:
            self.refusals = [*error.faults, "The page goes on without the history."]

    def _clear(self) -> None:
        self.is_example = False
        uploads = self.draft.uploads
        for role in list(uploads.names):
            uploads.set(role, [])
        self.draft = Draft(uploads)
        self.notices = []
        self.suggestions = NO_SUGGESTIONS
        self.edition += 1
        self.changed()
        shutil.rmtree(self.folder / "results", ignore_errors=True)

    def try_the_example(self) -> None:
        self._clear()
        self.is_example = True
        scenario = examples() / "runs/system.toml"
        written = tomllib.loads(scenario.read_text("utf-8"))
        saving.load(self.draft, scenario)
        self.draft.settings |= SUGGESTED | {"today": str(written["today"])}
        for role in ("network", "items", *RECORDS):
            file = scenario.parent / written[role.replace("_", "-")]
            self.draft.uploads.add(role, file.name, shutil.copyfile(file, self.folder / "example"))
        self.changed()
        self.plan()
