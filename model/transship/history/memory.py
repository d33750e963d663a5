"""What a round needs of the rounds before it."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from transship.history.tables import opened
from transship.history.uses import Part, Uses
from transship.pars import Remembered


class Memory(NamedTuple):
    revision: int
    last_day: str
    hospitals: list[str]
    uses: Uses
    shelves: pd.DataFrame  # of each medicine's last round before today

    @property
    def has_uses(self) -> bool:
        return len(self.uses.periods) > 0

    def levels_of(self, item: str) -> dict[str, Remembered]:
        shelves = self.shelves[self.shelves["item"] == item]
        return {row.hospital: Remembered(int(row.level), int(row.surplus)) for row in shelves.itertuples()}


LAST_BEFORE = "(item, today) IN (SELECT item, max(today) FROM shelves WHERE today < ? GROUP BY item)"


def recall(path: Path, today: str) -> Memory:
    with opened(path) as tables:
        return Memory(
            revision=tables.revision,
            last_day=tables.last_day,
            hospitals=tables.rows("hospitals", "today = ?", tables.last_day)["id"].tolist(),
            uses=Uses(Part(tables.rows("uses"), tables.rows("periods"))),
            shelves=tables.rows("shelves", LAST_BEFORE, today),
        )
