"""The state of the page, and the work on it. Any change withdraws the results, so none is ever stale."""

import shutil
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from transship.errors import InputError
from transship.files.tables.cells import loose
from transship.history.correcting import add_recall, correct
from transship.history.recording import record
from transship.options import Correcting
from transship.pharmacy import refusals
from transship.report.director import Brief
from transship.scenario import examples
from transship.scenario.briefing import history_in
from transship.web import settings_file
from transship.web.entries import NOTHING, SUGGESTED, UserInput
from transship.web.fields import RECORDS, SETTINGS, Row, mistakes_in
from transship.web.history import PageHistory
from transship.web.medicines import Medicines
from transship.web.rounds import Round
from transship.web.suggestions import NO_SUGGESTIONS, Grid
from transship.web.uploads import UPLOADS, Uploads
from transship.web.worker import Task, Worker


class Tabs:
    """The browser's tabs share one state, so each must see the others' changes before it makes its own."""

    def __init__(self) -> None:
        self._changes: dict[str, int] = {}  # how many each tab has made

    def news_for(self, tab: str) -> int:
        """Return how many changes the other tabs have made."""
        return sum(changes for other, changes in self._changes.items() if other != tab)

    def admit(self, tab: str, seen: str | None) -> None:
        """Count a change by this tab, or raise if it has not ``seen`` all the other tabs' changes."""
        if seen not in (None, str(self.news_for(tab))):
            raise InputError("Another tab had changed this page. It now shows the latest, so try again.")
        self._changes[tab] = self._changes.get(tab, 0) + 1


