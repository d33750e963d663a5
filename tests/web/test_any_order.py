"""Whatever is done, in whatever order, the page is as a fresh start with the same files and values."""

import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from hypothesis.stateful import run_state_machine_as_test as run

from transship.errors import InputError
from transship.history.correcting import changes_in
from transship.history.review import has_rounds, load_history
from transship.options import Correcting
from transship.report.history import as_json
from transship.web import jobs, state
from transship.web.history import PageHistory
from transship.web.routes import snapshot
from transship.web.worker import run_job
from web.test_page import day
from web.test_state import LOG, stock

pytestmark = pytest.mark.slow

FILES = {
    "demand_log": [LOG, LOG + f"Town,Fab,{day(-3)}\n"],
    "stock_list": [stock(), stock(2400, 800, old="V2"), stock(more=[f"City,Novel,N1,{day(300)},1,1,70"])],
    "levels": ["Hospital,Medicine,Level\nCity,Serum,3\n"],
}
REFUSALS = st.sampled_from([("no_route", "Village:City"), ("no_route", "Town:City"), ("recall", "T1")])
MEDICINES = st.sampled_from(["serum", "fab"])


class Idle:
    """A worker that does nothing, so that the test runs only the jobs whose results it looks at."""

    def __init__(self, folder, low_priority=False):
        pass

    def start(self, task):
        return task

    take_over = start


def finish(page, task):
    if task and task.is_running:
        with chdir(page.user_input.uploads.folder):
            faults = run_job(getattr(jobs, task.job), task.options, task.told.update)
        task.told.update(faults=faults, ended=True)


def seen_on(page):
    finish(page, page.reading)
    parts = snapshot(page, "", None)["parts"]
    medicines = {row.key: (row.values, row.news) for row in page.medicines.rows}
    return (
        medicines,
        page.user_input.settings,
        parts["grid"]["html"],
        page.standing,
        parts["unsettled"]["html"],
    )


class Pharmacist(RuleBasedStateMachine):
    """Keeps a note of what was dropped in and typed since the last start."""

    issued = 0

    def __init__(self):
        super().__init__()
        self.scratch = tempfile.TemporaryDirectory()
        self.history = Path(self.scratch.name, "h.sqlite")
        self.restart()

    def teardown(self):
        self.scratch.cleanup()

    def start(self):
        return state.PageState(Path(tempfile.mkdtemp(dir=self.scratch.name)), PageHistory(self.history))

    def put(self, page, role, text):
        arrived = page.folder / "arrived"
        if text is None:
            for name in page.user_input.uploads.of(role)[::-1] or [""]:
                page.remove_file(role, name)
        else:
            arrived.write_text(text)
            page.add_file(role, f"{role}.csv", arrived)

    def stored(self):
        return has_rounds(self.history) and as_json(load_history(self.history)) | {"changes": None}

    @rule()
    def restart(self):
        self.page = self.start()
        self.files = {}
        self.typed = {}

    @initialize()
    def begin(self):
        self.drop("demand_log", 0)
        self.drop("stock_list", 0)
        self.type_a_setting("cost_fixed", "25")
        self.issue()

    @rule(role=st.sampled_from(list(FILES)), nth=st.integers(0, 2))
    def drop(self, role, nth):
        self.files[role] = FILES[role][nth % len(FILES[role])]
        self.put(self.page, role, self.files[role])

    @rule(role=st.sampled_from(list(FILES)))
    def remove(self, role):
        self.files[role] = None
        self.put(self.page, role, None)

    def note(self, key, act, is_a_value=True):
        """Taking back what was never given leaves nothing to note."""
        self.typed.pop(key, None)
        act(self.page)
        if is_a_value or key in self.page.user_input.given:
            self.typed[key] = act

    @rule(name=st.sampled_from(["cost_fixed", "cost_rate"]), text=st.sampled_from(["", "0", "-1"]))
    def type_a_setting(self, name, text):
        def act(page):
            page.type_settings({name: text})

        self.note(("setting", name), act, bool(text))

    @rule(key=MEDICINES, name=st.sampled_from(["price", "shelf_life"]), text=st.sampled_from(["", "850"]))
    def type_a_medicine(self, key, name, text):
        self.note(("medicine", key, name), lambda page: page.type_medicine(key, name, text), bool(text))

    @rule(text=st.sampled_from(["", "4"]))
    def type_a_level(self, text):
        self.note(("level", "City", "Fab"), lambda page: page.type_level("City", "Fab", text), bool(text))

    @rule(key=MEDICINES, takes_part=st.booleans())
    def list_a_medicine(self, key, takes_part):
        self.note(("listed", key), lambda page: page.list_medicine(key, takes_part))

    @rule(refusal=REFUSALS)
    def refuse(self, refusal):
        def again(page):  # which must not write to the history
            page.user_input.answer(*refusal)
            page.changed()

        self.page.answer(*refusal)
        self.typed.pop(("answer", *refusal), None)
        if refusal[0] != "recall" or not has_rounds(self.history):
            self.typed["answer", *refusal] = again

    @rule(refusal=REFUSALS)
    def lift(self, refusal):
        self.typed.pop(("answer", *refusal), None)
        self.page.unanswer(*refusal)
        assert refusal not in self.page.standing

    @rule()
    def issue(self):
        try:
            self.page.plan()
            finish(self.page, self.page.planning)
            self.page.issue(despite_doubts=True)
        except InputError:
            return
        Pharmacist.issued += 1
        assert load_history(self.history).rounds["today"].tolist() == [str(day(0))]

    @precondition(lambda self: self.history.exists())
    @rule(asked=st.sampled_from([{"done": 1}, {"not_done": 2}, {"forget": day(0)}, {"undo": True}]))
    def correct(self, asked):
        before = self.stored()
        try:
            self.page.correct(Correcting.among(asked))
        except InputError:
            assert self.stored() == before

    @precondition(lambda self: self.history.exists())
    @rule(change=st.sampled_from(["issue", "lift", "forget"]), refusal=REFUSALS)
    def slip_and_undo(self, change, refusal):
        before = self.stored(), seen_on(self.start())
        changes = len(changes_in(self.history))
        slips = {"issue": self.issue, "lift": lambda: self.lift(refusal)}
        slips.get(change, lambda: self.correct({"forget": day(0)}))()
        if len(changes_in(self.history)) > changes:
            self.page.correct(Correcting.among({"undo": True}))
        assert (self.stored(), seen_on(self.start())) == before

    @invariant()
    def is_as_a_fresh_start(self):
        fresh = self.start()
        for role, text in self.files.items():
            self.put(fresh, role, text)
        for act in self.typed.values():
            act(fresh)
        assert seen_on(self.page) == seen_on(fresh)
        shutil.rmtree(fresh.folder)


@pytest.mark.trial
def test_the_state_follows_from_the_files_and_what_was_typed(monkeypatch):
    monkeypatch.setattr(state, "Worker", Idle)
    no_shrinking = [Phase.generate]  # which would take many minutes
    run(Pharmacist, settings=settings(max_examples=8, stateful_step_count=16, phases=no_shrinking))
    assert Pharmacist.issued >= 8
