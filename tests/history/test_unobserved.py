"""A history keeps, and finds, the days that say nothing of demand."""

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

MONEY = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--every", 30, "--policy", "myopic"
FULL = "Hospital,Lot,Expiry,Quantity,Par\nCity,A,2028-12-31,2,2\nVillage,B,2028-12-31,2,2\n"


def totals(first, last, village=3, days_out=None):
    """City uses 3 a month."""
    rows = [
        {"Hospital": name, "Month": str(month), "Quantity": units}
        | ({} if days_out is None else {"Days out of stock": month.days_in_month * (days_out and not units)})
        for month in pd.period_range(first, last, freq="M")
        for name, units in (("City", 3), ("Village", village))
    ]
    return pd.DataFrame(rows)


@pytest.fixture
def village(cli, write):
    """Hold a round, and return Village's forecast for a year."""

    def advise(today, *logs, stock=FULL):
        files = ["--stock-list", write("stock.csv", stock)]
        files += ["--demand-log", write("log.csv", pd.concat(logs).to_csv(index=False))] if logs else []
        assert (
            cli("advise", "--history", "h.sqlite", "--today", today, *MONEY, *files, "--out", "out").code == 0
        )
        return pd.read_csv("out/demand.csv", index_col="id").loc["Village", "forecast_per_year"]

    return advise


def test_a_log_s_stock_outs_count_in_later_months_until_a_corrected_log_replaces_them(village):
    earlier = totals("2026-01", "2026-06", days_out=True)
    assert village("2027-01-04", earlier, totals("2026-07", "2026-12", 0, True)) == pytest.approx(36, abs=1)
    assert village("2027-01-20") == pytest.approx(36, abs=1)
    assert village("2027-01-21", totals("2026-06", "2026-06"), totals("2026-07", "2026-12", 0)) < 10


def test_the_same_uses_given_again_with_their_stock_outs_are_kept(village):
    assert village("2027-01-04", totals("2026-01", "2026-06"), totals("2026-07", "2026-12", 0)) < 10
    village("2027-01-04", totals("2026-01", "2026-06", days_out=True), totals("2026-07", "2026-12", 0, True))
    assert village("2027-01-20") == pytest.approx(36, abs=1)


@pytest.mark.parametrize("is_empty", [True, False])
def test_a_shelf_that_is_empty_from_round_to_round_has_not_stopped_using_it(village, is_empty):
    stock = FULL.replace("B,2028-12-31,2", "B,2028-12-31,0") if is_empty else FULL
    village("2027-01-01", totals("2025-01", "2026-12"), stock=stock)
    for month in range(1, 5):
        found = village(f"2027-0{month + 1}-01", totals(f"2027-0{month}", f"2027-0{month}", 0), stock=stock)
    assert found == pytest.approx(36, abs=1) if is_empty else found < 10


def test_months_that_no_log_covers_are_not_months_with_no_use(village):
    village("2026-01-04", totals("2025-01", "2025-12"))
    assert village("2027-01-04", totals("2026-12", "2026-12")) == pytest.approx(36, abs=1)