class PageState:
    def __init__(self, folder: Path, history: PageHistory) -> None:
        self.folder = folder
        self.history = history
        self.is_example = False  # The example never enters a history.
        self.user_input = UserInput(Uploads(folder / UPLOADS))
        self.tabs = Tabs()
        self.errors: list[str] = []  # from the last request
        self.corrected = ""  # what the last request changed in the history
        self.reading: Task | None = None
        self.planning: Task | None = None
        self.issued: Task | None = None
        self.finding: Task | None = None
        self._search: tuple[str, str] | None = None  # the text, and the hospital that it is to be near
        # These follow from the files, and stay on the page while those are read again.
        self.suggestions = NO_SUGGESTIONS
        self.grid: Grid | None = None
        self.replaced: dict[str, str] = {}
        self._worker = Worker(self.user_input.uploads.folder)
        self._simulator: Worker | None = None  # It is separate, so that stopping it never delays a plan.
        self._finder: Worker | None = None  # So is this, so that a search never waits for one.
        self.start_again()

    def close(self) -> None:
        for worker in filter(None, (self._worker, self._simulator, self._finder)):
            worker.close()

    @property
    def medicines(self) -> Medicines:
        return Medicines(self.user_input.medicines, self.suggestions)

    @property
    def standing(self) -> dict[tuple[str, str], str]:
        """Each refusal and recall, in words."""
        names = self.history.names | (self.grid.names if self.grid else {})
        return {
            (option, text): refusals.in_words(option, text, names)
            for option, text in self.user_input.answers
            if option in refusals.STANDING
        }

    @property
    def _has_hospitals(self) -> bool:
        continues = self.user_input.history and self.history.last_day
        roles = {"demand_log", "network", *["stock_list"] * bool(continues)}
        return bool(self.user_input.uploads.names.keys() & roles)

    @property
    def hospitals(self) -> list[str]:
        """The hospitals' names, as far as they are known."""
        if self.grid:
            return list(self.grid.names.values())
        return self.finding.told.get("hospitals", []) if self.finding else []

    @property
    def round(self) -> Round:
        if not self.planning or "round" not in self.planning.told:
            raise InputError("There is no round now. Go back, and get this round’s moves.")
        return self.planning.told["round"]

    def brief(self) -> Brief:
        """Return what the director is told, with the history as it is now, and any yearly range."""
        brief = self.round.brief
        assert self.planning
        return replace(
            brief, history=history_in(self.user_input.history), yearly=self.planning.told.get("yearly")
        )

    def _options(self) -> dict[str, Any]:
        return self.user_input.options() | {"form": self.user_input.medicines}

    def _task(self, job: str, **more: Any) -> Task:
        return self._worker.start(Task(job, self._options(), **more))

    def search(self, text: str, near: str) -> None:
        if "stock_list" not in self.user_input.uploads.names:
            raise InputError("There is nothing to search yet. Add a stock list in step 1.")
        self._search = text.strip(), near.strip()
        self.finding = None
        self.keep_searching()

    def keep_searching(self) -> None:
        """Run the last search, if a change has withdrawn its result."""
        if self._search and not self.finding and "stock_list" in self.user_input.uploads.names:
            self._finder = self._finder or Worker(self.user_input.uploads.folder)
            self.finding = self._finder.start(Task("find", self._options() | {"search": self._search}))

    def changed(self) -> None:
        """Stop the work in progress, withdraw the results, and read the files again."""
        for task in filter(None, (self.reading, self.planning)):
            task.stopped = True
        self.planning = self.finding = None
        self.reading = self._task("check") if self._has_hospitals else None

    def collect_reading(self) -> None:
        """Copy the results of reading the files, once that has ended."""
        told = self.reading.told if self.reading else {}
        if "ended" in told or not self.reading:
            self.suggestions = told.get("suggestions", NO_SUGGESTIONS)
            self.replaced = told.get("replaced", {})
            # A typed value may be the fault, so the grid stays on the page to be corrected.
            is_typed_fault = told.get("faults") and (self.user_input.levels or self.medicines.mistakes())
            self.grid = told.get("grid", self.grid if is_typed_fault else None)

    def plan(self) -> None:
        if not self._has_hospitals or "stock_list" not in self.user_input.uploads.names:
            raise InputError("A round needs a dispensing log and a stock list. Add them in step 1.")
        if mistakes := [
            *mistakes_in(self.user_input.settings, SETTINGS).values(),
            *self.medicines.mistakes(),
        ]:
            raise InputError(*mistakes, "Mend that in step 2, where it is marked.")
        self.cancel()
        if not self._simulator:
            self._simulator = Worker(self.user_input.uploads.folder, low_priority=True)
            self._simulator.start(Task("compile_engine", {}))
        self.planning = self._task("plan", then=partial(self._simulator.take_over, "study"))

    def cancel(self) -> None:
        if self.planning and self.planning.is_running:
            self.planning.stopped = True

    def issue(self, despite_doubts: bool = False) -> None:
        """Add the round on the page to the history, if one is kept."""
        task = self.planning
        if not task or "files" not in task.told:
            raise InputError("There is no round to issue. Get this round’s moves.")
        month = task.told["month"]
        if not month or not self.user_input.history or task is self.issued:
            return
        if month.doubts and not despite_doubts:
            raise InputError(*month.doubts, "Go back, and say whether that is right.")
        pick_lists = (self.folder / "results" / "pick-lists.html").read_text("utf-8")
        record(self.user_input.history, month._replace(pick_lists=pick_lists))
        self.issued = task
        self._reload_history()

    def refuse(self, option: str, text: str, is_refused: bool) -> None:
        """Set or lift a refusal, and plan again without checking the files again."""
        if is_refused:
            self.user_input.answer(option, text)
        else:
            self._take_back(option, text)
        self.plan()

    def answer(self, option: str, text: str) -> None:
        """Set an option that has no field. A recall enters the history at once, without a round."""
        if option == "recall" and self.user_input.history and self.history.last_day:
            add_recall(self.user_input.history, text)
            self.user_input.typed.pop(("answer", option, text), None)
            self._reload_history()
        else:
            self.user_input.answer(option, text)
        self.changed()

    def unanswer(self, option: str, text: str) -> None:
        self._take_back(option, text)
        self.changed()

    def _take_back(self, option: str, text: str) -> None:
        """Remove an answer. A refusal or recall in the history is lifted there, so it can be undone."""
        user_input = self.user_input
        if (
            user_input.history
            and option in refusals.STANDING
            and ("answer", option, text) in user_input.kept.entries
        ):
            correct(user_input.history, Correcting.among({"lift": text}))
            self._reload_history()
        user_input.take_back("answer", option, text)

    def add_file(self, role: str, name: str, arrived: Path) -> None:
        if role == "scenario":
            self.user_input.load(settings_file.read(arrived, self.user_input.uploads))
        else:
            self.user_input.uploads.add(role, name, arrived)
            self.user_input.own_roles.add(role)
        self.changed()

    def remove_file(self, role: str, name: str) -> None:
        """Remove a file, and the earlier copies that it replaced."""
        for each in (name, *(earlier for earlier, later in self.replaced.items() if later == name)):
            self.user_input.uploads.remove(role, each)
        self.user_input.own_roles.add(role)
        self.changed()

    def type(self, text: str, *key: str) -> None:
        """Store a typed value. A blank removes it, so that the files or the default give the value."""
        if text.strip():
            self.user_input.typed[key] = text.strip()
        else:
            self.user_input.take_back(*key)

    def type_settings(self, values: Row) -> None:
        for name, text in values.items():
            self.type(text, "setting", name)
        self.changed()

    def type_medicine(self, key: str, name: str, text: str) -> None:
        self.type(text, "medicine", key, name)
        self.changed()

    def type_level(self, hospital: str, item: str, level: str) -> None:
        self.type(level, "level", hospital, item)
        self.changed()

    def list_medicine(self, name: str, takes_part: bool) -> None:
        self.user_input.typed["listed", loose(name)] = takes_part and name.strip()
        self.changed()

    def take_proposal(self, item: str) -> None:
        """Put a medicine's proposed levels in the grid."""
        proposals = self.planning.told.get("proposals", {}) if self.planning else {}
        if item not in proposals:
            raise InputError("That proposal is out of date. Get this round’s moves again.")
        for id, level in proposals[item].items():
            self.type(str(level), "level", id, item)
        self.changed()

    def _reload_history(self) -> None:
        self.user_input.kept = self.history.reload(self.folder)
        self.user_input.place_files()

    def keep_a_history(self) -> None:
        """Start using the history. If it has no round yet, a round on the page is planned again."""
        if self.is_example:
            raise InputError("The example is never kept. Start again with your own files.")
        had_a_round = self.planning
        self._reload_history()
        self.user_input.history = self.history.file
        self.history.is_wanted = True
        self.changed()
        if had_a_round and not self.history.last_day:
            self.plan()

    def begin_a_history(self) -> None:
        self.history.begin_anew()
        self.keep_a_history()

    def work_without_history(self) -> None:
        """Stop using the history. Its file, the uploads and the typed values stay as they are."""
        self.history.is_wanted = False
        self.user_input.history = None
        self.user_input.kept = NOTHING
        self.user_input.place_files()
        self.changed()

    def correct(self, asked: Correcting) -> None:
        if not self.user_input.history:
            raise InputError("No history is open.")
        self.corrected = correct(self.user_input.history, asked)
        self._reload_history()
        if asked.model_fields_set - {"done", "not_done", "work_out"}:  # No plan depends on those.
            self.changed()

    def start_again(self) -> None:
        self._clear()
        try:
            if self.history.is_wanted:
                self.keep_a_history()
        except InputError as error:
            self.errors = [*error.faults, "The page goes on without the history."]

    def _clear(self) -> None:
        self.is_example = False
        self._search = None
        uploads = self.user_input.uploads
        for role in list(uploads.names):
            uploads.set(role, [])
        self.user_input = UserInput(uploads)
        self.changed()
        self.collect_reading()
        shutil.rmtree(self.folder / "results", ignore_errors=True)

    def try_the_example(self) -> None:
        self._clear()
        self.is_example = True
        scenario = examples() / "runs/system.toml"
        written = tomllib.loads(scenario.read_text("utf-8"))
        entries = (
            settings_file.read(scenario).entries | SUGGESTED | {("setting", "today"): str(written["today"])}
        )
        self.user_input.load(NOTHING._replace(entries=entries))
        for role in ("network", "items", *RECORDS):
            file = scenario.parent / written[role.replace("_", "-")]
            self.user_input.uploads.add(role, file.name, shutil.copyfile(file, self.folder / "example"))
            self.user_input.own_roles.add(role)
        self.changed()
        self.plan()
