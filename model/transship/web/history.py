"""The history that the page keeps, or offers to keep. Its path never comes from a request."""

import os
from itertools import count
from pathlib import Path
from typing import Any

from platformdirs import user_data_dir

from transship.errors import InputError
from transship.files.formats import toml
from transship.files.formats.database import settings_in
from transship.history.correcting import changes_in
from transship.history.past_rounds import PastRounds
from transship.history.recording import pick_lists_of
from transship.history.review import has_rounds, load_history
from transship.report.history import for_page
from transship.web import settings_file
from transship.web.entries import NOTHING, Saved
from transship.web.templates import render
from transship.wording import labels


class PageHistory:
    """The page's history. With no ``file``, it is in the user's data folder, once the user agrees."""

    def __init__(self, file: Path | None) -> None:
        if file:
            settings_in(file)  # This raises if the file is damaged, so that the server does not start.
        usual = Path(user_data_dir("transship", appauthor=False), "history.sqlite")
        self._first = Path(file or os.environ.get("TRANSSHIP_HISTORY") or usual).absolute()
        self.file = self._first if file else self._nth(self._next_number() - 1)
        self.is_wanted = bool(file) or self.file.exists()
        self.is_faulty = False
        self.last_day = ""
        self.last_use = ""
        self.names: dict[str, str] = {}  # of its hospitals, by id
        self._shown: tuple[Any, str] = (None, "")

    def _nth(self, number: int) -> Path:
        return self._first.with_stem(f"{self._first.stem}-{number}") if number > 1 else self._first

    def _next_number(self) -> int:
        return next(number for number in count(2) if not self._nth(number).exists())

    def begin_anew(self) -> None:
        """Switch to a new file beside a damaged history, which is left as it is."""
        if not self.is_faulty:
            raise InputError("The history can be used, so no new one is begun.")
        self.file = self._nth(self._next_number())

    def reload(self, scratch: Path) -> Saved:
        """Read the history again, and return the settings that it keeps."""
        self._shown = None, ""  # two changes may fall within one tick of the file's clock
        self.is_faulty = True
        self.last_day = ""
        past = PastRounds(self.file, "")
        kept = NOTHING
        if settings := settings_in(self.file):
            remembered = scratch / "history.toml"
            remembered.write_text(toml.as_text(settings), "utf-8")
            kept = settings_file.read(remembered)
        self.is_faulty = False
        self.last_day = past.last_day
        self.last_use = past.uses.periods["last"].max() if past.has_uses else ""
        self.names = labels(past.last_hospitals["id"], past.last_hospitals["name"])
        return kept

    def as_html(self) -> str:
        """Return the rounds and changes as HTML, rendered again only when the file has changed."""
        stamp = self.file.exists() and self.file.stat().st_mtime_ns
        if stamp != self._shown[0]:
            try:
                values = for_page(load_history(self.file)) if has_rounds(self.file) else {}
                changes = changes_in(self.file).to_dict("records")
                printable = set(pick_lists_of(self.file))
            except InputError as error:
                self.is_faulty = True
                return render("history-tab.html", faults=error.faults)
            self._shown = stamp, render("history-tab.html", changes=changes, printable=printable, **values)
        return self._shown[1]
