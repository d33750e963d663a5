import re
import shlex

import pytest

from transship.cli import cli as commands
from transship.cli.help import EXAMPLES

NAMES = [command.name for command in commands.registered_commands]


@pytest.mark.parametrize("name", NAMES)
def test_every_option_is_in_a_group_below_an_example(cli, name):
    said = cli(name, "--help").out
    assert f"Example:\n  transship {name}" in said
    assert re.findall(r"--[a-z-]+", said.partition("Other options:")[2]) == ["--help"]


@pytest.mark.trial
def test_the_examples_run(cli):
    cli("init", ".")
    for name, example in EXAMPLES.items():
        if name not in ("web", "app"):  # which serve until they are stopped
            assert cli(*shlex.split(example)).code == 0
