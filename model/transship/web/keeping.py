"""The history that the page keeps, or offers to. Its place is never taken from a request."""

import os
from pathlib import Path
from typing import Any

from platformdirs import user_data_dir

from transship.errors import InputError
from transship.files.formats.database import settings_in
from transship.history.memory import recall
from transship.history.review import load_history
from transship.report.history import for_page
from transship.web import saving
from transship.web.draft import Draft
from transship.web.views import render


class Keeping:
    """With no ``file`` named, it is in the user's data folder, and is kept once the user has agreed."""

    def __init__(self, file: Path | None) -> None:
        if file:
            settings_in(file)  # a faulty one stops the start
        usual = Path(user_data_dir("transship", appauthor=False), "history.sqlite")
        self.file = Path(file or os.environ.get("TRANSSHIP_HISTORY") or usual).absolute()
        self.is_wanted = bool(file) or self.file.exists()
        self.last_day = ""
        self.last_use = ""
        self._shown: tuple[Any, str] = (None, "")

    def look(self) -> None:
        memory = recall(self.file, "")
        self.last_day = memory.last_day
        self.last_use = memory.uses.periods["last"].max() if memory.has_uses else ""

    def resume(self, draft: Draft, scratch: Path) -> list[str]:
        """Give the draft the history, and its settings if it has any. Returns what to tell of them."""
        self.look()
        notices = []
        if settings := settings_in(self.file):
            remembered = scratch / "history.toml"
            remembered.write_text(settings, "utf-8")
            notices = saving.load(draft, remembered)
        draft.history = self.file
        return notices

    def shown(self) -> str:
        """Month by month, as HTML. It is worked out again only when the file has changed."""
        stamp = self.file.exists() and self.file.stat().st_mtime_ns
        if stamp != self._shown[0]:
            try:
                values = for_page(load_history(self.file)) if settings_in(self.file) else {}
            except InputError as error:
                return render("looking-back.html", faults=error.faults)
            self._shown = stamp, render("looking-back.html", **values)
        return self._shown[1]

    def refresh(self) -> None:
        """Two changes may fall within one tick of the file's clock."""
        self._shown = None, ""
