"""Each page's examples run in order, in a folder that holds the bundled examples."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import transship
from cases import ROOT
from transship.options import GROUPS, Correcting, flag

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def with_examples():
    """Some pages' examples tune a policy, or study several medicines."""
    long = (
        "commands.md",
        "studies.md",
        "python.md",
        "holders.md",
        "forecast.md",
        "shortages.md",
        "formulary.md",
    )
    for page in filter(blocks, PAGES):
        yield pytest.param(page, id=page.name, marks=[pytest.mark.slow] if page.name in long else [])


@pytest.mark.parametrize("page", [*with_examples()])
def test_the_examples_run_and_print_what_the_page_says(page, cli):
    cli("init", ".")
    names = {}
    for language, file, text in blocks(page):
        if file:
            Path(file).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "console":
            for example in text.split("$ transship ")[1:]:
                command, *shown = example.splitlines()
                outcome = cli(*shlex.split(command))
                assert outcome.code == 0, outcome.err
                assert [line for line in shown if line not in outcome.out] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert not anchor or anchor in anchors(page.parent / target)
        assert (page.parent / target).exists()


def test_every_option_and_public_name_is_documented():
    options, python = ((ROOT / "docs" / name).read_text("utf-8") for name in ("options.md", "python.md"))
    flags = [flag(name) for group in (*GROUPS, Correcting) for name in group.model_fields]
    assert [each for each in flags if each not in options] == []
    assert [name for name in transship.__all__ if name not in python] == []
    assert all(hasattr(transship, name) for name in transship.__all__)


def public_calls():
    calls = {name: getattr(transship, name) for name in transship.__all__}
    for name, each in list(calls.items()):
        if inspect.ismodule(each):
            calls |= {f"{name}.{member}": getattr(each, member) for member in each.__all__}
        elif inspect.isclass(each):
            methods = {member: call for member, call in vars(each).items() if inspect.isfunction(call)}
            calls |= {f"{name}.{member}": call for member, call in methods.items() if member[0] != "_"}
    return {name: each for name, each in calls.items() if callable(each) and not name.endswith("Error")}


def test_help_names_every_argument_of_every_public_call():
    for name, call in public_calls().items():
        arguments = getattr(call, "model_fields", None) or inspect.signature(call).parameters
        if call is transship.Network:
            arguments = inspect.signature(call.__init__).parameters
        words = {"self", *re.findall(r"\w+", call.__doc__ or "")}
        assert call.__doc__, name
        assert set(arguments) - words == set(), name


def test_the_layout_is_the_one_described():
    package = ROOT / "model/transship"
    folders = {file.parent.relative_to(package).as_posix() for file in package.glob("*/**/__init__.py")}
    described = (ROOT / "docs/development.md").read_text("utf-8")
    assert [folder for folder in folders if f"`{folder}`" not in described] == []
