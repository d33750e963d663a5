"""What goes wrong on Windows, brought about on any system."""

import io
import ntpath
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from cases import ROOT
from transship.cli import cli as commands
from transship.cli import main
from transship.files.storing.output import whole_folder


def printed_on(code_page, monkeypatch, *arguments):
    console = io.TextIOWrapper(io.BytesIO(), encoding=code_page)
    monkeypatch.setattr(sys, "stdout", console)
    with pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments)])
    assert not stopped.value.code
    console.seek(0)
    return console.read()


@pytest.mark.parametrize("command", [each.name for each in commands.registered_commands])
def test_help_is_whole_on_an_old_console(command, monkeypatch):
    shown = printed_on("cp437", monkeypatch, command, "--help")
    assert "Usage" in shown
    assert "\\u" not in shown


def test_a_name_that_the_console_lacks_is_escaped(write, monkeypatch):
    path = write("h.csv", "name,demand_per_year\nŁódź,1\n")
    assert "\\u0141ód\\u017a" in printed_on("cp437", monkeypatch, "check", path)


@pytest.mark.trial
def test_a_replay_can_be_stored_on_another_drive(cli, monkeypatch):
    real = os.path.relpath

    def across_drives(path, start=os.curdir):
        return ntpath.relpath(f"C:{path}", f"D:{start}") if str(path).endswith(".csv") else real(path, start)

    monkeypatch.setattr(os.path, "relpath", across_drives)
    options = "--item", "Antidote", "--policy", "myopic", "--replay", "--replications", 2, "--json"
    first = cli("run", ROOT / "runs/pharmacy.toml", *options, "--out", "out").json
    assert Path(tomllib.loads(Path("out/scenario.toml").read_text())["demand-log"]).is_absolute()
    assert cli("run", "out/scenario.toml", "--json").json["policies"] == first["policies"]


def test_files_are_staged_in_a_folder_like_any_other_in_its_parent(tmp_path):
    (tmp_path / "ordinary").mkdir()
    with whole_folder(tmp_path / "out", "run") as staged:
        (staged / "result").touch()
        assert staged.stat().st_mode == (tmp_path / "ordinary").stat().st_mode


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_output_to_a_full_disk_is_a_clear_error():
    command = [sys.executable, "-m", "transship", "check", ROOT / "runs/three.toml", "--json"]
    with Path("/dev/full").open("w") as full:
        outcome = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (outcome.returncode, "Traceback" in outcome.stderr) == (2, False)
