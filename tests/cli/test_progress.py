"""Progress off a terminal."""

from contextlib import nullcontext
from types import SimpleNamespace

from transship.cli import terminal


def test_a_minute_s_work_takes_a_few_lines_and_the_first_share_is_told_at_once(monkeypatch, capsys):
    ticks = []
    seconds = 0
    monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=lambda: seconds))
    monkeypatch.setattr(terminal, "every", lambda _, act: nullcontext(ticks.append(act)))
    with terminal.progress("Working") as report:
        for seconds in range(2, 61, 2):
            if seconds >= 10:
                report(seconds / 100)
            ticks[0]()
    lines = ["Working (2 s)", "Working (6 s)", "Working: 10% (10 s)", "Working: 30% (30 s)"]
    assert capsys.readouterr().err.splitlines() == lines
