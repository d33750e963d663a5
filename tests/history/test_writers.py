"""Several writers at once, and writers that are killed."""

import subprocess
import sys
import time

import pytest

from cases import ROOT
from transship import InputError, load_history
from transship.cli import history as command

pytestmark = pytest.mark.slow  # each starts processes

CORRECTING = """
import sys
from pathlib import Path
from transship.errors import InputError
from transship.history.correcting import correct
from transship.options import Correcting

print(flush=True)
sys.stdin.readline()
for line in sys.argv[1:]:
    try:
        correct(Path("h.sqlite"), Correcting(done=line))
        print(line, flush=True)
    except InputError as error:
        assert "Nothing was changed" in str(error), error
"""


def writers(*shares):
    """One for each list of lines. They start together."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    started = [
        subprocess.Popen([sys.executable, "-c", CORRECTING, *map(str, each)], **pipes) for each in shares
    ]
    for each in started:
        each.stdout.readline()
    for each in started:
        each.stdin.close()
    return started


@pytest.fixture
def lines(cli, write):
    """The numbers of 200 lines, none of which is said to be done."""
    sites = [f"Village {number}" for number in range(200)]
    write("sites.csv", "name,demand per year\nCity,900\n" + "".join(f"{site},0.1\n" for site in sites))
    write("s.csv", "Site,Expiry\nCity,2028-12-31\n" + "".join(f"{site},2027-05-31\n" for site in sites))
    medicine = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--stock", 1, "--today", "2027-01-04"
    cli(
        "advise",
        "sites.csv",
        "--stock-list",
        "s.csv",
        *medicine,
        "--policy",
        "short-dated@30",
        "--history",
        "h.sqlite",
    )
    numbers = load_history("h.sqlite").lines["line"].tolist()
    assert len(numbers) == 200
    return numbers


def done():
    return set(load_history("h.sqlite").lines.query("status == 'done'")["line"])


@pytest.mark.trial
def test_each_correction_is_stored_if_it_is_said_to_be_and_not_otherwise(lines):
    started = writers(*(lines[first::8] for first in range(8)))
    stored = {int(line) for each in started for line in each.stdout}
    assert [each.wait() for each in started] == [0] * 8
    assert done() == stored
    assert len(stored) > 100


@pytest.mark.trial
def test_a_kill_leaves_the_state_before_a_correction_or_after_it(lines):
    for nth in range(20):
        left = sorted(set(lines) - done())
        [writer] = writers(left[:9])
        stored = {int(writer.stdout.readline())}
        time.sleep(0.0002 * nth)  # into the next write
        writer.kill()
        stored |= {int(line) for line in writer.stdout}
        writer.wait()
        assert done() - (set(lines) - set(left)) in (stored, set(left[: len(stored) + 1]))


@pytest.mark.trial
def test_of_two_rounds_begun_together_each_is_told_the_truth(cli):
    files = [ROOT / "runs/system.toml", "--policy", "short-dated", "--history", "h.sqlite"]
    days = "2027-01-04", "2027-01-05"
    commands = [[sys.executable, "-m", "transship", "advise", *files, "--today", day] for day in days]
    started = [
        subprocess.Popen(each, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for each in commands
    ]
    stored = [day for day, each in zip(days, started, strict=True) if each.wait() == 0]
    assert len(stored) in (1, 2)
    assert load_history("h.sqlite").rounds["today"].tolist() in (stored, stored[:1])


def test_a_failure_after_a_correction_does_not_deny_it(first, cli, monkeypatch):
    def busy(path):
        raise InputError("It is in use. Nothing was changed.")

    monkeypatch.setattr(command, "load_history", busy)
    said = cli("history", "h.sqlite", "--done", 1).err
    assert ("is stored" in said, "Nothing was changed" in said, done()) == (True, False, {1})
