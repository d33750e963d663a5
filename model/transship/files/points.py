"""A sweep's finished points, kept on disk so that it can resume."""

import json
from pathlib import Path
from typing import Any

from transship.files.output import whole_file
from transship.files.save import write_json
from transship.version import FORMAT


class Points:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, digest: str) -> dict[str, Any] | None:
        """A damaged point counts as unfinished."""
        try:
            summary = json.loads((self._folder / f"{digest}.json").read_text("utf-8"))
        except (OSError, ValueError):
            return None
        return (
            summary
            if isinstance(summary, dict) and summary.get("format") == FORMAT and "policies" in summary
            else None
        )

    def __setitem__(self, digest: str, summary: dict[str, Any]) -> None:
        with whole_file(self._folder / f"{digest}.json") as staged:
            write_json(summary, staged)
