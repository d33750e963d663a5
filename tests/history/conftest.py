import pytest

LOG = "Site,Drug,Date,Qty,Patient\n"
STOCK = "Site,Drug,Lot,Expiry,Qty\n"


def uses(*rows):
    return LOG + "".join(
        f"{site},{drug},{day},{units},SECRET{n}\n" for n, (site, drug, day, units) in enumerate(rows)
    )


def lots(*rows):
    return STOCK + "".join(",".join(map(str, row)) + "\n" for row in rows)


TWO_YEARS = [
    ("Village", "Serum", "2025-01-10", 1),
    *(("City", "Serum", f"{year}-{month:02}-15 14:37", 1) for year in (2025, 2026) for month in range(1, 13)),
]
JANUARY = [
    ("City", "Serum", "NEW", "2028-11-30", 2),
    ("Village", "Serum", "OLD", "2027-06-30", 1),
    ("Village", "Serum", "MID", "2028-08-31", 1),
]


@pytest.fixture
def month(cli, write):
    """Advises for a later day, from nothing but the history and these rows."""

    def advise(today, stock, log=None, *more):
        files = ["--stock-list", write("stock.csv", lots(*stock))]
        files += [] if log is None else ["--demand-log", write("log.csv", uses(*log))]
        return cli("advise", "--history", "h.sqlite", "--today", today, *files, *more, "--json")

    return advise


@pytest.fixture
def first(month, write):
    """The first round, which swaps Village's two lots for City's NEW."""
    items = write("items.csv", "item,price,shelf_life\nSerum,2000,730\n")
    options = ["--items", items, "--cost-fixed", 25, "--every", 30, "--policy", "myopic", "--moves", "swap"]
    advice = month("2027-01-04", JANUARY, TWO_YEARS, *options).json
    items.unlink()
    return advice
