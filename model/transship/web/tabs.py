"""Tabs share one draft, so each must see the others' changes before it makes its own."""

from transship.errors import InputError


class Tabs:
    def __init__(self) -> None:
        self._changes: dict[str, int] = {}  # how many each tab has made

    def news_for(self, tab: str) -> int:
        """Rises with each change that another tab makes."""
        return sum(changes for other, changes in self._changes.items() if other != tab)

    def admit(self, tab: str, seen: str | None) -> None:
        """Let it make a change, if the news that it has ``seen`` is the latest."""
        if seen not in (None, str(self.news_for(tab))):
            raise InputError("Another tab had changed this page. It now shows the latest, so try again.")
        self._changes[tab] = self._changes.get(tab, 0) + 1
