"""A sweep's finished points, kept on disk so that it can resume."""

from pathlib import Path
from typing import Any

from transship.errors import InputError
from transship.files.formats import json
from transship.files.storing.output import whole_file
from transship.version import FORMAT


class Points:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, digest: str) -> dict[str, Any] | None:
        """A damaged point counts as unfinished."""
        try:
            summary = json.read(self._folder / f"{digest}.json")
        except InputError:
            return None
        whole = isinstance(summary, dict) and summary.get("format") == FORMAT and "policies" in summary
        return summary if whole else None

    def __setitem__(self, digest: str, summary: dict[str, Any]) -> None:
        with whole_file(self._folder / f"{digest}.json") as staged:
            json.write(summary, staged)
