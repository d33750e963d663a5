"""The command line: parse, call, print."""

import gc
import inspect
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from transship.cli.helping import Grouped
from transship.cli.terminal import complain, escape_what_cannot_be_shown, show_log
from transship.errors import TransshipError
from transship.options import (
    Advising,
    Choosing,
    Correcting,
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
)
from transship.policies import BUILT_IN
from transship.version import __version__

cli = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

_ARGUMENTS = {
    "source": "A network file, or a scenario (.toml).",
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
}
_SIMULATING = Medicine, Reading, Records, Advising, Choosing, Running, Reporting


def _placeholder(annotation: Any) -> str:
    kinds = str(annotation)
    for kind, word in {"Path": "PATH", "date": "DATE", "float": "NUMBER", "int": "INTEGER"}.items():
        if kind in kinds:
            return word
    return (
        "|".join(get_args(get_args(annotation)[0]) or get_args(annotation)) if "Literal" in kinds else "TEXT"
    )


def _parameters(group: type[Options]) -> list[tuple[str, Any]]:
    """Flags are taken as text, so that they get the same validation and messages as scenario keys."""
    parameters: list[tuple[str, Any]] = []
    for name, field in group.model_fields.items():
        if field.annotation is bool:
            parameters.append((name, Annotated[bool, typer.Option(flag(name), help=field.description)]))
        else:
            placeholder = _PLACEHOLDERS.get(name) or _placeholder(field.annotation)
            option = typer.Option(flag(name), help=field.description, metavar=placeholder)
            repeats = isinstance(field.default, tuple)
            parameters.append((name, Annotated[list[str], option] if repeats else Annotated[str, option]))
    return parameters


def _command(
    name: str, module: str, purpose: str, arguments: tuple[str, ...], *groups: type[Options]
) -> None:
    """A command's module, and the libraries under it, are imported only when it runs."""

    def call(**given: Any) -> None:
        paths = [given.pop(argument) for argument in arguments]
        flags = {key: value for key, value in given.items() if value not in (None, False, [])}
        getattr(import_module(f"transship.cli.{module}"), name)(*paths, flags)

    places = [
        (each, Annotated[Path, typer.Argument(help=_ARGUMENTS[each], metavar=each.upper())])
        for each in arguments
    ]
    call.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for key, annotation in places + [each for group in groups for each in _parameters(group)]
        ]
    )
    cli.command(name, help=purpose, cls=Grouped)(call)


_command("web", "web", "Open the page: from your files to this month's moves.", (), Hosting, Remembering)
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
_command("sweep", "grids", "Run a grid of scenarios.", ("source",), Sweeping, *_SIMULATING)
_command("levels", "levels", "Propose safe stock levels.", ("source",), Levelling, *_SIMULATING)
_command("thesis", "grids", "Reproduce Tables 3 and 4 and Figures 3 to 7.", (), Running, Reporting)
_command(
    "advise",
    "advise",
    "Say what to order or move today.",
    ("source",),
    Advising,
    Medicine,
    Reading,
    Records,
    Choosing,
    Reporting,
)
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
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # replications are what runs in parallel
    gc.set_threshold(100_000)  # a long log is millions of objects, none of them garbage
    escape_what_cannot_be_shown()
    try:
        with show_log():
            cli(arguments, prog_name="transship")
    except TransshipError as error:
        complain(str(error))
        sys.exit(2)
