import json
import os
import shutil
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from cases import SAMPLES, TODAY
from transship.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("searching", settings.get_profile("seeded"), derandomize=False, max_examples=400)
settings.load_profile("seeded")
# Hypothesis also draws from the literals of all modules imported so far, and has no setting against it.
# A seeded test's examples would then depend on which tests ran before it.
assert providers._get_local_constants
providers._get_local_constants = providers.Constants
os.environ["MPLBACKEND"] = "agg"


def pytest_itemcollected(item):
    if "browser" in item.fixturenames or item.get_closest_marker("trial"):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tuned rules are shared by the workers of one run of the tests, but not with the user."""
    own = tmp_path_factory.getbasetemp()
    os.environ["TRANSSHIP_HISTORY"] = str(own / "history.sqlite")  # nor may a page open the user's
    os.environ["TRANSSHIP_CACHE"] = str(own.parent if "PYTEST_XDIST_WORKER" in os.environ else own)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def a_round(cli, write):
    """This month's round in a city, a town and a village. The stock list is a sample, or this text."""

    def call(stock, *options):
        hospitals = write("three.csv", "name,demand_per_year\nCity,12\nTown,0.3\nVillage,0.3\n")
        path = write("stock.csv", stock) if "\n" in str(stock) else SAMPLES / stock
        usual = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--every", 30, "--today", TODAY
        return cli("advise", hospitals, "--stock-list", path, *usual, "--no-tuning", *options)

    return call


@pytest.fixture
def write(tmp_path):
    def save(name, content, encoding="utf-8"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("TRANSSHIP_BROWSER") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not path:
        (pytest.fail if os.environ.get("TRANSSHIP_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium is not on the PATH"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-component-update"]
        )


@pytest.fixture
def page(browser):
    """Fails its test on a console error, or on a request for anything that is not on this machine."""
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    page.set_default_timeout(15_000)
    problems = []

    def screen(route):
        if route.request.url.startswith(("file:", "http://127.0.0.1:")):
            route.continue_()
        else:
            problems.append(route.request.url)
            route.abort()

    def note_errors(message):
        if message.type == "error":
            problems.append(message.text)

    page.route("**/*", screen)
    page.on("console", note_errors)
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    yield page
    page.close()
    assert problems == []
