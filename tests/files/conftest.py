import pytest

from cases import SAMPLES

STOCK_OPTIONS = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--today", "2027-01-04"


@pytest.fixture
def advise(cli, write):
    """Advice on a sample by its name, or else on a file with this text."""

    def call(given, *options, hospitals="hospitals.csv"):
        path = write("stock.csv", given) if "\n" in str(given) else SAMPLES / "stock" / given
        return cli("advise", SAMPLES / hospitals, *STOCK_OPTIONS, "--stock-list", path, *options, "--json")

    return call


@pytest.fixture
def check(cli, write):
    """The check of a sample by its name, or else of a file with this text."""

    def call(given, *options):
        path = write("log.csv", given) if "\n" in str(given) else SAMPLES / "logs" / given
        return cli("check", "--cost-fixed", 25, "--demand-log", path, *options, "--json")

    return call
