"""The command line. This module declares the commands and their flags, and the others run them."""

import gc
import inspect
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from transship.cli.help import ARGUMENTS, GroupedCommand
from transship.cli.terminal import complain, escape_what_cannot_be_shown, show_log
from transship.errors import TransshipError
from transship.options import (
    Advising,
    Briefing,
    Choosing,
    Correcting,
    Finding,
    Generating,
    Hosting,
    Levelling,
    Medicine,
    Options,
    Reading,
    Records,
    Remembering,
    Reporting,
    Running,
    Serving,
    Studying,
    Sweeping,
    flag,
    topic_of,
)
from transship.policies import BUILT_IN
from transship.version import __version__

cli = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

_ARGUMENT_HELP = {
    "source": "A network file, or a scenario (.toml).",
    "text": "A lot's number, or part of a medicine's name or code.",
    "target": "The file to write. Its extension names the format.",
    "file": "The history, which --history wrote.",
    "dir": "The folder to copy the examples into.",
}
_PLACEHOLDERS = {
    **dict.fromkeys(("done", "not_done", "work_out"), "LINE"),
    "policy": "|".join(BUILT_IN),
    "dose": "TEXT",
    "handling": "NUMBER[%]",
    "stock": "INTEGER|held",
    "least_saving": "NUMBER|any",
}
_SIMULATING = Medicine, Reading, Records, Advising, Choosing, Running, Reporting
_ADVISING = Advising, Medicine, Reading, Records, Choosing, Reporting


def _placeholder(annotation: Any) -> str:
    kinds = str(annotation)
    for kind, word in {"Path": "PATH", "date": "DATE", "float": "NUMBER", "int": "INTEGER"}.items():
        if kind in kinds:
            return word
    return (
        "|".join(get_args(get_args(annotation)[0]) or get_args(annotation)) if "Literal" in kinds else "TEXT"
    )


def _argument(name: str) -> tuple[str, Any]:
    argument = typer.Argument(help=_ARGUMENT_HELP[name], metavar=name.upper(), rich_help_panel=ARGUMENTS)
    kind: Any = str if name == "text" else Path
    return name, Annotated[kind, argument]


def _parameters(group: type[Options]) -> list[tuple[str, Any]]:
    """Return a group's flags. They are read as text, so that they are validated like scenario keys."""
    parameters: list[tuple[str, Any]] = []
    for name, field in group.model_fields.items():
        is_switch = field.annotation is bool
        placeholder = None if is_switch else _PLACEHOLDERS.get(name) or _placeholder(field.annotation)
        topic = topic_of(field)
        option = typer.Option(flag(name), help=field.description, metavar=placeholder, rich_help_panel=topic)
        if is_switch:
            parameters.append((name, Annotated[bool, option]))
        else:
            repeats = isinstance(field.default, tuple)
            parameters.append((name, Annotated[list[str], option] if repeats else Annotated[str, option]))
    return parameters


def _command(
    name: str, module: str, purpose: str, arguments: tuple[str, ...], *groups: type[Options]
) -> None:
    """Register a command. Its module is imported only when it runs, which keeps `--help` quick."""

    def call(**given: Any) -> None:
        paths = [given.pop(argument) for argument in arguments]
        flags = {key: value for key, value in given.items() if value not in (None, False, [])}
        getattr(import_module(f"transship.cli.{module}"), name)(*paths, flags)

    parameters = [*map(_argument, arguments), *(each for group in groups for each in _parameters(group))]
    call.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for key, annotation in parameters
        ]
    )
    cli.command(name, help=purpose, cls=GroupedCommand)(call)


_command("web", "serve", "Open the page: from your files to this month's moves.", (), Hosting, Remembering)
_command("init", "networks", "Copy the example networks and scenarios into DIR.", ("dir",))
_command("run", "run", "Simulate and compare policies.", ("source",), *_SIMULATING, Studying)
_command(
    "check",
    "networks",
    "Show how the network and the records were understood.",
    ("source",),
    Medicine,
    Reading,
    Records,
    Advising,
    Reporting,
)
_command(
    "convert", "networks", "Write the network in another format.", ("source", "target"), Reading, Records
)
_command("generate", "networks", "Write an illustrative network.", (), Generating)
_command("sweep", "sweeps", "Run a grid of scenarios.", ("source",), Sweeping, *_SIMULATING)
_command("levels", "levels", "Propose safe stock levels.", ("source",), Levelling, *_SIMULATING)
_command("thesis", "sweeps", "Reproduce Tables 3 and 4 and Figures 3 to 7.", (), Running, Reporting)
_command("advise", "advise", "Say what to order or move today.", ("source",), *_ADVISING, Briefing)
_command("find", "find", "Say where a lot or a medicine is.", ("text", "source"), Finding, *_ADVISING)
_command("history", "history", "Show what was done, saved and lost.", ("file",), Correcting, Reporting)
_command(
    "app",
    "serve",
    "Watch the Mesa model in a browser.",
    ("source",),
    Medicine,
    Reading,
    Records,
    Choosing,
    Serving,
)


@cli.callback(invoke_without_command=True)
def _root(version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False) -> None:
    """Simulate and plan transfers of costly, slow-moving medicines between hospitals.

    To begin: transship web. Each command has its own --help, with an example.
    """
    if version:
        print(f"transship {__version__}")


def main(arguments: list[str] | None = None) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The replications already use every core.
    gc.set_threshold(100_000)  # A long log makes millions of live objects, so collect less often.
    escape_what_cannot_be_shown()
    try:
        with show_log():
            cli(arguments, prog_name="transship")
    except TransshipError as error:
        complain(str(error))
        sys.exit(2)
